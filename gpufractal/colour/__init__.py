"""Colour: what a picture should look like, and the kernel launches that make it so."""
