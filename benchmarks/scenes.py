"""The scenes. Each has bailout 256 and one sample to a pixel."""

from dataclasses import dataclass

import gpufractal as gf


@dataclass(frozen=True)
class Scene:
    name: str
    spec: gf.Spec
    fields: tuple[str, ...]  # the first is checked against the peers
    target: float | None = None  # `cpu` against the faster of numba and taichi

    @property
    def pixels(self) -> int:
        return self.spec.size[0] * self.spec.size[1]

    def shrunk(self, divisor: int) -> "Scene":
        size = [side // divisor for side in self.spec.size]
        return Scene(self.name, self.spec.replace(size=size), self.fields, self.target)


_JULIA = gf.Spec(max_iter=1000, fractal=gf.Julia(c="-0.8+0.156i"), view=gf.View(center=0, width="3.4"))
_SEAHORSE = gf.View(center="-0.743643887037151+0.131825904205330i", width="1e-7")
_NEWTON = gf.Spec(max_iter=64, fractal=gf.Newton(formula="z^3 - 1", tolerance=1e-6), view=gf.View(center=0, width=4))

SCENES = {
    scene.name: scene
    for scene in (
        Scene("overview", gf.Spec(max_iter=1000, view=gf.View(center="-0.75", width="4.4")), ("smooth",), 20),
        Scene("seahorse", gf.Spec(size=(960, 540), max_iter=5000, view=_SEAHORSE), ("smooth",), 7),
        Scene("julia-dem", _JULIA, ("distance",), 4),
        Scene("newton", _NEWTON, ("root", "iterations"), 4),
        Scene("trap", _JULIA, ("trap",)),
    )
}
