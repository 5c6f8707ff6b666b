"""Other programs' locations. docs/spec.md says what is read and written."""
