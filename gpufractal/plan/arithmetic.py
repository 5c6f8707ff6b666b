"""The number types. docs/devices.md says when each is used."""

from dataclasses import dataclass

_BITS = {"float32": 24, "float64": 53}
_BITS_LOST_PER_LIMB = 4


@dataclass(frozen=True)
class Arithmetic:
    real: str = "float64"
    perturbed: bool = False
    limbs: int = 1  # each number is an unevaluated sum of this many
    big_number_bits: int = 0  # if above 0 only the oracle has it, so for a kernel it can only be a judge

    @property
    def bits(self) -> int:
        return self.big_number_bits or self.limbs * _BITS[self.real] - (self.limbs - 1) * _BITS_LOST_PER_LIMB

    @property
    def slowdown(self) -> int:
        return 1 if self.limbs == 1 else 2 * self.limbs**4

    def __str__(self) -> str:
        if self.big_number_bits:
            return f"{self.big_number_bits}-bit MPFR"
        name = self.real if self.limbs == 1 else f"{self.real}x{self.limbs}"
        return f"{name} perturbation" if self.perturbed else name


FLOAT32, FLOAT64 = Arithmetic("float32"), Arithmetic("float64")

# The types to try, cheapest first. Reasoning vouches for the last, and the others must pass a trial against it.
Ladder = tuple[Arithmetic, ...]
