"""Fields: numbers for each sample of a tile, computed by the kernels."""
