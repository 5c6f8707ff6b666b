"""Views in which roundings matter most, and their counts by direct iteration in MPFR.

Each map's c makes a critical point fall onto a repelling cycle, so that the picture has detail at every scale
round that point and its preimages, and round c itself in the parameter plane.
"""

import cmath
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import gmpy2
import numpy as np

import gpufractal as gf
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.job import Job
from gpufractal.engine.run import compute_fields
from tests.support.direct import ship

BITS = 700
NUDGES = (1e-3, -1e-3, 1e-3j, -1e-3j)


class Map(NamedTuple):
    step: Callable
    critical: str = "0"
    escaped: Callable = lambda z: gmpy2.norm(z) > 256**2


MAPS = {
    "z^2 + c": Map(lambda z, c: z * z + c),
    "z^3 + c": Map(lambda z, c: z * z * z + c),
    "z^4 + c": Map(lambda z, c: z**4 + c),
    "z^7 + c": Map(lambda z, c: z**7 + c),
    "burning-ship": Map(ship),
    "conj(z)^2 + c": Map(lambda z, c: z.conjugate() ** 2 + c),
    "c z (1 - z)": Map(lambda z, c: c * z * (1 - z), "0.5"),
    "z^3 - 0.27 z + c": Map(lambda z, c: z * z * z - 27 * z / 100 + c, "0.3"),
    "(z - 0.1)^4 / (z + 2) + c": Map(lambda z, c: ((10 * z - 1) / 10) ** 4 / (z + 2) + c, "0.1"),
    "c cos(z)": Map(lambda z, c: c * gmpy2.cos(z), escaped=lambda z: abs(z.imag) > 256),
}


def _solved(function, random):
    """A zero, by Newton's method in two real variables, since a map may be folded."""
    z, step = gmpy2.mpc(cmath.rect(random.uniform(0.3, 2), random.uniform(0, 7))), gmpy2.mpfr(2) ** (-BITS // 2)
    for _ in range(40):
        value = function(z)
        if not abs(value) < 1e6 or not abs(z) < 5:
            return None
        if abs(value) < 1e-150:
            return z
        along_x, along_y = ((function(z + step * way) - value) / step for way in (1, 1j))
        cross = [(first.conjugate() * second).imag for first, second in ((value, along_y), (along_x, value))]
        z -= gmpy2.mpc(*cross) / (along_x.conjugate() * along_y).imag
    return None


def _after(steps, each, z, c):
    for _ in range(steps):
        z = each.step(z, c) if abs(z) < 50 else z * 1e9
    return z


def _misiurewicz(each, critical, random):
    while True:
        lead, period = random.randint(2, 3), random.randint(1, 3)

        def gap(c, lead=lead, period=period):
            return _after(lead + period, each, critical, c) - _after(lead, each, critical, c)

        if (c := _solved(gap, random)) is not None and abs(gap(c + 1e-30 * (1 + 1j), 12 + lead)) > 1e-28:
            return c


def _written(z, digits):
    return [format(part, f".{digits}f") for part in (z.real, z.imag)]


def delicate_view(formula, julia, random):
    """The keys of a spec, apart from its width and size."""
    each = MAPS[formula]
    with gmpy2.context(precision=BITS):
        center = critical = gmpy2.mpc(gmpy2.mpfr(each.critical))
        c = _misiurewicz(each, critical, random)
        if not julia:
            return {"fractal": {"formula": formula, "z0": each.critical}, "view.center": _written(c, 120)}
        for _ in range(random.choice([0, 0, 1, 3])):
            center = _solved(lambda z, image=center: each.step(z, c) - image, random) or center
        typed = _written(c, random.choice([16, 120, 120]))
        return {"fractal": {"kind": "julia", "formula": formula, "c": typed}, "view.center": _written(center, 120)}


def direct_count(spec, offset):
    """At an offset from the centre, in samples."""
    each = MAPS[spec.fractal.formula]
    with gmpy2.context(precision=BITS, emin=-2000):

        def exact(value):
            return gmpy2.mpc(gmpy2.mpfr(str(value.real)), gmpy2.mpfr(str(value.imag)))

        point = exact(spec.view.center) + exact(spec.view.width) / spec.size[0] * gmpy2.mpc(offset)
        julia = spec.fractal.kind == "julia"
        z, c = (point, exact(spec.fractal.c)) if julia else (gmpy2.mpc(gmpy2.mpfr(each.critical)), point)
        for n in range(spec.max_iter):
            if each.escaped(z):
                return n
            z = each.step(z, c)
        return spec.max_iter


def counts_at(spec, offsets, device, slow_float64):
    """Some samples of the picture, in the number type that the whole of it gets."""
    job = replace(Job.of(spec, open_device(device)), slow_float64=slow_float64)
    (plan,) = job.plans(frame_of(spec), job.fields(["iterations"]), spec.max_iter)
    return compute_fields(job.device, replace(plan, chosen=offsets))["iterations"][0], str(plan.arithmetic)


def stable_and_wrong(spec, offsets, counts):
    truth = np.array([direct_count(spec, offset) for offset in offsets])
    differing = np.flatnonzero(truth != counts)
    return sum(all(direct_count(spec, offsets[k] + nudge) == truth[k] for nudge in NUDGES) for k in differing)


def spec_of(view, **keys):
    return gf.Spec(fractal=view["fractal"]).replace({"view.center": view["view.center"], **keys})
