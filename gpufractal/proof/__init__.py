"""Certified rendering: the facts that a proof rests on, its kernel, and second tries. See docs/certified.md."""
