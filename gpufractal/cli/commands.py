"""The commands. Each reads its options and calls the API."""

import time
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import click

import gpufractal as gf
from gpufractal.cli.catalogues import palettes, presets, sweep
from gpufractal.cli.default_name import named_output, stem_of
from gpufractal.cli.guesses import RenderingByDefault
from gpufractal.cli.options import device_option, output_option, restart_option, takes_colour_changes, takes_spec
from gpufractal.cli.progress import in_words, progress_bar
from gpufractal.cli.spec_output import FORMATS, spec_writer
from gpufractal.cli.terminal import tell, text_picture
from gpufractal.control import reporting_to
from gpufractal.files.output import PICTURE_FORMATS, checked_target
from gpufractal.machine import in_bytes
from gpufractal.spec.numbers import as_pair
from gpufractal.spec.recipe import Recipe


@click.group(cls=RenderingByDefault, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(gf.__version__, prog_name="gpufractal")
def cli() -> None:
    """Fractals on NVIDIA GPUs and on the CPU.

    SPEC is a preset's name, a .toml or .json spec, a picture saved by gpufractal, or another program's location.
    Without one, a command starts from the whole Mandelbrot set. Without -o, it chooses a name that is free.

    \b
    gpufractal render seahorse
    gpufractal render --center -0.75,0.1 --zoom 100 --style silk
    gpufractal render --c -0.4+0.6i --palette ember -o julia.png
    gpufractal render spiral --paper A0 -o poster.tif
    gpufractal explore
    """


for catalogue in (presets, palettes, sweep):
    cli.add_command(catalogue)


@cli.command()
@takes_spec(as_recipe=True)
@output_option("A .png, .tif, .exr, .jpg, .webp or .bmp file; or .npz for raw fields.")
@device_option
@click.option("--scheduler", metavar="ADDRESS", help="Render on this Dask cluster.")
@restart_option
def render(recipe: Recipe, output: str | None, device: str, scheduler: str | None, restart: bool) -> None:
    """Draw SPEC to a file, at any size.

    PNG, TIFF and EXR are streamed and carry the spec. If a run is interrupted, the same command resumes it.
    """
    start, spec = time.perf_counter(), recipe.given
    with named_output(output, ".png", spec) as output, progress_bar() as progress:
        if output.lower().endswith(".npz"):
            gf.save_fields(spec, output, device=device, progress=progress)
            return
        done = gf.render_file(recipe, output, device, progress=progress, client=scheduler, restart=restart)
    took = in_words(time.perf_counter() - start)
    tell(f"{output}: {spec.size[0]}x{spec.size[1]}, {done.precision} on {done.device}, {took}")


@cli.command()
@takes_spec(as_recipe=True)
@output_option("Where to save the small picture.")
@device_option
def preview(recipe: Recipe, output: str | None, device: str) -> None:
    """Estimate a poster's time and disk, and draw it small."""
    spec = recipe.given
    target = checked_target(output, PICTURE_FORMATS) if output else None
    with progress_bar() as progress:
        small = gf.preview(recipe, device, progress=progress)
    if target:
        small.image.save(target)
    else:
        click.echo(text_picture(small.image.spec, device, None, None))
    sheet = (
        f" ({spec.size[0] / spec.dpi * 2.54:.1f} x {spec.size[1] / spec.dpi * 2.54:.1f} cm at {spec.dpi:g} dpi)"
        if spec.dpi
        else ""
    )
    click.echo(
        f"{spec.size[0]}x{spec.size[1]}{sheet}: about {in_words(small.seconds)} on {small.image.device}, "
        f"and {in_bytes(small.bytes)} of disk as PNG or {in_bytes(1.5 * small.bytes)} as TIFF"
    )


@cli.command()
@takes_spec()
@device_option
@click.option("--columns", type=click.IntRange(1, 2000), help="Width in characters; by default it fits the terminal.")
@click.option("--color/--no-color", default=None, help="By default, colour on a terminal and plain text in a pipe.")
def show(spec: gf.Spec, device: str, columns: int | None, color: bool | None) -> None:
    """Draw SPEC in the terminal."""
    with progress_bar() as progress:
        text = text_picture(spec, device, columns, color, progress)
    click.echo(text, color=color)


@cli.command("spec")
@takes_spec(as_recipe=True)
@output_option(f"Write it as {FORMATS}.")
@click.option("--resolve", is_flag=True, help="Write in every automatic decision, which locks the colours.")
@click.option("--layers", is_flag=True, help="Write the style out as layers, to edit.")
@device_option
def print_spec(recipe: Recipe, output: str | None, resolve: bool, layers: bool, device: str) -> None:
    """Print SPEC in full as TOML, to edit or to keep, or write it for another program."""
    write = spec_writer(output, device)
    with progress_bar() as progress:
        spec = gf.resolve(recipe, device, progress=progress) if resolve else recipe.given
    if layers:
        from gpufractal.colour.styles import with_style_as_layers
        from gpufractal.families.catalogue import family_of

        if not (spec.style or spec.layers):
            raise click.UsageError("the spec has no style to write out; name one with --style")
        spec = with_style_as_layers(spec, family_of(spec.fractal))
    with progress_bar() as progress, reporting_to(progress):
        write(spec)


@cli.command()
@takes_spec()
@output_option(f"Write it as {FORMATS}.")
@click.option(
    "--approach",
    type=click.FloatRange(0, 1),
    default=1.0,
    metavar="SHARE",
    help="Stop this far of the way there; at 0.5 the pattern has doubled.",
)
def find(spec: gf.Spec, output: str | None, approach: float) -> None:
    """Find the minibrot in SPEC's view, and frame it."""
    write = spec_writer(output)
    with progress_bar() as progress:
        found = gf.find_minibrot(spec, approach=approach, progress=progress)
    skew = f", stretch {found.stretch:g} at {found.stretch_angle:g} degrees" if found.stretch != 1 else ""
    summary = f"period {found.period}, size {found.size:.4g}{skew}"
    click.echo(summary if output else f"# {summary}")  # a comment, as the spec follows it
    write(found.spec)


@cli.command()
@takes_spec()
@output_option("A .npz file; or an .exr, which has the picture too.")
@click.option(
    "--fields", "-f", metavar="NAME,...", help="By default the usual ones, and those that the colouring needs."
)
@device_option
def compute(spec: gf.Spec, output: str | None, fields: str | None, device: str) -> None:
    """Save raw fields, for numpy or for `recolor`."""
    with named_output(output, ".npz", spec) as output, progress_bar() as progress:
        gf.save_fields(
            spec, output, None if fields is None else fields.replace(",", " ").split(), device, progress=progress
        )


@cli.command()
@click.argument("fields")
@output_option("A picture file.")
@takes_colour_changes
@device_option
def recolor(fields: str, output: str | None, changes: dict[str, Any], device: str) -> None:
    """Colour saved FIELDS without iterating again."""
    with named_output(output, ".png", stem=stem_of(fields)) as output:
        target = checked_target(output, PICTURE_FORMATS)
        gf.recolor(fields, changes, device).save(target)


@cli.command()
@takes_spec()
@output_option("A mesh (.stl, .ply, .obj), or a 16-bit height map (.png, .tif).")
@device_option
def relief(spec: gf.Spec, output: str | None, device: str) -> None:
    """Export the potential as a mesh or a height map."""
    with named_output(output, ".stl", spec) as output, progress_bar() as progress:
        gf.export_relief(spec, output, device, progress=progress)


@cli.command()
@takes_spec()
@output_option("Also draw the verdicts: black inside, white outside, red undecided.")
@device_option
def certify(spec: gf.Spec, output: str | None, device: str) -> None:
    """Prove pixels inside or outside, and bound the area."""
    with progress_bar() as progress:
        if output:
            gf.render_file(
                spec.replace(coloring=gf.Coloring(kind="certified"), light=None, landscape=None),
                output,
                device,
                progress=progress,
            )
        found = gf.certify(spec, device, progress=progress)
    inside = "inside" if found.pixels else "bounded for every step (not a proof of inside)"
    for name, counts in (("points", found.points), ("pixels", found.pixels)):
        if counts:
            click.echo(f"{name}: {counts[0]} {inside}, {counts[1]} outside, {counts[2]} undecided")
    if found.area:  # rounded outwards, so that the printed bounds are proved too
        least, most = (
            Context(7, way).create_decimal(bound)
            for way, bound in zip((ROUND_FLOOR, ROUND_CEILING), found.area, strict=True)
        )
        click.echo(f"area of {'the set' if found.whole_set else 'the part in view'}: at least {least}, at most {most}")


@cli.command()
@takes_spec()
@output_option("A .mp4 or .gif file, or numbered frames such as frame-%04d.png.")
@device_option
@click.option("--seconds", type=float, help="By default 1 for each doubling of a zoom, or 6 for a move.")
@click.option("--fps", type=float, default=30, show_default=True)
@click.option("--start-width", metavar="WIDTH", help="Where a zoom starts; by default the whole fractal.")
@click.option("--move", metavar="KEY", help="Move this number instead of zooming, as in fractal.c.")
@click.option("--to", metavar="VALUE", help="Move it in a straight line to here.")
@click.option("--radius", type=float, help="Move it once round a circle about its value.")
@click.option(
    "--ease", "--easing", is_flag=False, flag_value="in-out", default="none", metavar="[in|out|in-out]",
    help="Start gently, stop gently, or by default both.",
)  # fmt: skip
@click.option("--hold", type=float, default=0, metavar="SECONDS", help="Keep the last frame for this long.")
@click.option("--rotate", type=float, default=0, metavar="DEGREES", help="Turn the view by this much on the way.")
@click.option("--quality", type=float, metavar="1-100", help="By default 80 for MP4 and 100 for GIF.")
@restart_option
def animate(spec: gf.Spec, output: str | None, to: str | None, **options: Any) -> None:
    """Film a zoom to SPEC's view, or a moving parameter."""
    from gpufractal.film.encode import as_filmed

    with named_output(output, ".mp4", as_filmed(spec, ".mp4")) as output, progress_bar() as progress:
        gf.animate(spec, output, progress=progress, to=to and (as_pair(to) or to), **options)


@cli.command()
@takes_spec()
@device_option
@click.option("--port", default=8765, type=click.IntRange(0, 65535), show_default=True, help="0 picks a free one.")
@click.option("--browser/--no-browser", default=None, help="Open the page; by default yes, on a local desktop.")
@click.option("--private", is_flag=True, help="Require the token for everything, even for looking.")
def explore(spec: gf.Spec, device: str, port: int, browser: bool | None, private: bool) -> None:
    """Find a view in the browser, colour it, and save it or print it.

    The page is served on loopback only. Saving needs the token in the address that is printed.

    For a remote GPU: ssh -L 8765:localhost:8765 HOST
    """
    from gpufractal.explorer.serve import serve

    serve(spec, device, port, browser, click.echo, private)


@cli.command()
def doctor() -> None:
    """List devices, and check each against the oracle."""
    from gpufractal.cli.doctor import examine

    healthy = True
    for well, line in examine():
        click.echo(line)
        healthy &= well
    if not healthy:
        raise gf.DeviceError("a device is unusable or gives wrong results; mend it, or use another with --device")
