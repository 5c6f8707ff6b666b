"""A fractal renderer for NVIDIA GPUs, with a fast CPU path from the same kernels.

import gpufractal as gf
gf.render(gf.Julia(-0.8 + 0.156j), size=(800, 600)).save("julia.png")
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpufractal.api.fields import recolor, save_fields
    from gpufractal.api.film import animate
    from gpufractal.api.mathematics import certify, export_relief, hata_points
    from gpufractal.api.minibrot import find_minibrot
    from gpufractal.api.poster import preview, render_file
    from gpufractal.api.render import compute, evaluate, render, render_many, resolve
    from gpufractal.api.specs import pan, presets, zoom
    from gpufractal.control import Progress
    from gpufractal.errors import DeviceError, Error, OutputError, SpecError
    from gpufractal.families.escape.bounds import distance_constants, milnor_bounds
    from gpufractal.families.escape.family import attracting_cycles
    from gpufractal.files.image import Image
    from gpufractal.spec.averages import Averages
    from gpufractal.spec.fractals import Hata, Julia, Mandelbrot, Newton
    from gpufractal.spec.layers import Layer
    from gpufractal.spec.load import load
    from gpufractal.spec.model import Spec
    from gpufractal.spec.sections import Certify, Coloring, Landscape, Light, View
    from gpufractal.spec.trap import Trap

__version__ = "1.0.0"
__all__ = [
    "Averages",
    "Certify",
    "Coloring",
    "DeviceError",
    "Error",
    "Hata",
    "Image",
    "Julia",
    "Landscape",
    "Layer",
    "Light",
    "Mandelbrot",
    "Newton",
    "OutputError",
    "Progress",
    "Spec",
    "SpecError",
    "Trap",
    "View",
    "animate",
    "attracting_cycles",
    "certify",
    "compute",
    "distance_constants",
    "evaluate",
    "export_relief",
    "find_minibrot",
    "hata_points",
    "load",
    "milnor_bounds",
    "pan",
    "presets",
    "preview",
    "recolor",
    "render",
    "render_file",
    "render_many",
    "resolve",
    "save_fields",
    "zoom",
]

# Names are imported on first use, so that a command loads only what it needs.
_MODULES = {
    "api.fields": "recolor save_fields",
    "api.film": "animate",
    "api.mathematics": "certify export_relief hata_points",
    "api.minibrot": "find_minibrot",
    "api.poster": "preview render_file",
    "api.render": "compute evaluate render render_many resolve",
    "api.specs": "pan presets zoom",
    "control": "Progress",
    "errors": "DeviceError Error OutputError SpecError",
    "families.escape.bounds": "distance_constants milnor_bounds",
    "families.escape.family": "attracting_cycles",
    "files.image": "Image",
    "spec.averages": "Averages",
    "spec.fractals": "Hata Julia Mandelbrot Newton",
    "spec.layers": "Layer",
    "spec.load": "load",
    "spec.model": "Spec",
    "spec.sections": "Certify Coloring Landscape Light View",
    "spec.trap": "Trap",
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"gpufractal.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'gpufractal' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
