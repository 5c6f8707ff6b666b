"""Runs every kernel on one device: `python -m tests.support.sanitized DEVICE COMPILER_FLAG...`.

It prints the name of each kernel that ran. The sanitizers' runtime must be preloaded.
"""

import ctypes
import math
import sys
from pathlib import Path

import numpy as np

import gpufractal as gf
from gpufractal import memory
from gpufractal.devices import compiler
from gpufractal.engine.device import open_exactly
from gpufractal.spec.pictures import embedded_picture
from tests.support.deep_views import FORMULA_PROBES, OWN_FORMULAS, spec_of
from tests.support.scenes import COUNTS, SEAHORSE

# No multiple of any number of lanes, and tall enough for a card's square blocks.
SIZE = (37, 19)
DISTANCES = ["potential", "distance", "distance_px", "distance_lower", "distance_upper"]
STATISTICS = ["trap", "trap_index", "least_modulus", "least_index"]


TRAP = {"picture": embedded_picture(Path(__file__).parents[1].joinpath("data", "version-1/picture.png").open("rb"))}


def spec(**keys):
    return gf.load({"size": SIZE, "max_iter": 100, "precision": "float64", **keys})


def deep(center, width, **keys):
    return spec(precision="auto", max_iter=1500, view={"center": center, "width": width}, **keys)


FIELDS = [
    (spec(max_iter=40), [*COUNTS, *DISTANCES, *STATISTICS, "period"]),
    (spec(precision="float32", max_iter=700, view={**SEAHORSE, "width": 0.003}), COUNTS),
    (spec(fractal={"formula": "milnor", "c": 0.1}), [*COUNTS, "attractor", "attractor_steps", "period"]),
    (spec(fractal={"formula": "c sin(z) + abs(z)^0.5 / z", "c": 1}, max_iter=20), [*COUNTS, "distance"]),
    (deep(SEAHORSE["center"], "1e-13"), COUNTS),
    (deep("1i", "1e-400", fractal={"c": "1i"}), [*COUNTS, "distance_px"]),
    (deep(-2, "1e-30", fractal={"formula": "burning-ship"}), [*COUNTS, "distance", "trap"]),
    (spec_of(FORMULA_PROBES["mandel-ship"], size=(11, 3), max_iter=1800), [*COUNTS, "period"]),
    (gf.load(OWN_FORMULAS["tan"]).replace(max_iter=200), ["settle_steps"]),
    (deep("1i", "1e-150"), ["curvature", "triangle", "multiplier"]),
    (spec(fractal={"formula": "c (z + 1/z)"}), ["settled", "settle_steps"]),
    (deep("1i", "1e-20", fractal={"formula": "z^2 + c + 0 atan(zprev)"}).replace(max_iter=9), ["distance"]),
    (spec(fractal={"kind": "newton", "method": "halley", "relaxation": 1.5}), [*COUNTS, "root"]),
    (spec(fractal={"kind": "hata", "depth": 21}), ["hits", "word"]),
    (spec(fractal={"c": -1}), ["verdict", "pixel_verdict"]),
    (spec(certify={"subdivide": 1}), ["verdict", "pixel_verdict"]),
]
PICTURES = [
    spec(samples=2, light=True, dpi=300),
    spec(size=(101, 67), fractal={"c": "1i"}, coloring={"kind": "line"}),
    spec(landscape={"grid": 37}),
    spec(fractal="newton"),
    spec(style="jewels", samples="auto", jitter=True, bits=16, trap=TRAP, layers=[{"field": "picture", "light": True}]),
    spec(fractal={"kind": "hata", "depth": 12}),
]

# A batch on a card. These orbits are long enough for a search for their cycles.
IN_PAIRED_FLOAT32 = [deep("-0.743643927+0.131825884i", width).replace(max_iter=5000) for width in ("2e-8", "3e-8")]


def allocated(shape, dtype, alignment=memory.ALIGNMENT, offset=0):
    """An array `offset` bytes past an aligned address, with none to spare after it, so that any overrun is seen."""
    address, size = ctypes.c_void_p(), math.prod(shape) * np.dtype(dtype).itemsize + offset
    ctypes.CDLL(None).posix_memalign(ctypes.byref(address), alignment, size)
    return np.ndarray(shape, dtype, (ctypes.c_char * size).from_address(address.value), offset)


def barely_aligned(shape, dtype):
    """At the worst address that numpy may give. The sanitizer's own allocator would hide that case."""
    return allocated(shape, dtype, offset=16)


def barely_aligned_copy(values):
    copy = barely_aligned(values.shape, values.dtype)
    copy[...] = values
    return copy


def main(device, *flags):
    sys.path.insert(0, str(Path(__file__).parents[1] / "standin"))
    compiler.FLAGS = (*compiler.FLAGS, *flags)
    memory.aligned_empty = allocated
    (backend,) = open_exactly(device).backends
    launch, upload, launched = backend.launch, backend.upload, set()
    backend.upload = lambda values: upload(barely_aligned_copy(values))
    if device == "cpu":
        backend.empty = barely_aligned
    backend.launch = lambda variant, entry, *rest: launched.add(entry) or launch(variant, entry, *rest)
    backend.slow_float64 = False
    for each, fields in FIELDS:
        gf.compute(each, fields, device)
    gf.evaluate(FIELDS[0][0], [0, 1j, 1e300], FIELDS[0][1], device)
    for each in PICTURES:
        gf.render(each, device)
    backend.slow_float64 = True
    list(gf.render_many(IN_PAIRED_FLOAT32, device))
    gf.animate(spec(view={"center": "1i", "width": 1}), "%d.png", device, start_width=2, seconds=1, fps=8)
    print(*launched)


if __name__ == "__main__":
    main(*sys.argv[1:])
