"""A spec as it was given, together with the decisions that were made for it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gpufractal.spec.model import Spec


class Recipe(NamedTuple):
    given: Spec
    resolved: Spec  # as far as that has been done, so at first `given` itself

    @classmethod
    def of(cls, given: Spec, stored: Spec | None = None) -> "Recipe":
        """Stored decisions count only if they belong to this spec: another program may have edited one of the two."""
        return cls(given, stored if stored and _refines(stored.to_dict(), given.to_dict()) else given)


def _refines(resolved: Any, given: Any) -> bool:
    if isinstance(given, Mapping) and isinstance(resolved, Mapping):
        return all(_refines(resolved.get(key), value) for key, value in given.items())
    return given in (resolved, "auto")
