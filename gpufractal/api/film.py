"""Films."""

from typing import Any

from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.errors import SpecError
from gpufractal.files.journal import Job, journal_for
from gpufractal.files.output import PathLike, checked_target, writing
from gpufractal.film.encode import FORMATS, as_filmed, check_format
from gpufractal.film.move import Move
from gpufractal.film.produce import produce
from gpufractal.film.shot import Shot
from gpufractal.film.zoom import Zoom, opening_width
from gpufractal.machine import require_memory
from gpufractal.spec.load import SpecLike, load
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import log2
from gpufractal.spec.sections import View

MAX_FRAMES = 1_000_000


def animate(
    spec: SpecLike,
    path: PathLike,
    device: str = "auto",
    *,
    seconds: float | None = None,
    fps: float = 30,
    start_width: float | str | None = None,
    move: str | None = None,
    to: Any = None,
    radius: float | None = None,
    progress: ProgressCallback | None = None,
    restart: bool = False,
) -> None:
    """Write a film to .mp4, .gif, or numbered frames such as "frame-%04d.png". An interrupted call resumes.

    It zooms from `start_width` (by default the whole fractal) to the spec's view, doubling once a
    second unless `seconds` says otherwise. Or, given a key to `move` such as "fractal.c", it takes
    that number `to` another, or once round a circle of the given `radius`, in 6 seconds.
    """
    spec, target, chosen = load(spec), checked_target(path, FORMATS), open_device(device)
    check_format(target, spec.size)
    spec = as_filmed(spec, target)
    require_memory(150 * spec.size[0] * spec.size[1], f"a film of {spec.size[0]}x{spec.size[1]}", "lower the size")
    shot: Shot
    if move is None:
        if to is not None or radius is not None:
            raise SpecError("name the key that should move, such as fractal.c", "move")
        start = View(width=start_width).width or opening_width(spec)
        octaves = log2(start) - log2(frame_of(spec).width)
        if octaves <= 0.1:
            raise SpecError(
                f"a zoom needs a view narrower than its start, {start}; set one, or move a parameter", "view.width"
            )
        shot = Zoom(chosen, spec, _frame_count(octaves if seconds is None else seconds, fps), start)
    elif (to is None) == (radius is None):
        raise SpecError("give either a value to move to, or the radius of a circle", "move")
    else:
        shot = Move(chosen, spec, _frame_count(6 if seconds is None else seconds, fps), move, to, radius)
    motion = {"frames": shot.frames, "path": [str(part) for part in (start_width, move, to, radius)]}

    def is_same(job: Job) -> bool:
        return Spec(**job["spec"]) == spec and all(job[key] == value for key, value in motion.items())

    with (
        writing(target, "; mend that, and the same command resumes"),
        journal_for(target) as journal,
        reporting_to(progress),
    ):
        decisions = (journal.earlier_job(is_same, restart) or {}).get("decisions") or shot.decide()
        shot.adopt(decisions)
        journal.begin({"spec": spec.to_dict(), **motion, "decisions": decisions})
        produce(target, shot, spec, fps, journal)


def _frame_count(seconds: float, fps: float) -> int:
    if not 0 < fps <= 240:
        raise SpecError("it must be above 0 and at most 240", "fps")
    if not 1.5 <= seconds * fps <= MAX_FRAMES:
        raise SpecError(f"a film has from 2 to {MAX_FRAMES} frames, not {seconds * fps:.0f}", "seconds")
    return round(seconds * fps)
