"""Measures whatever this machine has."""

from pathlib import Path

import click

from benchmarks import (
    card,
    deep,
    features,
    first_release,
    hardware,
    loops,
    machine_code,
    posters,
    report,
    sampling,
    stages,
    styles,
    throughput,
)
from benchmarks.results import Row
from benchmarks.run import CARD, Run

SECTIONS = {
    "scenes": throughput,
    "loops": loops,
    "stages": stages,
    "card": card,
    "deep": deep,
    "release": first_release,
    "styles": styles,
    "sampling": sampling,
    "features": features,
    "posters": posters,
    "static": machine_code,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--quick", is_flag=True, help="Small sizes, to see that all works. Targets are not meant for these.")
@click.option("--rehearse", is_flag=True, help="Run only the code for a card, at tiny sizes, and keep no figure.")
@click.option(
    "--out", type=Path, default=Path(__file__).with_name("results"), help="Folder for JSON, Markdown and the chart."
)
def main(names: tuple[str, ...], quick: bool, rehearse: bool, out: Path) -> None:
    """Run the named sections, or all. Each result is checked before it is timed."""
    run, machine, failed = Run(quick, rehearse), hardware.describe(), []
    if rehearse and (reason := run.why_not(CARD)):
        raise click.ClickException(f"a rehearsal needs a card, real or simulated: {reason}")
    sections: dict[str, list[Row]] = {}
    for name in names or SECTIONS:
        click.echo(f"{'rehearsing' if rehearse else 'measuring'} {name} ...", err=True)
        rows = sections[name] = []
        try:
            rows.extend(SECTIONS[name].measure(run))
        except Exception as error:  # its rows so far, and the other sections, are still worth having
            failed.append(f"{name} ({type(error).__name__}: {error})")
            rows.append({"note": f"FAILED: {type(error).__name__}: {' '.join(str(error).split())}"})
        if not rehearse:
            report.write(out, machine, sections)
    if not rehearse:
        click.echo(report.markdown(machine, sections))
    if failed:
        raise click.ClickException(f"these sections failed: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
