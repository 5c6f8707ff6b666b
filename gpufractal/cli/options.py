"""The options that commands share."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from gpufractal.errors import warn
from gpufractal.spec.changes import dotted, read_assignment
from gpufractal.spec.keywords import as_changes
from gpufractal.spec.load import load_changed, load_recipe
from gpufractal.spec.numbers import as_pair
from gpufractal.spec.palette_files import is_palette_file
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
    help="Change any key, as in view.rotation=30. Repeatable.",
)

# Each of these flags sets the key that it is named after.
_COLOUR_FLAGS = {
    "palette": ("NAME", "A name that `palettes` lists, a file, or colours such as navy,gold,white."),
    "style": ("NAME", f"A look: {', '.join(STYLES)}."),
}
_SPEC_FLAGS = {
    "center": ("C", "The middle of the picture, as -0.75+0.1i or -0.75,0.1."),
    "width": ("W", "The picture's width in the plane, such as 1e-6."),
    "zoom": ("Z", "In place of --width: the picture is 4 / Z high."),
    "formula": ("F", 'A formula such as "z^3 + c", or the name of one. Part those of a hybrid with semicolons.'),
    "c": ("C", "Draw the Julia set of this constant."),
    **_COLOUR_FLAGS,
    "max_iter": ("N", "The most steps that an orbit is followed for, or auto."),
    "samples": ("N", "Smooth the edges with N x N samples in each pixel, or auto."),
    "size": ("WxH", "Pixels, as in 3840x2160."),
    "paper": ("SHEET", "A print size: A0, letter, 60x90cm, 24x36in."),
    "dpi": ("N", "Dots per inch; 300 with --paper."),
}
_OTHER_SPELLINGS = {"center": ["--centre"]}
_OTHER_SPEC_OPTIONS = (
    click.option("--orientation", type=click.Choice(ORIENTATIONS), help="Which way the paper lies."),
    click.option("--portrait", "turn", flag_value="portrait", help="Stand the paper upright."),
    click.option("--landscape", "turn", flag_value="landscape", help="Lay the paper on its side."),
    click.option("--terrain", is_flag=True, help="Draw the picture as 3D terrain."),
    set_option,
)
_POINTS = ("view.center", "fractal.c", "trap.center")
_FEWEST_PIXELS = 100  # a whole --width from here up was probably meant in pixels


def flag_of(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _options_for(flags: dict[str, tuple[str, str]]) -> list[Callable[[Command], Command]]:
    return [
        click.option(flag_of(key), *_OTHER_SPELLINGS.get(key, ()), key, metavar=metavar, help=text)
        for key, (metavar, text) in flags.items()
    ]


def output_option(help_text: str) -> Callable[[Command], Command]:
    return click.option("--output", "-o", metavar="FILE", help=help_text)


def _value_of(key: str, text: str) -> Any:
    if key in ("center", "c"):
        return as_pair(text) or text
    if key == "formula" and ";" in text:
        return [line.strip() for line in text.split(";")]
    if key == "palette" and "," in text and not is_palette_file(text):
        listed = read_assignment(f"palette={text}")[1]
        return listed if isinstance(listed, list) else re.split(r",(?![^(]*\))", text)  # but not within rgb(...)
    return text


def _changes(assignments: tuple[str, ...], flags: dict[str, str | None]) -> dict[str, Any]:
    """On a command line a comma always parts two numbers."""
    changes = dict(map(read_assignment, assignments))
    for key, value in changes.items():
        if dotted(key) in _POINTS and isinstance(value, str):
            changes[key] = as_pair(value) or value
    return changes | as_changes({key: _value_of(key, text) for key, text in flags.items() if text is not None})


def _check_together(flags: dict[str, str | None], turn: str | None) -> None:
    for one, other in (("size", "paper"), ("width", "zoom")):
        if flags[one] and flags[other]:
            raise click.UsageError(f"give --{one} or --{other}, not both")
    if turn and not flags["paper"]:
        raise click.UsageError(f"--{turn} needs --paper, which it turns; for 3D terrain use --terrain")
    if re.fullmatch("[0-9]{1,7}", width := flags["width"] or "") and int(width) >= _FEWEST_PIXELS:
        warn(f"--width {width} is a length in the plane; for pixels, write --size {width}x{int(width) * 9 // 16}")


def takes_colour_changes(command: Command) -> Command:
    """Add the options that change a colouring; the command gets them as `changes`."""

    @functools.wraps(command)
    def with_changes(assignments: tuple[str, ...], **given: Any) -> Any:
        flags = {key: given.pop(key) for key in _COLOUR_FLAGS}
        return command(changes=_changes(assignments, flags), **given)

    for option in reversed((*_options_for(_COLOUR_FLAGS), set_option)):
        option(with_changes)
    return with_changes


def takes_spec(default: str = "mandelbrot", as_recipe: bool = False) -> Callable[[Command], Command]:
    """Add the SPEC argument and the options that change it; the command gets the finished `spec`.

    With `as_recipe` it gets a `recipe` instead, which also has the decisions that a saved picture keeps.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_spec(
            source: str | None, orientation: str | None, turn: str | None, terrain: bool,
            assignments: tuple[str, ...], **given: Any,
        ) -> Any:  # fmt: skip
            flags = {key: given.pop(key) for key in _SPEC_FLAGS}
            _check_together(flags, turn)
            changes: dict[str, Any] = {"terrain": True} if terrain else {}
            changes |= _changes(assignments, flags | {"orientation": orientation or turn})
            source = default if source is None else source
            if as_recipe:
                return command(recipe=load_recipe(source, changes), **given)
            return command(spec=load_changed(source, changes), **given)

        argument = click.argument("source", metavar="[SPEC]", required=False)
        for option in reversed((argument, *_options_for(_SPEC_FLAGS), *_OTHER_SPEC_OPTIONS)):
            option(with_spec)
        return with_spec

    return decorate
