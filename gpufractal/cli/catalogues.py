"""The commands that show what there is to choose from."""

import click

import gpufractal as gf
from gpufractal.cli.default_name import named_output
from gpufractal.cli.guesses import AdvisingCommand
from gpufractal.cli.options import device_option, output_option, takes_spec
from gpufractal.cli.progress import progress_bar
from gpufractal.cli.terminal import shows_colour, tell
from gpufractal.colour.palette import sampled
from gpufractal.control import reporting_to
from gpufractal.files.output import PICTURE_FORMATS, checked_target
from gpufractal.spec.palettes import OFFERED, library_names
from gpufractal.spec.presets import presets as all_presets

_SHEET_FORMATS = [*(suffix for suffix in PICTURE_FORMATS if suffix != ".exr"), ".gif"]
_STRIP_COLUMNS = 48


@click.command()
def presets() -> None:
    """List the named specs."""
    group = None
    for name, preset in all_presets().items():
        if group != (group := preset.group):
            click.secho(f"{group}:", bold=True)
        click.echo(f"  {name:20} {preset.about}")


@click.command(cls=AdvisingCommand)
@takes_spec(default="silk")
@output_option("Also draw a sheet of SPEC in each palette (.png, .jpg, ...).")
@click.option("--all", "every_name", is_flag=True, help="List every name in the cmap library too.")
@device_option
def palettes(spec: gf.Spec, output: str | None, every_name: bool, device: str) -> None:
    """List the palettes, or draw a sheet of them."""
    if output:
        from gpufractal.cli.sheets import palette_cards, write_cards

        target, cards = checked_target(output, _SHEET_FORMATS), []
        with progress_bar() as progress:
            for card in palette_cards(spec, OFFERED, device):
                cards.append(card)
                progress(gf.Progress("palettes", len(cards), len(OFFERED)))
        write_cards(target, cards)
    for name in OFFERED:
        colors = sampled(name, _STRIP_COLUMNS).tolist() if shows_colour() else []
        click.echo((f"{name:10}" + "".join(click.style(" ", bg=tuple(color)) for color in colors)).rstrip())
    if every_name:
        click.echo("\n".join(library_names()))
    else:
        tell("Any name in matplotlib or the cmap library works too, and --all lists them.")


@click.command()
@output_option("A contact sheet (.png, .jpg, ...), or a .gif.")
@click.option("--top", default=24, type=click.IntRange(1, 1200), show_default=True, help="How many to show.")
@click.option("--side", default=260, type=click.IntRange(64, 2000), show_default=True, help="Pixels a side for each.")
@device_option
def sweep(output: str | None, top: int, side: int, device: str) -> None:
    """Rank simple Hata maps, and draw the best.

    Each map has one coefficient, with parts from 0, +-0.5 and +-1. Dull cases and mirror images are
    dropped. The rest are ranked by outline: the share of a 96 x 96 grid that lies on a connected edge.
    """
    from gpufractal.cli.sheets import hata_cards, write_cards
    from gpufractal.families.hata.sweep import ranked

    with named_output(output, ".png", stem="sweep") as name:
        target = checked_target(name, _SHEET_FORMATS)
        with progress_bar() as progress, reporting_to(progress):
            cases = ranked(gf.hata_points)[:top]
        write_cards(target, hata_cards(cases, side, device))
    for case in cases:
        click.echo(f"{case.outline:.3f}  {' '.join(case.labels())}")
