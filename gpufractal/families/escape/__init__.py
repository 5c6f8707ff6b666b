"""Escape-time fractals: Mandelbrot and Julia sets of any formula."""
