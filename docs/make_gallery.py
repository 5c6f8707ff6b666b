"""Regenerates docs/gallery.md and its pictures from the presets: `make gallery`."""

import itertools
from pathlib import Path

import gpufractal as gf
from gpufractal.spec.presets import presets

DOCS = Path(__file__).parent
GROUPS = {
    "showpieces": ("Showpieces", 3),
    "formulas": ("Other formulas", 3),
    "classics": ("The 24 classic views", 4),
    "hata": ("Hata maps", 3),
}


def cell(name: str, about: str, across: int) -> str:
    spec, width = gf.load(name), 1200 // across
    size = (width, width * spec.size[1] // spec.size[0])
    gf.render(spec.replace(size=size, samples=3)).to_pil().save(DOCS / f"gallery/{name}.webp", quality=82)
    return f"![{name}](gallery/{name}.webp)<br>{about}<br>`gpufractal render {name} -o {name}.png`"


def main() -> None:
    (DOCS / "gallery").mkdir(exist_ok=True)
    lines = [
        "# Gallery",
        "",
        "Every preset. `gpufractal spec NAME` prints one to edit, and `make gallery` rewrites this page.",
    ]
    for group, members in itertools.groupby(presets().items(), key=lambda item: item[1].group):
        title, across = GROUPS[group]
        cells = [cell(name, preset.about, across) for name, preset in members]
        lines += ["", f"## {title}", "", "|" + " |" * across, "|" + "---|" * across]
        lines += [f"| {' | '.join(cells[first : first + across])} |" for first in range(0, len(cells), across)]
    (DOCS / "gallery.md").write_text("\n".join(lines) + "\n")
    gf.render(gf.load("spiral").replace(size=(1200, 400), samples=4)).to_pil().save(
        DOCS / "gallery/banner.webp", quality=85
    )


if __name__ == "__main__":
    main()
