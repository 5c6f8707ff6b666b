"""The plan: everything that is decided once for a whole picture."""
