"""Light, landscapes and exported reliefs."""

import struct
from collections import Counter
from pathlib import Path

import numpy as np
import PIL.Image

import gpufractal as gf
from tests.support.scenes import julia_spec


def test_light_falls_from_its_azimuth(device):
    """The unit disc is a summit, so the slope that faces the light is the brighter."""
    spec = julia_spec(0).replace(size=(64, 64), coloring={"kind": "solid", "background": "gray"}, light={"azimuth": 90})
    grey = np.asarray(gf.render(spec.replace(view=gf.View(center=0, width=4)), device))[..., 0]
    assert grey[14, 32] > 135 > 120 > grey[49, 32]


def test_the_landscape_is_seen_from_its_camera():
    """From straight above, with the eye to the south, the terrain looks like the flat picture."""
    flat = julia_spec(-0.1226 + 0.7449j).replace(
        size=(96, 96), coloring={"kind": "solid", "background": "white"}, view=gf.View(center=0.3j, width=5)
    )
    camera = {
        "elevation": 90,
        "distance": 50,
        "field_of_view": np.degrees(2 * np.arctan(0.01)),
        "height": 0.001,
        "grid": 256,
    }
    inside, seen = (
        np.asarray(gf.render(spec, "cpu"))[20:76, 20:76, 0] < 128 for spec in (flat, flat.replace(landscape=camera))
    )
    assert (inside == seen).mean() > 0.98 > (inside == seen[::-1]).mean() + 0.05


def test_relief_exports():
    spec = julia_spec(0).replace(size=(41, 31), view=gf.View(center=0, width=6))
    for name in ("heights.png", "mesh.stl", "mesh.obj", "mesh.ply"):
        gf.export_relief(spec, name, "cpu")
    with PIL.Image.open("heights.png") as saved:
        assert saved.mode == "I;16"
        outwards = np.asarray(saved, int)[15, 20:]
    assert outwards[0] == 65535
    assert (np.diff(outwards[8:]) < 0).all()
    data = Path("mesh.stl").read_bytes()
    corners = np.array([record[3:12] for record in struct.iter_unpack("<12fH", data[84:])]).reshape(-1, 3, 3)
    edges = Counter((tuple(face[k]), tuple(face[k - 1])) for face in corners for k in range(3))
    assert all(count == edges[end, start] == 1 for (start, end), count in edges.items())  # closed and oriented
    assert 0.02 * 0.75 < np.linalg.det(corners).sum() / 6 < 0.18 * 0.75
    assert Path("mesh.obj").read_text().count("\nf ") == len(corners)
    assert f"element face {len(corners)}\n".encode() in Path("mesh.ply").read_bytes()
