"""Which NVIDIA cards this process can use, and why it cannot use the others."""

import contextlib
import os
import sys
from pathlib import Path

from gpufractal.control import is_from_callback
from gpufractal.errors import DeviceError, Error

INSTALL = 'pip install "gpufractal[cuda13]", or "gpufractal[cuda12]" for drivers before 580 and cards before Turing'
# With NVRTC 13 still there, CuPy for CUDA 12 would load that.
USE_CUDA12 = 'pip uninstall cupy-cuda13x nvidia-cuda-nvrtc, and then pip install "gpufractal[cuda12]"'
_SPAWN = (
    "CUDA does not work in a process that was forked after CUDA had started; "
    'spawn it instead, with multiprocessing.get_context("spawn")'
)
_OLDEST_DRIVER = 12000  # by the version of CUDA that it supports
_PCI_DEVICES = Path("/sys/bus/pci/devices")
_NVIDIA, _DISPLAY_CLASS = "0x10de", "0x03"

_started_in: int | None = None  # the process


class NoCardWantedError(DeviceError):
    """Nothing suggests that a card was meant to be used."""


def first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]


class NamedErrors:
    """A context that turns CuPy's errors, which have no base of their own, into ours."""

    def __init__(self, card: str) -> None:
        self._card = card

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Exception) and not (isinstance(error, Error | MemoryError) or is_from_callback(error)):
            usual = f'{self._card} failed: {first_line(error)}; run `gpufractal doctor`, or use device="cpu"'
            raise DeviceError(_SPAWN if _is_from_a_fork(error) else usual) from error


def card_count() -> int:
    """At least one; otherwise an error that says why not."""
    global _started_in
    if _started_in not in (None, os.getpid()):
        raise DeviceError(_SPAWN)
    try:
        import cupy
    except ModuleNotFoundError as error:
        raise NoCardWantedError(f"CuPy is not installed; {INSTALL}") from error
    except Exception as error:
        raise DeviceError(f"CuPy does not load ({first_line(error)}); {INSTALL}") from error
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except Exception as error:
        raise _why_no_card(error) from error
    if not count:
        raise _why_no_card(DeviceError("none is visible"))
    _started_in = os.getpid()
    return count


def card_is_present() -> bool:
    """Whether the machine has a card that is not hidden on purpose, usable or not."""
    return not _are_hidden() and (_has_old_driver() or any(map(_is_a_card, _PCI_DEVICES.glob("*"))))


def _why_no_card(error: Exception) -> DeviceError:
    if _is_from_a_fork(error):
        return DeviceError(_SPAWN)
    advice = "check nvidia-smi, the driver and CUDA_VISIBLE_DEVICES"
    if _has_old_driver():
        version = _driver_version()
        mend = USE_CUDA12 if version >= _OLDEST_DRIVER else "update it to 580 or later, or to 525 for the extra cuda12"
        advice = f"the driver supports only CUDA {version // 1000}.{version % 1000 // 10}, so {mend}"
    elif "insufficient" in str(error).lower():
        advice = "no NVIDIA driver is loaded, or it is too old; check nvidia-smi, and before 580 use the extra cuda12"
    kind = NoCardWantedError if _are_hidden() else DeviceError
    return kind(f"no NVIDIA card can be used ({first_line(error)}); {advice}")


def _is_from_a_fork(error: BaseException) -> bool:
    return "initialization error" in str(error)


def _are_hidden() -> bool:
    return os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")


def _driver_version() -> int:
    with contextlib.suppress(Exception):
        return int(sys.modules["cupy"].cuda.runtime.driverGetVersion())
    return 0


def _has_old_driver() -> bool:
    """Older than this CuPy needs."""
    with contextlib.suppress(Exception):
        return 0 < _driver_version() // 1000 < int(sys.modules["cupy"].cuda.runtime.runtimeGetVersion()) // 1000
    return False


def _is_a_card(device: Path) -> bool:
    try:
        vendor, kind = ((device / name).read_text() for name in ("vendor", "class"))
    except OSError:
        return False
    return vendor.startswith(_NVIDIA) and kind.startswith(_DISPLAY_CLASS)
