"""Films: zooms and moving parameters."""
