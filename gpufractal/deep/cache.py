"""Keeps a reference from one plan to the next, since it can take longer than the picture."""

from gpufractal.deep.power_map import PowerMap
from gpufractal.deep.reference import Follower, Orbit, reference_followers
from gpufractal.deep.tables import Reference, build_reference
from gpufractal.plan.frame import Frame


class ReferenceCache:
    """For one job. Ask for the deepest view first: its orbits serve all the wider ones round the same centre."""

    def __init__(self) -> None:
        self._followers: tuple[Follower, ...] = ()
        self._orbits: tuple[Orbit, ...] = ()
        self._followed_for: tuple[PowerMap, Frame] | None = None
        self._latest: dict[str, tuple[object, Reference]] = {}  # by number type, as a trial compares two

    @property
    def center_settles(self) -> bool:
        """Whether the last reference orbit showed the centre to be well inside the set."""
        return bool(self._orbits) and self._orbits[0].settles

    def reference(self, power_map: PowerMap, frame: Frame, max_iter: int, real: str, tolerance: float) -> Reference:
        asked = (power_map, frame, max_iter, tolerance)
        if real not in self._latest or self._latest[real][0] != asked:
            self._latest.pop(real, None)  # frees its tables before the next are built
            orbits = self._orbits_for(power_map, frame, max_iter)
            self._latest[real] = asked, build_reference(power_map, orbits, frame, real, tolerance)
        return self._latest[real][1]

    def end_within(self, power_map: PowerMap, frame: Frame, steps: int) -> bool:
        """Whether the view needs no longer a reference, whatever its `max_iter`."""
        return all(orbit.whole for orbit in self._orbits_for(power_map, frame, steps))

    def _orbits_for(self, power_map: PowerMap, frame: Frame, max_iter: int) -> tuple[Orbit, ...]:
        if not self._serves(power_map, frame):
            self._followers, self._orbits = reference_followers(power_map, frame), ()
            self._followed_for = power_map, frame
        orbits = tuple(orbit.enough_for(frame.log2_radius) for orbit in self._orbits)
        if not (orbits and all(orbit.whole or len(orbit) > max_iter for orbit in orbits)):
            self._orbits = tuple(follower.orbit(max_iter) for follower in self._followers)
            orbits = tuple(orbit.enough_for(frame.log2_radius) for orbit in self._orbits)
        return orbits

    def _serves(self, power_map: PowerMap, frame: Frame) -> bool:
        if self._followed_for is None:
            return False
        their_map, their_frame = self._followed_for
        return (their_map, their_frame.center) == (power_map, frame.center) and their_frame.spacing <= frame.spacing
