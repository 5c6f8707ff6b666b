"""Where a picture's edges lie in the plane."""

from gpufractal.errors import SpecError, warn
from gpufractal.spec.model import Spec, size_with_bleed, view_width

Edges = tuple[float, float, float, float]


def extent_of(spec: Spec) -> Edges:
    """Left, right, bottom and top, as matplotlib's `imshow` takes them. The spec's framing must be decided."""
    view, width = spec.view, view_width(spec)
    if view.center is None or width is None:
        raise SpecError("the view has no centre or no width, so it has no extent; resolve the spec", "view")
    half_turns, askew = divmod(view.rotation, 180)
    half_pixel = float(width) / spec.size[0] / 2 * (-1 if half_turns % 2 and not askew else 1)
    columns, rows = size_with_bleed(spec)
    across, up = columns * half_pixel, rows * half_pixel * (-1 if view.flip else 1)
    x, y = float(view.center.real), float(view.center.imag)
    if askew or view.stretch != 1 or spec.landscape:
        warn("the picture's edges do not lie along the plane's axes, so `extent` is that of the same view, upright")
    elif x - across == x + across or y - up == y + up:
        warn("the view is too narrow for floats to tell its edges apart; plot offsets from view.center instead")
    return x - across, x + across, y - up, y + up
