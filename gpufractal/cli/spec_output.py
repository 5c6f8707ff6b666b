"""Where a command puts a spec: on the terminal, or in a file whose name says its format."""

from collections.abc import Callable

import click

from gpufractal.engine.device import open_device
from gpufractal.engine.resolve import resolve_fields
from gpufractal.files.output import checked_target, replacing
from gpufractal.plan.field import ITERATIONS
from gpufractal.spec.formats import fraktaler, kalles, location
from gpufractal.spec.model import Spec

FORMATS = "a .toml spec, or a .kfr or .f3.toml location"


def spec_writer(output: str | None, device: str = "auto") -> Callable[[Spec], None]:
    """The name is checked now, before any long work."""
    if output is None:
        return lambda spec: click.echo(spec.to_toml(), nl=False)
    target = checked_target(output, (".toml", ".kfr"))
    name = target.name.lower()
    program = kalles if name.endswith(".kfr") else fraktaler if name.endswith(".f3.toml") else None

    def write(spec: Spec) -> None:
        if program:
            location.require_parameter_plane(spec, program.PROGRAM)
            spec = resolve_fields(spec, open_device(device), (ITERATIONS,)).spec
        text = program.write(spec) if program else spec.to_toml()
        with replacing(target) as draft:
            draft.write_bytes(text.encode())

    return write
