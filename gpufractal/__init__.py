"""A fractal renderer for NVIDIA GPUs, with a fast CPU path from the same kernels.

import gpufractal as gf
gf.render(gf.Spec(fractal=gf.Julia(c=-0.8 + 0.156j))).save("julia.png")
"""

from gpufractal.api.fields import recolor, save_fields
from gpufractal.api.film import animate
from gpufractal.api.mathematics import attracting_cycles, certify, export_relief, hata_points
from gpufractal.api.poster import preview, render_file
from gpufractal.api.render import compute, evaluate, render
from gpufractal.control import Progress
from gpufractal.errors import DeviceError, Error, OutputError, SpecError
from gpufractal.files.image import Image
from gpufractal.plan.bounds import distance_constants, milnor_bounds
from gpufractal.spec.fractals import Hata, Julia, Mandelbrot, Newton
from gpufractal.spec.load import load
from gpufractal.spec.model import Certify, Coloring, Landscape, Light, Spec, Trap, View

__version__ = "1.0.0"
__all__ = [
    "Certify",
    "Coloring",
    "DeviceError",
    "Error",
    "Hata",
    "Image",
    "Julia",
    "Landscape",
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
    "hata_points",
    "load",
    "milnor_bounds",
    "preview",
    "recolor",
    "render",
    "render_file",
    "save_fields",
]
