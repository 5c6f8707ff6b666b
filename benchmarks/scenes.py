"""The scenes. Each has bailout 256 and one sample to a pixel, and is off-centre so that mirroring gives nothing."""

import enum
from dataclasses import dataclass, replace

import gpufractal as gf


class Loop(enum.IntEnum):
    """The loops that the peers have, in the order of peers/textbook.cu."""

    MANDELBROT = 0
    DISTANCE = enum.auto()
    TRAP = enum.auto()
    NEWTON = enum.auto()
    SIN = enum.auto()
    EXP = enum.auto()
    POWER = enum.auto()
    MAGNET = enum.auto()


@dataclass(frozen=True)
class Scene:
    name: str
    spec: gf.Spec
    field: str
    loop: Loop
    target: float | None = None  # `cpu` against the faster of numba and taichi
    target_with_avx512: float | None = None  # where that is higher
    suits_float32: bool = False  # it is not too fine for that, and stays in its range

    @property
    def pixels(self) -> int:
        return self.spec.size[0] * self.spec.size[1]

    def shrunk(self, divisor: int) -> "Scene":
        return replace(self, spec=self.spec.replace(size=[side // divisor for side in self.spec.size]))


def _spec(fractal: gf.Mandelbrot | gf.Julia | gf.Newton, center: str, width: str, max_iter: int) -> gf.Spec:
    return gf.Spec(fractal=fractal, view=gf.View(center=center, width=width), max_iter=max_iter)


_OVERVIEW = _spec(gf.Mandelbrot(), "-0.75+0.1i", "4.4", 1000)
_SEAHORSE = _spec(gf.Mandelbrot(), "-0.743643887037151+0.131825904205330i", "1e-7", 5000).replace(size=(960, 540))
_JULIA = _spec(gf.Julia(c="-0.8+0.156i"), "0.1+0.05i", "3.4", 1000)
_NEWTON = _spec(gf.Newton(formula="z^4 - 1", tolerance=1e-6), "0.1+0.05i", "4", 64)
_SIN = _spec(gf.Julia(c="1+0.3i", formula="c sin(z)"), "0.3+0.2i", "8", 200).replace(size=(960, 540))
_EXP = _spec(gf.Mandelbrot(formula="exp"), "1+0.3i", "8", 200).replace(size=(960, 540))
_POWER = _spec(gf.Mandelbrot(formula="z^2.5 + c"), "-0.2+0.1i", "4", 200).replace(size=(960, 540))
_MAGNET = _spec(gf.Mandelbrot(formula="magnet-1"), "1.35+0.2i", "8", 200)

SCENES = {
    scene.name: scene
    for scene in (
        Scene("overview", _OVERVIEW, "smooth", Loop.MANDELBROT, suits_float32=True),
        Scene("seahorse", _SEAHORSE, "smooth", Loop.MANDELBROT, 12, 25),
        Scene("distance", _JULIA, "distance", Loop.DISTANCE, 6, suits_float32=True),
        Scene("trap", _JULIA, "trap", Loop.TRAP, 6, suits_float32=True),
        Scene("newton", _NEWTON, "root", Loop.NEWTON, 6, suits_float32=True),
        Scene("sin", _SIN, "iterations", Loop.SIN, 5),
        Scene("exp", _EXP, "iterations", Loop.EXP, 5),
        Scene("power", _POWER, "iterations", Loop.POWER, 5),
        Scene("magnet", _MAGNET, "iterations", Loop.MAGNET, 5),
    )
}
