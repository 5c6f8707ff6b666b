"""The basins of Newton's method."""
