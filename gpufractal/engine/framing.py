"""From a spec's view, which may leave its centre and width open, to a frame."""

from fractions import Fraction

from attrs import evolve

from gpufractal.families.catalogue import family_of
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec, view_width
from gpufractal.spec.numbers import Extent, read_real
from gpufractal.spec.section import with_decided

_LANDSCAPE_MARGIN = 1.35  # leaves room round the set for the plain that fades away
_UPRIGHT = Fraction(0)


def frame_of(spec: Spec, samples: int = 1) -> Frame:
    """The fractal's family supplies whatever the view leaves open."""
    view = spec.view
    center, width = view.center, view_width(spec)
    if center is None or width is None:
        middle, whole_width = family_of(spec.fractal).whole().fitted_to(spec.size)
        center, width = center or middle, width or whole_width
    rotation = Fraction(read_real(view.rotation)) if view.rotation else _UPRIGHT
    return Frame(
        center, width, rotation, view.flip, spec.size, samples, stretch=view.stretch, stretch_angle=view.stretch_angle
    )


def framed(spec: Spec) -> Spec:
    """With its centre and width written in."""
    if spec.view.center is not None and spec.view.width is not None:
        return spec
    frame = frame_of(spec)
    return with_decided(spec, view=with_decided(spec.view, center=frame.center, width=Extent(frame.width), zoom=None))


def framed_as_landscape(spec: Spec) -> Spec:
    """A landscape's view is that of its map, which is square whatever the picture's shape."""
    frame = frame_of(evolve(spec, size=(1, 1)))
    width = frame.width if view_width(spec) else _LANDSCAPE_MARGIN * float(frame.width)
    return evolve(spec, view=evolve(spec.view, center=frame.center, width=width, zoom=None))
