"""The engine: resolves a spec, has its family plan it, and runs the tiles on a device."""
