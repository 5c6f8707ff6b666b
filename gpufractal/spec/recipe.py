"""A spec as it was given, together with the decisions that were made for it."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpufractal.errors import SpecError
from gpufractal.spec.model import Spec
from gpufractal.spec.text import read_table


class Recipe(NamedTuple):
    given: Spec
    resolved: Spec  # as far as that has been done, so at first `given` itself

    @classmethod
    def of(cls, given: Spec, stored: str | None = None) -> "Recipe":
        """With the resolved spec that a file keeps as JSON, unless another program has edited one of the two."""
        try:
            resolved = Spec(**read_table(stored)) if stored else given
        except SpecError as error:
            warnings.warn(f"the stored decisions cannot be read ({error}); making them again", stacklevel=2)
            resolved = given
        return cls(given, resolved if resolved is given or _refines(resolved.to_dict(), given.to_dict()) else given)


def _refines(resolved: Any, given: Any) -> bool:
    if isinstance(given, Mapping) and isinstance(resolved, Mapping):
        return all(_refines(resolved.get(key), value) for key, value in given.items())
    return given in (resolved, "auto")
