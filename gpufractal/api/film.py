"""Films."""

from typing import Any

from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.errors import SpecError, blaming, quoted
from gpufractal.files.journal import Job, journal_for
from gpufractal.files.output import PathLike, checked_target, writing
from gpufractal.film.encode import FORMATS, Encoding, as_filmed, check_format
from gpufractal.film.move import Move
from gpufractal.film.pace import Pace, read_ease
from gpufractal.film.produce import produce
from gpufractal.film.shot import Shot
from gpufractal.film.zoom import Zoom, opening_width
from gpufractal.machine import require_memory
from gpufractal.spec.load import SpecLike, load
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import log2, read_float
from gpufractal.spec.sections import View

MAX_FRAMES = 1_000_000
_LEAST_OCTAVES = 0.1
_SECONDS_TO_MOVE = 6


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
    ease: str | bool = False,
    hold: float = 0,
    rotate: float = 0,
    quality: float | None = None,
    **changes: Any,
) -> None:
    """Write a film that zooms in to the spec's view, or in which one number moves. An interrupted call resumes.

    Args:
        spec: A Spec, or anything that `load` accepts.
        path: A name that ends in .mp4 or .gif, or one for numbered frames such as "frame-%04d.png".
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        seconds: How long the motion lasts. By default a zoom doubles once a second, and a move takes 6 seconds.
        fps: Frames a second.
        start_width: The view's width where a zoom starts. By default it shows the whole fractal.
        move: The dotted key of a number to move instead of zooming, such as "fractal.c".
        to: The value to which that number moves, in a straight line.
        radius: In place of `to`: the number goes once round a circle of this radius.
        progress: Called with a `Progress` now and then.
        restart: True discards the work of an interrupted call.
        ease: "in" starts gently, "out" stops gently, and "in-out" or True does both.
        hold: Seconds for which the last frame stays, after the motion.
        rotate: Degrees through which the view turns, to end as the spec has it. With no zoom, it only turns.
        quality: From 1 to 100. Higher gives a larger file. By default 80 for MP4 and 100 for GIF.
        changes: Keywords that act as in `Spec.replace`.
    """
    spec, target, chosen = load(spec, **changes), checked_target(path, FORMATS), open_device(device)
    fps = _within("fps", fps, 0.001, 240)
    held = round(fps * _within("hold", hold, 0, MAX_FRAMES / fps))
    encoding = Encoding(fps, None if quality is None else _within("quality", quality, 1, 100), held)
    ease, rotate = read_ease(ease), _within("rotate", rotate, -1e5, 1e5)
    check_format(target, spec.size, quality)
    spec = as_filmed(spec, target.suffix)
    require_memory(150 * spec.size[0] * spec.size[1], f"a film of {spec.size[0]}x{spec.size[1]}", "lower the size")

    def pace(usual_seconds: float) -> Pace:
        frames = _frame_count(usual_seconds if seconds is None else seconds, fps)
        return Pace(frames, fps, ease, rotate, loops=radius is not None)

    shot: Shot
    if move is None:
        if to is not None or radius is not None:
            raise SpecError("name the key that should move, such as fractal.c", "move")
        start = View(width=start_width).width or opening_width(spec)
        if (octaves := log2(start) - log2(frame_of(spec).width)) > _LEAST_OCTAVES:
            shot = Zoom(chosen, spec, pace(octaves), start)
        elif rotate:
            shot = Move(chosen, spec, pace(_SECONDS_TO_MOVE), "view.rotation", spec.view.rotation)
        else:
            raise SpecError(
                f"a zoom needs a view narrower than its start, {start}; set one, or move a parameter", "view.width"
            )
    elif (to is None) == (radius is None):
        raise SpecError("give either a value to move to, or the radius of a circle", "move")
    else:
        shot = Move(chosen, spec, pace(_SECONDS_TO_MOVE), move, to, radius)
    motion = {
        "frames": shot.frames,
        "path": [str(part) for part in (start_width, move, to, radius)],
        "ease": None if ease == "none" else [ease, fps],  # None matches a checkpoint that lacks the key
        "rotate": rotate or None,
    }

    def is_same(job: Job) -> bool:
        return Spec(**job["spec"]) == spec and all(job.get(key) == value for key, value in motion.items())

    with (
        writing(target, "; mend that, and the same command resumes"),
        journal_for(target) as journal,
        reporting_to(progress),
    ):
        decisions = (journal.earlier_job(is_same, restart) or {}).get("decisions") or shot.decide()
        shot.adopt(decisions)
        journal.begin({"spec": spec.to_dict(), **motion, "decisions": decisions})
        produce(target, shot, spec, encoding, journal)


def _within(key: str, value: float, least: float, most: float) -> float:
    with blaming(key):
        if not least <= (number := read_float(value)) <= most:
            raise SpecError(f"it must be from {least:g} to {most:g}, not {quoted(value)}")
    return number


def _frame_count(seconds: float, fps: float) -> int:
    if not 1.5 <= seconds * fps <= MAX_FRAMES:
        raise SpecError(f"a film has from 2 to {MAX_FRAMES} frames, not {seconds * fps:.0f}", "seconds")
    return round(seconds * fps)
