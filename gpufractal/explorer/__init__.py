"""The explorer: one page on loopback, drawn by the real engine."""
