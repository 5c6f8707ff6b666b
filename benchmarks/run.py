"""How large a run is, and on which devices."""

from typing import NamedTuple, TypeVar

from benchmarks import hardware

T = TypeVar("T")
CARD = "cuda:0"
DEVICES = (CARD, "cpu")


class Run(NamedTuple):
    """A rehearsal takes every section through its code for a card, which may be simulated, and keeps no figure."""

    quick: bool = False
    rehearsal: bool = False

    def pick(self, full: T, quick: T, rehearsal: T) -> T:
        return rehearsal if self.rehearsal else quick if self.quick else full

    def why_not(self, device: str) -> str:
        """Empty if the device is to be measured."""
        if not self.rehearsal:
            return hardware.why_not(device)
        return hardware.why_absent(device) if device == CARD else "this is a rehearsal"
