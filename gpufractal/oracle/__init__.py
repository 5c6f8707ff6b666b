"""The oracle: a plain float64 twin of every kernel, in numpy, with no shortcuts.

It reads the same plans as the backends and shares no numerical code with them. Its modules are
named for the kernels that they check.
"""
