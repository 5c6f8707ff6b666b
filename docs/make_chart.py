"""Redraws the chart in docs/performance.md from the table on that page: `make gallery`."""

import re
from pathlib import Path

from matplotlib.figure import Figure

PAGE = Path(__file__).with_name("performance.md")
CHART = Path(__file__).with_name("performance.png")
PEERS = {"numba": "#2a7fd4", "fractalshades": "#e08a2e"}


def leads(peer: str) -> dict[str, float]:
    """By the name in backquotes that starts each row."""
    rows = re.findall(rf"(?m)^\| `(.+?)`.* \| {peer}, [^|]* \| ([\d.]+) \|", PAGE.read_text("utf-8"))
    return {name: float(lead) for name, lead in rows}


def draw() -> None:
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = figure.subplots()
    for peer, colour in PEERS.items():
        found = leads(peer)
        bars = axes.barh(list(found), list(found.values()), color=colour, label=f"against {peer}")
        axes.bar_label(bars, fmt="%g", padding=3)
    axes.set_title("Times as fast as the best peer timed, on two CPU cores with AVX-512", loc="left")
    axes.legend(frameon=False, loc="center right")
    axes.invert_yaxis()
    axes.margins(x=0.06, y=0.02)
    axes.set_xticks([])
    axes.tick_params(left=False)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(CHART, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    draw()
