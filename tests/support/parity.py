"""The one table of tolerances, and the comparison with the oracle that uses it.

A sample is stable if the oracle gives it the same whole numbers when the view is nudged four ways.
Whole-number fields must match at stable samples. Real fields may differ by a multiple of what the
nudge did to them, plus a relative error. Elsewhere only the share of mismatches is capped.
"""

from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

import gpufractal as gf
from gpufractal.engine.framing import frame_of


class Tolerance(NamedTuple):
    nudge: float  # pixels
    stable_wrong: float  # the share of stable samples that may be wrong
    all_wrong: float  # and of all samples, for whole-number fields
    relative: float


TOLERANCES = {
    "float64": Tolerance(1e-6, 0.0, 0.05, 1e-9),
    "float32": Tolerance(1e-3, 0.002, 0.10, 1e-4),
    "float32 limbs": Tolerance(1e-3, 0.0, 0.05, 1e-5),
    "limbs": Tolerance(1e-3, 0.0, 0.05, 1e-9),
    "exact perturbation": Tolerance(1e-6, 0.0, 0.05, 1e-7),
    "float64 perturbation": Tolerance(1e-3, 0.002, 0.10, 1e-4),
    "float32 perturbation": Tolerance(1e-3, 0.01, 0.20, 1e-3),
}
NUDGE_MULTIPLE = 4
COLOUR_LEVELS = 2  # of 255, at all but COLOUR_WRONG of the pixels
COLOUR_WRONG = 0.01
_EXACT = Context(prec=30_000)


def tolerance_for(spec, precision):
    if "x" in precision:
        return TOLERANCES["float32 limbs" if precision.startswith("float32") else "limbs"]
    return TOLERANCES["exact perturbation" if spec.precision == "exact" and "perturbation" in precision else precision]


def nudged(spec, pixels):
    frame = frame_of(spec)
    step, x, y = frame.spacing * Decimal(pixels), frame.center.real, frame.center.imag
    centers = [(_EXACT.add(x, a * step), _EXACT.add(y, b * step)) for a, b in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    return [spec.replace({"view.center": center, "view.width": frame.width}) for center in centers]


def assert_matches_oracle(spec, names, device):
    found = gf.compute(spec, names, device)
    tolerance = tolerance_for(spec, found.precision)
    exact = spec.replace(precision="float64" if found.precision in ("float32", "float32x2", "float64") else "exact")
    expected, *others = (gf.compute(each, names, "numpy") for each in [exact, *nudged(exact, tolerance.nudge)])
    whole = [name for name in names if expected[name].dtype.kind not in "fc"]
    stable = np.all([other[name] == expected[name] for other in others for name in whole], axis=0)
    assert stable.mean() > 0.5, "the scene is too chaotic to test anything"
    for name in names:
        assert (found[name].dtype, found[name].shape) == (expected[name].dtype, spec.size[::-1])
        if name in whole:
            right = found[name] == expected[name]
            assert (~right).mean() <= tolerance.all_wrong, name
        else:
            with np.errstate(invalid="ignore"):
                moved = np.max([np.abs(other[name] - expected[name]) for other in others], axis=0)
                allowed = NUDGE_MULTIPLE * moved + tolerance.relative * np.abs(expected[name]) + 1e-290
                right = (np.abs(found[name] - expected[name]) <= allowed) | (found[name] == expected[name])
        wrong = ~right & stable
        assert wrong.sum() <= tolerance.stable_wrong * stable.sum(), (
            name,
            wrong.sum(),
            found[name][wrong][:3],
            expected[name][wrong][:3],
        )
    return found


def assert_same_picture(found, expected):
    level = np.iinfo(np.asarray(expected).dtype).max / 255
    gap = np.abs(np.asarray(found, int) - np.asarray(expected, int)).max(axis=2) / level
    assert (gap > COLOUR_LEVELS).mean() <= COLOUR_WRONG
