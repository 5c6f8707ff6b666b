"""The options that commands share."""

import functools
from collections.abc import Callable
from typing import Any

import click

from gpufractal.spec.changes import read_assignment
from gpufractal.spec.load import load_changed, load_recipe
from gpufractal.spec.paper import ORIENTATIONS
from gpufractal.spec.styles import STYLES

Command = Callable[..., Any]

device_option = click.option(
    "--device", "-d", default="auto", metavar="DEVICE", help="auto (default), cuda, cuda:N, cpu or numpy."
)
restart_option = click.option("--restart", is_flag=True, help="Discard the work of an interrupted run.")
set_option = click.option(
    "--set",
    "-s",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a key, as in view.width=1e-9. Repeatable.",
)
style_option = click.option("--style", metavar="NAME", help=f"A look: {', '.join(STYLES)}.")
_SPEC_OPTIONS = (
    click.option("--size", metavar="WxH", help="Pixels, as in 3840x2160."),
    click.option("--paper", metavar="SHEET", help="A print size: A0, letter, 60x90cm, 24x36in."),
    click.option("--dpi", metavar="N", help="Dots per inch; 300 with --paper."),
    click.option("--orientation", type=click.Choice(ORIENTATIONS), help="Which way the paper lies."),
    click.option("--portrait", "turn", flag_value="portrait", help="Stand the paper upright."),
    click.option("--landscape", "turn", flag_value="landscape", help="Lay the paper on its side."),
    style_option,
    click.option("--terrain", is_flag=True, help="Draw the picture as 3D terrain."),
    set_option,
)


def output_option(help_text: str, required: bool = True) -> Callable[[Command], Command]:
    return click.option("--output", "-o", required=required, metavar="FILE", help=help_text)


def takes_spec(default: str | None = None, as_recipe: bool = False) -> Callable[[Command], Command]:
    """Add the SPEC argument and the options that change it; the command gets the finished `spec`.

    With `as_recipe` it gets a `recipe` instead, which also has the decisions that a saved picture keeps.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_spec(
            source: str, size: str | None, paper: str | None, dpi: str | None, orientation: str | None,
            turn: str | None, style: str | None, terrain: bool, assignments: tuple[str, ...], **others: Any,
        ) -> Any:  # fmt: skip
            if size and paper:
                raise click.UsageError("give --size or --paper, not both")
            if turn and not paper:
                raise click.UsageError(f"--{turn} needs --paper, which it turns; for 3D terrain use --terrain")
            given = {"size": size, "dpi": dpi, "paper": paper, "orientation": orientation or turn, "style": style}
            changes: dict[str, Any] = {"terrain": True} if terrain else {}
            changes |= dict(map(read_assignment, assignments))
            changes |= {key: value for key, value in given.items() if value is not None}
            if as_recipe:
                return command(recipe=load_recipe(source, changes), **others)
            return command(spec=load_changed(source, changes), **others)

        argument = (
            click.argument("source", metavar="[SPEC]", default=default)
            if default
            else click.argument("source", metavar="SPEC")
        )
        for option in reversed((argument, *_SPEC_OPTIONS)):
            option(with_spec)
        return with_spec

    return decorate
