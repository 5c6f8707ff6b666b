"""The number types. docs/devices.md says when each is used."""

from ctypes import c_float
from typing import NamedTuple

# By the number of limbs. A pair of float32 errs on whole orbits as float64 does five bits deeper.
_BITS = {"float32": (24, 48, 68), "float64": (53, 102, 151, 200)}


class Arithmetic(NamedTuple):
    real: str = "float64"
    perturbed: bool = False
    limbs: int = 1  # each number is an unevaluated sum of this many
    big_number_bits: int = 0  # if above 0 only the oracle has it, so for a kernel it can only be a judge

    @classmethod
    def named(cls, name: str) -> "Arithmetic | None":
        """The kernels' type that prints as this, if there is one."""
        types = (cls(real, perturbed, limbs) for real in _BITS for perturbed in (False, True) for limbs in (1, 2, 3, 4))
        return next((each for each in types if str(each) == name), None)

    @property
    def bits(self) -> int:
        return self.big_number_bits or _BITS[self.real][self.limbs - 1]

    @property
    def slowdown(self) -> int:
        """Against float64, on the kind of device that uses it."""
        if self.real == "float32":
            return 1 if self.limbs < 3 else 2
        return 1 if self.limbs == 1 else 2 * self.limbs**4

    def __str__(self) -> str:
        if self.big_number_bits:
            return f"{self.big_number_bits}-bit MPFR"
        name = self.real if self.limbs == 1 else f"{self.real}x{self.limbs}"
        return f"{name} perturbation" if self.perturbed else name

    @property
    def in_float32_limbs(self) -> bool:
        return self.real == "float32" and self.limbs > 1


FLOAT32, FLOAT64 = Arithmetic("float32"), Arithmetic("float64")
PAIRED_FLOAT32, TRIPLED_FLOAT32 = Arithmetic("float32", limbs=2), Arithmetic("float32", limbs=3)
PAIRED_FLOAT64 = Arithmetic(limbs=2)

# The types to try, cheapest first. Reasoning vouches for the last, and the others must pass a trial against it.
Ladder = tuple[Arithmetic, ...]


def float32_residue(number: complex) -> complex:
    """What rounding to float32 takes from it."""
    return number - complex(c_float(number.real).value, c_float(number.imag).value)
