"""Tiles: rectangles of a picture, and the threads that work through them."""
