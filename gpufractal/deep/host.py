"""The loops of kernels_cuda/host/, each of which has a slower twin in Python."""

import ctypes
import functools

from gpufractal.control import compiling
from gpufractal.errors import DeviceError


@functools.cache
def host_library(name: str) -> ctypes.CDLL | None:
    """None on a machine with no compiler."""
    from gpufractal.devices.compiler import load_library
    from gpufractal.devices.source import with_includes

    try:
        with compiling():
            return load_library(with_includes(f"host/{name}.cpp", {}))
    except DeviceError:
        return None
