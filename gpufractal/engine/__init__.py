"""The engine: picks a device, surveys the view, and runs a plan's tiles."""
