"""Fields in a .npz file that numpy alone can read: an array for each, plus the specs and the survey."""

import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.families.catalogue import every_field
from gpufractal.files.output import PathLike, replacing
from gpufractal.spec.embedded import GIVEN, NPZ_ENTRIES, RESOLVED, labels_for
from gpufractal.spec.model import Spec
from gpufractal.spec.recipe import Recipe

VERSION = 1
_SURVEY = "survey_"


class SavedFields(NamedTuple):
    recipe: Recipe
    max_iter: int
    precision: str
    fields: Mapping[str, np.ndarray]
    survey: Mapping[str, np.ndarray]  # lets another colouring find the range that a render would; may be empty


def write_fields(target: Path, saved: SavedFields) -> None:
    entries: dict[str, Any] = {"version": VERSION, "max_iter": saved.max_iter, "precision": saved.precision}
    entries |= {NPZ_ENTRIES[key]: text for key, text in labels_for(saved.recipe).items()}
    entries |= saved.fields
    entries |= {_SURVEY + name: values for name, values in saved.survey.items()}
    with replacing(target) as draft, draft.open("wb") as file:
        np.savez(file, **entries)


def checked_arrays(arrays: Mapping[str, Any], spec: Spec) -> dict[str, np.ndarray]:
    """Those that are fields, with the types and the size that a kernel will take them to have."""
    known = every_field()
    fields = {name: np.asarray(arrays[name], known[name].dtype) for name in arrays if name in known}
    if any(values.shape != spec.size[::-1] for values in fields.values()):
        raise SpecError("its arrays do not have the size that its spec gives")
    return fields


def read_fields(path: PathLike) -> SavedFields:
    try:
        with np.load(os.path.expanduser(path), allow_pickle=False) as archive:
            if (version := int(archive["version"])) != VERSION:
                raise SpecError(f"this release reads fields of version {VERSION}, not {version}; upgrade gpufractal")
            given = Spec(**json.loads(str(archive[NPZ_ENTRIES[GIVEN]])))
            recipe = Recipe.of(given, str(archive.get(NPZ_ENTRIES[RESOLVED], "")))
            fields = checked_arrays(archive, given)
            survey = {name.removeprefix(_SURVEY): archive[name] for name in archive if name.startswith(_SURVEY)}
            return SavedFields(
                recipe, int(archive["max_iter"]), str(archive.get("precision", "float64")), fields, survey
            )
    except SpecError as error:
        raise SpecError(str(error), os.fspath(path)) from None
    except OSError as error:
        raise SpecError(f"cannot read it: {error.strerror or error}", os.fspath(path)) from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise SpecError("it is damaged, or is not a .npz file from `gpufractal compute`", os.fspath(path)) from None
