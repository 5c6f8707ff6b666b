"""Regenerates docs/gallery.md and its pictures from the presets: `make gallery`."""

from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import gpufractal as gf
from gpufractal.cli.sheets import as_sheet, palette_cards
from gpufractal.spec.palettes import LOOPS
from gpufractal.spec.presets import presets
from gpufractal.spec.styles import STYLES

DOCS = Path(__file__).parent
PAGE_WIDTH, GAP = 1200, 4
GROUPS = {
    "posters": ("Posters", 3),
    "showpieces": ("Showpieces", 3),
    "formulas": ("Other formulas", 3),
    "classics": ("Textbook pictures", 4),
    "hata": ("Hata maps", 3),
}
NOTES = {
    "classics": "These 24 presets redraw the standard pictures of an introduction to complex dynamics, with the "
    "formula, window and plain colouring of each. "
    "They are for teaching, and for comparing with other programs."
}
VIEWS_FOR_STYLES = ("mandelbrot", "spiral", "julia", "nested-e28")
INTRODUCTION = """# Gallery

`gpufractal spec NAME` prints a preset to edit, and `make gallery` rewrites this page.

## Styles

Each row shows one [style](colour.md#styles), as in `gpufractal render julia --style flame -o flame.png`.

![Every style on four views](gallery/styles.webp)

## Palettes

Each picture shows one [palette](colour.md#palettes), as in `gpufractal render silk --palette mesa -o mesa.png`.

![Every built-in palette on one view](gallery/palettes.webp)"""


def drawn(spec: gf.Spec, size: tuple[int, int]) -> Image.Image:
    return gf.render(spec.replace(size=size, samples=3)).to_pil()


def save(picture: Image.Image, name: str) -> None:
    picture.save(DOCS / f"gallery/{name}.webp", quality=82)


def sheet(labelled: Sequence[tuple[str, gf.Spec]], across: int) -> Image.Image:
    width = (PAGE_WIDTH + GAP) // across
    height, font = width * 2 // 3, ImageFont.load_default(15)
    whole = Image.new("RGB", (across * width - GAP, -(-len(labelled) // across) * height - GAP), "white")
    for number, (label, spec) in enumerate(labelled):
        picture = drawn(spec, (width - GAP, height - GAP))
        ImageDraw.Draw(picture).text((7, 4), label, "white", font, stroke_width=2, stroke_fill="black")
        whole.paste(picture, (number % across * width, number // across * height))
    return whole


def sheet_of_styles() -> Image.Image:
    views = [gf.load(name).replace(coloring={}, light=None) for name in VIEWS_FOR_STYLES]
    rows = dict.fromkeys(STYLES, views) | {
        "enamel": [gf.load(name).replace(coloring={}) for name in ("enamel", "whirl", "nova", "mcmullen")]
    }
    labelled = [
        ("" if column else style, view.replace(style=style))
        for style, row in rows.items()
        for column, view in enumerate(row)
    ]
    return sheet(labelled, len(views))


def sheet_of_palettes() -> Image.Image:
    return as_sheet(list(palette_cards(gf.load("silk"), list(LOOPS), "auto")), across=4)


def cell(name: str, about: str, across: int) -> str:
    spec, width = gf.load(name), PAGE_WIDTH // across
    save(drawn(spec, (width, width * spec.size[1] // spec.size[0])), name)
    return f"![{name}](gallery/{name}.webp)<br>{about}<br>`gpufractal render {name} -o {name}.png`"


def main() -> None:
    (DOCS / "gallery").mkdir(exist_ok=True)
    save(drawn(gf.load("silk").replace({"view.width": "6e-4"}), (1800, 600)), "banner")
    save(sheet_of_styles(), "styles")
    save(sheet_of_palettes(), "palettes")
    lines = [INTRODUCTION]
    for group, (title, across) in GROUPS.items():
        cells = [cell(name, preset.about, across) for name, preset in presets().items() if preset.group == group]
        lines += [
            "",
            f"## {title}",
            "",
            *([NOTES[group], ""] if group in NOTES else []),
            "|" + " |" * across,
            "|" + "---|" * across,
        ]
        lines += [f"| {' | '.join(cells[first : first + across])} |" for first in range(0, len(cells), across)]
    (DOCS / "gallery.md").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
