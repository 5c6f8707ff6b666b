"""The specs that several tests draw, each with the fields to compare."""

import mpmath

import gpufractal as gf

COUNTS = ["iterations", "escaped", "smooth"]
DISTANCE = [*COUNTS, "distance", "distance_px", "potential"]
SETTLING = [*COUNTS, "settled", "settle_steps"]
NEWTON = ["root", "iterations", "escaped", "smooth"]
TEXTURES = ["iterations", "z", "normal", "stripe", "field_lines", "triangle", "curvature"]
HITS = ["iterations", "hit_index", "hit_point", "hit_normal"]
CYCLES = ["iterations", "multiplier", "cycle_period"]
SEAHORSE = {"center": "-0.743643887037151+0.131825904205330i", "width": "1e-4"}


def julia(formula, **keys):
    return {"fractal": {"kind": "julia", "formula": formula, **keys}}


def newton(formula, **keys):
    return {"fractal": {"kind": "newton", "formula": formula, **keys}, "max_iter": 60}


SCENES = {
    "mandelbrot": ({}, [*DISTANCE, "distance_lower", "distance_upper"]),
    "several-launches": ({"view": SEAHORSE, "max_iter": 1500}, COUNTS),
    "no-shortcuts": ({"view": SEAHORSE, "max_iter": 1500, "shortcuts": False}, COUNTS),
    # Orbits creep out to a cycle of two points, one past the bailout. So each escapes late, and comes straight back.
    "returning": (
        {**julia("z^2 / 100 + c", c=-76, bailout=59), "view": {"center": -50.5, "width": 4}, "max_iter": 600},
        ["iterations", "escaped"],
    ),
    "turned": ({"view": {"center": "-0.1+0.8i", "width": 0.7, "rotation": 33, "flip": True}}, COUNTS),
    "small-bailout": ({"fractal": {"bailout": 2}}, COUNTS),
    "float32": ({"precision": "float32"}, DISTANCE),
    "julia": (julia("z^2 + c", c=-1), [*DISTANCE, "distance_lower", "distance_upper"]),
    "power-16-float32": ({"fractal": {"formula": "z^16 + c"}, "precision": "float32", "max_iter": 60}, DISTANCE),
    "lambda": ({"fractal": {"formula": "lambda"}}, DISTANCE),
    "ship": ({"fractal": {"formula": "burning-ship"}, "max_iter": 40}, DISTANCE),
    "tricorn": (julia("tricorn"), DISTANCE),
    "exp": ({"fractal": {"formula": "exp"}, "max_iter": 30}, COUNTS),
    "sin": ({**julia("sin"), "max_iter": 30}, [*COUNTS, "distance"]),
    "functions": ({**julia("z^2.5 + sqrt(z) log(z + 2) / 9 + cos(1/(abs(z) + 2)) c", c=0.3), "max_iter": 30}, DISTANCE),
    "attractors": (
        julia("milnor", c=0.1, params={"p": -0.4}),
        ["iterations", "attractor", "attractor_steps", "period"],
    ),
    "blaschke": (julia("blaschke", c="0.2+0.5i"), [*COUNTS, "attractor"]),
    "nova": ({"fractal": {"formula": "nova"}}, SETTLING),
    "magnet": (julia("magnet-1"), [*SETTLING, "distance"]),
    "pull-of-infinity": ({"fractal": {"formula": "c (z + 1/z)"}, "max_iter": 100}, SETTLING),
    "tan": ({**julia("c sin(z) / cos(z)", c="1.5+0.3i"), "max_iter": 40}, SETTLING),
    "phoenix": ({**julia("phoenix", bailout=3), "max_iter": 100}, DISTANCE),
    "folded-phoenix": ({"fractal": {"formula": "conj(z)^2 + c - 0.3 zprev"}, "max_iter": 40}, DISTANCE),
    "halley": (newton("z^4 - 2 z + 2", method="halley", relaxation="1.1+0.3i"), NEWTON),
    "interior": ({"max_iter": 150}, ["iterations", "period", "least_modulus"]),
    "least-index": ({"max_iter": 12}, ["iterations", "least_index"]),
    **{
        f"{shape}-trap": (
            {
                **julia("z^2 + c"),
                "max_iter": 80,
                "trap": {"shape": shape, "center": "0.1+0.2i", "angle": 20, "radius": 0.4},
            },
            ["iterations", "trap", "trap_index"],
        )
        for shape in ("point", "line", "cross", "circle")
    },
    "trap-at-the-origin": ({**julia("z^2 + c"), "max_iter": 80}, ["iterations", "trap", "trap_index"]),
    "textures": ({"view": {"center": "-0.6+0.3i", "width": 2, "rotation": 33, "flip": True}}, TEXTURES + HITS),
    "textures-of-the-ship": (
        {
            **julia("burning-ship", c="-0.6+0.3i", bailout=4),
            "max_iter": 40,
            "averages": {"stripe": {"density": 5, "memory": "all"}, "curvature": {"memory": 7, "octaves": 2}},
            "trap": {"shape": "cross", "angle": 20, "largest": 0.02},
        },
        TEXTURES + HITS,
    ),
    "textures-of-lambda": (
        {
            "fractal": {"formula": "lambda"},
            "averages": {"triangle": {"octaves": 1}, "curvature": {"octaves": 1}},
            "trap": {"shape": "ring", "radius": 0.6, "center": "0.1i", "largest": 0.4},
        },
        TEXTURES + HITS + CYCLES,
    ),
    "textures-of-sin": ({**julia("sin"), "max_iter": 30}, TEXTURES),
    "multipliers": ({}, CYCLES),
    "newton": (newton("z^3 - 1"), [*NEWTON, "z"]),
    "newton-at-root": (newton("(z - 1)^2 (z^2 + 2i)", stop="root", tolerance=0.01), NEWTON),
    # `smooth` reads the last step's length. At the usual tolerance, that can be as small as a sine's last bits.
    "newton-sin": (newton("sin(z) - 0.5", tolerance=1e-3), NEWTON),
    "hata": ({"fractal": {"kind": "hata", "depth": 21}}, ["hits", "word"]),
}

PICTURES = {
    **{kind: {"coloring": {"kind": kind}} for kind in ("solid", "count", "parity", "smooth", "distance", "line")},
    "trap": {**julia("z^2 + c"), "coloring": {"kind": "trap"}, "trap": {"shape": "cross"}},
    "lit-and-dithered": {
        "light": True,
        "dpi": 300,
        "coloring": {"palette": ["red", "#003"], "cycles": 2, "offset": 0.3},
    },
    "period": {"coloring": {"inside": "period"}},
    "modulus": {"coloring": {"inside": "modulus"}},
    "steps": {**julia("z^2 + c", c=-1), "coloring": {"inside": "steps"}},
    "attractor": {**julia("blaschke"), "coloring": {"kind": "attractor"}},
    "convergence": {"fractal": {"formula": "magnet-1"}, "light": True},
    "fatou": julia("z - (z^3 - 1) / (3 z^2)"),
    "root": newton("z^3 - 1"),
    "basin": {**newton("z^3 - 1"), "coloring": {"kind": "basin"}},
    "density": {"fractal": {"kind": "hata", "depth": 16}},
    "word": {"fractal": {"kind": "hata", "depth": 16}, "coloring": {"kind": "word"}},
    "landscape": {"landscape": {"grid": 96}},
    "silk-auto": {"style": "silk", "samples": "auto"},
    "silk-jittered": {"style": "silk", "jitter": True, "bits": 16, "color_space": "adobe-rgb", "dpi": 50, "bleed": 1},
    "auto-jittered": {"style": "silk", "samples": "auto", "jitter": True},
    "auto-line": {"samples": "auto", "coloring": {"kind": "line", "thickness": 0.4, "background": "transparent"}},
    "jewels": {"style": "jewels"},
    "rings": {"style": "rings", "coloring": {"background": "#20408080"}},
    "enamel": {**newton("z^3 - 1"), "style": "enamel", "samples": "auto"},
    "blends": {
        "style": "silk",
        "layers": [
            {"field": "normal", "part": "angle", "palette": "twilight", "blend": "overlay", "opacity": 0.6},
            {"field": "distance", "palette": ["#f008", "white"], "blend": "multiply", "clamp": True, "cycles": -1.5},
            {"field": "stripe", "transfer": "sqrt", "blend": "screen", "opacity": 0.2, "light": {"emboss": "smooth"}},
            {"color": "#402010", "blend": "add", "mask": {"field": "stripe", "clear": 0.45, "solid": 0.55}},
            {"field": "iterations", "transfer": "labels", "blend": "darken", "opacity": 0.3},
            {"color": "#203040", "blend": "lighten"},
        ],
    },
}


def picture_spec(name):
    return gf.load({"size": (61, 43), "samples": 2, "max_iter": 60, "precision": "float64", **PICTURES[name]})


_SLOW_TO_RESOLVE = ("period", "silk-jittered", "auto-jittered", "auto-line", "jewels", "blends")
AUTOMATIC = {
    **{name: {"max_iter": "auto", **keys} for name, keys in PICTURES.items() if name not in _SLOW_TO_RESOLVE},
    "found-start": {"fractal": {"formula": "z^3 - 3 c^2 z + 1"}},
    "found-roots": newton("sin(z) - 0.5"),
    "deep": {"view": {"center": "1i", "width": "1e-400"}, "coloring": {"kind": "distance"}, "light": True},
    "certified": {**julia("z^2 + c", c=-1), "coloring": {"kind": "certified"}},
}


def automatic(name):
    return gf.load({"size": (64, 40), **AUTOMATIC[name]})


LATE = gf.load("seahorse").replace(size=(48, 27), samples=1)  # its limit has to be raised three times


def julia_spec(c, **keys):
    return gf.Spec(max_iter=2000, fractal=gf.Julia(c=c, **keys))


def needle_minibrot(period, at=0):
    """The minibrot of this period nearest to -2, seen as the whole set is in a view of width 4 round `at`."""
    with mpmath.workdps(30 + 2 * period):
        c = -2 + 1.5 * mpmath.pi**2 / mpmath.mpf(4) ** period
        for _ in range(12):
            z, by_c, lap = c, 1, 1
            for _ in range(period - 1):
                z, by_c, lap = z * z + c, 2 * z * by_c + 1, 2 * z * lap
            c -= z / by_c
        size = 1 / (by_c * lap)
        view = {"center": str(c + at * size), "width": mpmath.nstr(4 * size, 17)}
    return gf.Spec(max_iter=100 * period, view=view)
