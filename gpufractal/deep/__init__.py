"""Deep zoom on the host: reference orbits and BLA tables. docs/deep-zoom.md uses the same symbols."""
