"""Rows as JSON, Markdown and a chart."""

import json
from pathlib import Path

from benchmarks.results import Row
from benchmarks.run import CARD

Sections = dict[str, list[Row]]


def _cell(value: str | float | None) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)


def table(rows: list[Row]) -> str:
    columns = sorted(
        dict.fromkeys(key for row in rows for key in row), key=lambda key: (key == "note", key.startswith("% r"))
    )
    lines = [columns, ["---"] * len(columns), *([_cell(row.get(key)) for key in columns] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def markdown(hardware: dict[str, str], sections: Sections) -> str:
    """Targets and single figures are in the first table. Other rows go by section, unless they name a table."""
    text = "".join(f"- {name}: {value}\n" for name, value in hardware.items())
    tables = {"targets": [row for rows in sections.values() for row in rows if "measure" in row]}
    for name, rows in sections.items():
        for row in (dict(row) for row in rows if "measure" not in row):
            tables.setdefault(str(row.pop("table", name)), []).append(row)
    return text + "".join(f"\n### {name.capitalize()}\n\n{table(rows)}" for name, rows in tables.items() if rows)


def chart(rows: list[Row], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    timed = [row for row in rows if row.get("Mpixel/s")]
    scenes = list(dict.fromkeys(row["scene"] for row in timed))
    figure = Figure(figsize=(8, 0.6 + 0.25 * (len(timed) + 2 * len(scenes))), layout="constrained")
    figure.suptitle(f"Mpixel/s, end to end, on {title}")
    for scene, axes in zip(scenes, figure.subplots(len(scenes), squeeze=False)[:, 0], strict=True):
        names, speeds = zip(
            *((str(row["contestant"]), float(row["Mpixel/s"] or 0)) for row in timed if row["scene"] == scene),
            strict=True,
        )
        bars = axes.barh(
            names, speeds, color=["#2a7fd4" if name.startswith(("cpu", "cuda")) else "#a0a6b2" for name in names]
        )
        axes.bar_label(bars, fmt="%.3g", padding=3)
        axes.set_title(str(scene), loc="left", fontsize=10, fontweight="bold")
        axes.invert_yaxis()
        axes.set_xticks([])
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, dpi=90)


def _title(rows: list[Row], hardware: dict[str, str]) -> str:
    has_card = any(row.get("kernel ms") for row in rows)
    return f"{hardware[CARD].partition(',')[0]} and {hardware['processor']}" if has_card else hardware["processor"]


def write(folder: Path, hardware: dict[str, str], sections: Sections) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "results.json").write_text(json.dumps({"hardware": hardware, **sections}, indent=1))
    (folder / "results.md").write_text(markdown(hardware, sections))
    if any(row.get("Mpixel/s") for row in sections.get("scenes", ())):
        try:
            chart(sections["scenes"], _title(sections["scenes"], hardware), folder / "scenes.png")
        except ImportError:
            print('No chart: pip install "gpufractal[bench]"')
