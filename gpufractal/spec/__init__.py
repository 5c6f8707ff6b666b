"""The spec: frozen, validated data that says what to draw."""
