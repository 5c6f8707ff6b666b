"""Results that are numbers, proofs or shapes, and not pictures."""

from collections import Counter
from typing import Any

import numpy as np

from gpufractal.colour.terrain import elevation, height_range
from gpufractal.control import ProgressCallback, report, reporting_to
from gpufractal.engine.device import Device, open_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.heights import height_counts, require_potential
from gpufractal.engine.resolve import resolve_fields
from gpufractal.engine.worker import Worker
from gpufractal.errors import SpecError
from gpufractal.families.catalogue import checked_fields, family_of
from gpufractal.families.hata.family import hata_of
from gpufractal.files import relief
from gpufractal.files.output import PathLike, checked_target
from gpufractal.machine import require_memory
from gpufractal.oracle.hata import points_in_batches
from gpufractal.proof.fields import verdict_fields
from gpufractal.proof.plan import ProofPlan
from gpufractal.proof.report import Certification, Tally, certification, tally
from gpufractal.spec.load import SpecLike, load
from gpufractal.spec.sections import Landscape
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

_MESH_BYTES_PER_POINT = 500


def hata_points(spec: SpecLike) -> np.ndarray:
    """Return all 2^depth points of a Hata fractal, as a complex array.

    Each point comes from a word, which is a sequence of the two maps with its first letter applied last.
    The points are in the dictionary order of their words.
    """
    hata = hata_of(spec)
    require_memory(32 << hata.depth, f"a list of 2^{hata.depth} points", "lower fractal.depth")
    return np.concatenate(list(points_in_batches(hata)))


def export_relief(
    spec: SpecLike, path: PathLike, device: str = "auto", *, progress: ProgressCallback | None = None, **changes: Any
) -> None:
    """Write the heights of a landscape, at the spec's size, for a 3D printer or a modelling program.

    Args:
        spec: A Spec, or anything that `load` accepts.
        path: A closed mesh (.stl, .ply or .obj), or a 16-bit height map (.png or .tif).
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    spec, target = load(spec, **changes), checked_target(path, relief.MESH_FORMATS + relief.HEIGHT_MAP_FORMATS)
    mesh = target.suffix.lower() in relief.MESH_FORMATS
    if mesh:
        if min(spec.size) < 2:
            raise SpecError("a mesh needs at least 2x2 points", "size")
        require_memory(_MESH_BYTES_PER_POINT * spec.size[0] * spec.size[1], "this mesh", "lower the size")
    family, landscape = family_of(spec.fractal), spec.landscape or Landscape()
    require_potential(family)
    with reporting_to(progress):
        resolution = resolve_fields(spec, open_device(device), checked_fields(family.height_fields, family))
        counts = height_counts(resolution.job, frame_of(resolution.spec), resolution.max_iter)
    levels = elevation(**counts, span=landscape.range or height_range(**counts))
    if mesh:
        relief.write_mesh(target, levels * landscape.height)
    else:
        relief.write_height_map(target, levels)


def certify(
    spec: SpecLike, device: str = "auto", *, progress: ProgressCallback | None = None, **changes: Any
) -> Certification:
    """Try to prove each pixel, and its centre, inside or outside the set.

    The result has counts of (inside, outside, undecided) for `points` and `pixels`, and bounds on the `area`.

    Args:
        spec: A Spec, or anything that `load` accepts.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    spec, chosen = load(spec, **changes), open_device(device)
    fields = verdict_fields(spec.certify)
    with reporting_to(progress):
        resolution = resolve_fields(spec, chosen, fields)
        plan = resolution.job.proof(frame_of(resolution.spec), fields, resolution.max_iter)
        return certification(plan, _tally_of_every_tile(chosen, plan))


def _tally_of_every_tile(device: Device, plan: ProofPlan) -> Tally:
    def count(worker: Worker, tile: Tile) -> Tally:
        verdicts = {field.name: np.empty(tile.shape, field.dtype) for field in plan.fields}
        worker.measure(plan, tile, verdicts)
        return tally(plan, tile, verdicts)

    share = max(4096, plan.whole.area // 16)  # enough tiles to keep every thread busy, and none trivial
    tiles = list(plan.whole.split(min(device.workers[0].tile_samples, share)))
    total: Tally = Counter()
    for done, found in enumerate(on_threads(count, tiles, device.workers), 1):
        total += found
        report("render", done, len(tiles))
    return total
