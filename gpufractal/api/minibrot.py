"""Finding a minibrot."""

from typing import Any

from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.framing import frame_of
from gpufractal.families.escape.finder import Minibrot, minibrot_in
from gpufractal.spec.load import SpecLike, load


def find_minibrot(
    spec: SpecLike, *, approach: float = 1.0, progress: ProgressCallback | None = None, **changes: Any
) -> Minibrot:
    """Find the small copy of a Mandelbrot set that has the lowest period in the view.

    The result has its `period`, its nucleus `center`, its `size` beside the whole set's, and the `stretch` and
    `stretch_angle` that undo its skew. Its `spec` frames it, unskewed.

    Args:
        spec: A Spec, or anything that `load` accepts. No period above its `max_iter` is looked for.
        approach: How far of the way from this view to the minibrot the new spec goes, in orders of magnitude.
            At 0.5 the pattern round it has doubled, and at 0.75 it has doubled again.
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    spec = load(spec, **changes)
    with reporting_to(progress):
        return minibrot_in(spec, frame_of(spec), approach)
