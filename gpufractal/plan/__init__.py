"""What the plans of all families share: frames, fields, number types and launches."""
