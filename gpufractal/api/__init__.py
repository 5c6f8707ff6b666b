"""The public functions, which gpufractal/__init__.py gathers."""
