"""The fields that are proved."""

from gpufractal.plan.field import Field, Needs
from gpufractal.spec.sections import Certify

_PROVED = "1 inside, -1 outside, 0 undecided"
VERDICT = Field("verdict", "int8", f"Proved for the point: {_PROVED}", needs=Needs.PROOF, symmetric=False)
PIXEL_VERDICT = Field(
    "pixel_verdict", "int8", f"Proved for the whole pixel: {_PROVED}", needs=Needs.PROOF, symmetric=False, of_area=True
)


def verdict_fields(settings: Certify) -> tuple[Field, ...]:
    """What the chosen method can judge, the strongest last."""
    return (VERDICT,) if settings.method == "bounded" else (VERDICT, PIXEL_VERDICT)
