"""The families of fractal. Each folder is the one home of all that is particular to its family."""
