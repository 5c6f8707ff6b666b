"""The fields that are proved."""

from gpufractal.plan.field import Field, Needs

_PROVED = "1 inside, -1 outside, 0 undecided"
VERDICT = Field("verdict", "int8", f"Proved for the point: {_PROVED}", needs=Needs.PROOF, symmetric=False)
PIXEL_VERDICT = Field(
    "pixel_verdict", "int8", f"Proved for the whole pixel: {_PROVED}", needs=Needs.PROOF, symmetric=False, of_area=True
)
