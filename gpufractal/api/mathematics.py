"""Results that are numbers, proofs or shapes, and not pictures."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpufractal.control import ProgressCallback, report, reporting_to
from gpufractal.engine.compose import height_map
from gpufractal.engine.device import Device, open_device
from gpufractal.engine.survey import planner_for, settled_plan
from gpufractal.engine.worker import Worker
from gpufractal.errors import SpecError
from gpufractal.files import relief
from gpufractal.files.output import PathLike, checked_target
from gpufractal.machine import require_memory
from gpufractal.oracle.hata import points_in_batches
from gpufractal.plan.cycles import Cycle, find_cycles
from gpufractal.plan.dynamics import analyse
from gpufractal.plan.plan import Plan, frame_for
from gpufractal.spec.fractals import Hata, Julia
from gpufractal.spec.load import SpecLike, load
from gpufractal.spec.sections import Landscape
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads


def attracting_cycles(spec: SpecLike | Julia) -> tuple[Cycle, ...]:
    """The finite attracting cycles of a polynomial or rational Julia map, as the field `attractor` numbers them."""
    fractal = spec if isinstance(spec, Julia) else load(spec).fractal
    if not isinstance(fractal, Julia):
        raise SpecError('cycles belong to one map; use kind = "julia" and give c', "fractal.kind")
    return find_cycles(analyse(fractal))


def hata_points(spec: SpecLike | Hata) -> np.ndarray:
    """All 2^depth points, in dictionary order of their words. A word's first letter is applied last."""
    fractal = spec if isinstance(spec, Hata) else load(spec).fractal
    if not isinstance(fractal, Hata):
        raise SpecError('expected kind = "hata"', "fractal.kind")
    require_memory(32 << fractal.depth, f"a list of 2^{fractal.depth} points", "lower fractal.depth")
    return np.concatenate(list(points_in_batches(fractal)))


def export_relief(
    spec: SpecLike, path: PathLike, device: str = "auto", *, progress: ProgressCallback | None = None
) -> None:
    """The potential at the spec's size, as a closed mesh (.stl, .ply, .obj) or a 16-bit height map (.png, .tif)."""
    spec, target = load(spec), checked_target(path, relief.MESH_FORMATS + relief.HEIGHT_MAP_FORMATS)
    mesh = target.suffix.lower() in relief.MESH_FORMATS
    if mesh and min(spec.size) < 2:
        raise SpecError("a mesh needs at least 2x2 points", "size")
    require_memory(500 * spec.size[0] * spec.size[1] * mesh, "this mesh", "lower the size")
    with reporting_to(progress):
        levels = height_map(open_device(device), spec, spec.size)
    if mesh:
        relief.write_mesh(target, levels * (spec.landscape or Landscape()).height)
    else:
        relief.write_height_map(target, levels)


@dataclass(frozen=True)
class Certification:
    """Counts of verdicts as (inside, outside, undecided), and proved bounds on the area of the set.

    The bounds are for the part in view; `whole_set` says whether that is proved to be all of it.
    The method "bounded" judges no pixels, so it leaves those entries None.
    """

    points: tuple[int, int, int]
    pixels: tuple[int, int, int] | None = None
    area: tuple[float, float] | None = None
    whole_set: bool = False


def certify(spec: SpecLike, device: str = "auto", *, progress: ProgressCallback | None = None) -> Certification:
    """Judge every pixel and its centre, in flat memory."""
    spec, chosen = load(spec), open_device(device)
    names = ("verdict",) if spec.certify.method == "bounded" else ("verdict", "pixel_verdict")
    with reporting_to(progress):
        plan = settled_plan(chosen, planner_for(chosen, spec), frame_for(spec), names)
        tally = _tally(chosen, plan)
    points, pixels = ((tally[name, 1], tally[name, -1], tally[name, 0]) for name in ("verdict", "pixel_verdict"))
    if "pixel_verdict" not in names:
        return Certification(points)
    pixel_area = (Fraction(plan.frame.width) / plan.frame.columns) ** 2
    least, most = float(pixels[0] * pixel_area), float((pixels[0] + pixels[2]) * pixel_area)
    area = math.nextafter(least, 0), math.nextafter(most, math.inf) if most else 0.0
    return Certification(points, pixels, area, _holds_whole_set(plan, bool(pixels[0]) and not tally["border", 0]))


def _tally(device: Device, plan: Plan) -> Counter[tuple[str, int]]:
    """Verdicts by field, and under "border" the pixels at the picture's edge that are not proved outside."""
    whole = Tile.whole(plan.frame.size)

    def count(worker: Worker, tile: Tile) -> Counter[tuple[str, int]]:
        fields = {name: np.empty(tile.shape, np.int8) for name in plan.fields}
        worker.measure(plan, tile, fields)
        found = Counter(
            {(name, v): int(np.count_nonzero(values == v)) for name, values in fields.items() for v in (-1, 0, 1)}
        )
        row, column = np.nonzero(fields[plan.fields[-1]] != -1)
        found["border", 0] = int(
            (np.isin(row + tile.top, (0, whole.rows - 1)) | np.isin(column + tile.left, (0, whole.columns - 1))).sum()
        )
        return found

    tiles = list(whole.split(min(device.workers[0].tile_samples, max(4096, whole.area // 16))))
    total: Counter[tuple[str, int]] = Counter()
    for done, found in enumerate(on_threads(count, tiles, device.workers), 1):
        total += found
        report("render", done, len(tiles))
    return total


def _holds_whole_set(plan: Plan, fenced_in: bool) -> bool:
    """Either the view holds the escape disc, or a connected set has a point in view and none on the border."""
    frame, certificate = plan.frame, plan.certificate
    assert certificate is not None
    room = float(frame.spacing) * min(frame.size) / 2 - abs(complex(frame.center))
    connected = certificate.has_distance_bound or not plan.map.julia
    return room > 1.000001 * certificate.escape_radius or (connected and fenced_in)
