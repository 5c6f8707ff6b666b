"""Measures whatever this machine has."""

from pathlib import Path

import click

from benchmarks import deep, features, hardware, machine_code, posters, report, stages, throughput
from benchmarks.results import WrongResultError

SECTIONS = {
    "scenes": throughput,
    "stages": stages,
    "deep": deep,
    "features": features,
    "posters": posters,
    "static": machine_code,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--quick", is_flag=True, help="Small sizes, to see that all works. Targets are not meant for these.")
@click.option(
    "--out", type=Path, default=Path(__file__).with_name("results"), help="Folder for JSON, Markdown and the chart."
)
def main(names: tuple[str, ...], quick: bool, out: Path) -> None:
    """Run the named sections, or all. Each result is checked before it is timed."""
    machine, sections = hardware.describe(), {}
    for name in names or SECTIONS:
        click.echo(f"measuring {name} ...", err=True)
        try:
            sections[name] = list(SECTIONS[name].measure(quick))
        except WrongResultError as error:
            raise click.ClickException(str(error)) from error
        report.write(out, machine, sections)
    click.echo(report.markdown(machine, sections))


if __name__ == "__main__":
    main()
