"""Deep zoom on the host: offsets, reference orbits and skips. docs/deep-zoom.md uses the same symbols."""
