"""The output's name, when none is given."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

import click

from gpufractal.files.journal import is_begun_by_another
from gpufractal.files.lock import locked
from gpufractal.files.output import beside, checked_target, writing
from gpufractal.spec.model import Spec


@contextlib.contextmanager
def named_output(output: str | None, suffix: str, spec: Spec | None = None, stem: str | None = None) -> Iterator[str]:
    """`output`, or else the first free one of STEM.png, STEM-2.png and so on, which is printed once it is written.

    The stem is by default that of the command's SPEC. An interrupted run of this `spec` keeps its name, and so resumes.
    """
    if output is not None:
        yield output
        return
    source = click.get_current_context().params.get("source")
    stem = stem or (stem_of(source) if source else spec.fractal.kind if spec else "fractal")
    for number in itertools.count(1):
        name = f"{stem}-{number}{suffix}" if number > 1 else stem + suffix
        if os.path.lexists(name):
            continue
        target = checked_target(name, [suffix])
        with contextlib.ExitStack() as stack:
            with writing(target):
                claim = stack.enter_context(locked(beside(target, ".claim")))  # against a command begun meanwhile
                if claim is None or os.path.lexists(name) or is_begun_by_another(target, spec):
                    continue
            yield name
        click.echo(name)
        return


def stem_of(source: str) -> str:
    return re.sub(r"(?i)(\.f3)?\.\w+$", "", Path(source).name)[:100] or "fractal"
