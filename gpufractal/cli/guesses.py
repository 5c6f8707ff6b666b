"""Commands that meet a guessed command line half way."""

import itertools
import os
import re
import shlex

import click

from gpufractal.cli.options import flag_of
from gpufractal.files.output import PICTURE_FORMATS
from gpufractal.spec.changes import dotted
from gpufractal.spec.misplaced import home_of, home_within
from gpufractal.spec.presets import find_preset
from gpufractal.spec.section import key_name, word

_SWITCHES = ("light", "jitter", "shortcuts", "flip", "dither", "distance_bound")


class AdvisingCommand(click.Command):
    """A flag that names a key of the spec is answered with the way to set that key."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words, flags = list(args), {flag for option in self.params for flag in option.opts}
        ctx.allow_extra_args = True
        try:
            extra = super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if "--set" in flags and (advice := _advice(error.option_name, words, flags)):
                raise click.UsageError(f"there is no option {error.option_name}; write {advice}") from None
            raise
        if extra:
            is_picture = "--output" in flags and os.path.splitext(extra[0])[1].lower() in PICTURE_FORMATS
            mend = f"write -o {shlex.quote(extra[0])}" if is_picture else "put quotes round a value that has spaces"
            raise click.UsageError(f"{extra[0]!r} was not expected; {mend}")
        return extra


def _advice(flag: str, words: list[str], flags: set[str]) -> str | None:
    name = key_name(flag.lstrip("-"))
    if not (home := home_of(name) or home_within(dotted(name))):
        return None
    value = "WIDTHxHEIGHT" if name == "height" else _value_after(flag, words, home.key in _SWITCHES)
    ways = [f"--set {shlex.quote(f'{home.dotted}={value}')}"]
    if home_of(home.key) == home and flag_of(home.key) in flags:
        ways.insert(0, f"{flag_of(home.key)} {shlex.quote(value)}")
    if name == "rotation" and "--rotate" in flags:
        ways.append(f"for a film that turns, --rotate {shlex.quote(value)}")
    return " or ".join(ways)


def _value_after(flag: str, words: list[str], is_switch: bool) -> str:
    for given, following in itertools.pairwise([*words, "--"]):
        if given.startswith(f"{flag}="):
            return given.partition("=")[2]
        is_value = word(following) in ("true", "false") if is_switch else not re.match("--|-[a-z]$", following)
        if given == flag and is_value:
            return following
    return "true" if is_switch else "VALUE"


def _is_spec(text: str) -> bool:
    return bool(find_preset(word(text))) or os.path.isfile(text)


class RenderingByDefault(click.Group):
    """`gpufractal seahorse` and `gpufractal --c 0.3` mean `render`."""

    command_class = AdvisingCommand

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        own = {*self.commands, *(flag for option in self.get_params(ctx) for flag in option.opts)}
        if args and own.isdisjoint(args[:1]):
            has_command = not self.commands.keys().isdisjoint(args)
            if not has_command and (args[0].startswith("-") or _is_spec(args[0])):
                args = ["render", *args]
        return super().parse_args(ctx, args)
