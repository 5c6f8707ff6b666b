"""rust-fractal's locations, which are TOML."""

from collections.abc import Mapping
from typing import Any

from gpufractal.spec.formats import location
from gpufractal.spec.formats.location import number

PROGRAM = "rust-fractal"
_SIZE = (1920, 1080)


def is_location(table: Mapping[str, Any]) -> bool:
    return {"real", "imag"} <= {key.lower() for key in table}


def read(table: Mapping[str, Any]) -> dict[str, Any]:
    """As a spec's table."""
    settings = {key.lower(): value for key, value in table.items()}
    size = location.size_from(settings, ("image_width", "image_height"), _SIZE)
    location.warn_of_lost(PROGRAM, (key for key in ("palette",) if settings.get(key)))
    return {
        "size": size,
        "max_iter": settings.get("iterations", "auto"),
        "view": {
            "center": [number(settings, "real", 0), number(settings, "imag", 0)],
            "width": location.width_from(settings, "zoom", size),
            "flip": True,
            "rotation": number(settings, "rotate", 0),
        },
    }
