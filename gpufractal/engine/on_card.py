"""Results that stay on a card, and belong to the caller."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gpufractal.devices.backend import Array
from gpufractal.devices.cuda import CudaBackend
from gpufractal.engine.device import Device
from gpufractal.errors import DeviceError, OutputError


def one_card(device: Device) -> Device:
    """Of several, the caller's current one."""
    if not device.is_card:
        raise DeviceError(f'on_device needs a card, and the device is {device.name}; use device="cuda"')
    return replace(device, backends=(next((each for each in device.backends if each.is_current), device.backends[0]),))


@contextlib.contextmanager
def arrays_for_caller(card: Device, layouts: Mapping[str, tuple[tuple[int, ...], str]]) -> Iterator[dict[str, Array]]:
    """One of each shape and type, to be filled within the block."""
    (backend,) = card.backends
    assert isinstance(backend, CudaBackend)
    with contextlib.ExitStack() as stack:
        try:
            arrays = stack.enter_context(backend.filling_for_caller(list(layouts.values())))
        except MemoryError as error:
            raise OutputError(
                f"the result does not fit on {backend.name}; lower the size, or leave out on_device"
            ) from error
        yield dict(zip(layouts, arrays, strict=True))
