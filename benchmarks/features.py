"""Certified rendering, Hata maps, disc skipping and films."""

import dataclasses
import functools
import tempfile
import time
from collections.abc import Iterator

import numpy as np
import PIL.Image

import gpufractal as gf
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import Row, against, against_on_host, figure, not_measured, race, require, seconds_for
from benchmarks.run import CARD, DEVICES, Run
from gpufractal.engine.compose import resolve_and_compose
from gpufractal.engine.device import open_device
from gpufractal.engine.run import render_pixels
from gpufractal.families.escape.plain import PlainPlan

# The three parameters of Osumi, Kondoh and Fujimura, and the undecided pixels of a plain 16 x 16 split.
PAPER = {"0.4433256+0.3729624i": 13696, "-0.1226+0.7449i": 8578, "-0.222+0.71838i": 25262}


def _certified(device: str, run: Run) -> Iterator[Row]:
    for c, plain_split in list(PAPER.items())[: run.pick(None, 1, 1)]:
        spec = gf.Spec(
            size=run.pick((601, 601), (601, 601), (25, 25)),
            fractal=gf.Julia(c=c),
            view=gf.View(center=0, width="4.00666666666666666666666666667"),
        )
        jobs = {"points": (spec, "verdict"), "pixels": (spec, "pixel_verdict")}
        if device == "cpu" and not run.quick:
            jobs["points, by the bounded method"] = (spec.replace(certify={"method": "bounded"}), "verdict")
        # A proof is checked against the surest number type, and not the one that the device would like.
        escaped = gf.compute(spec.replace(max_iter=20_000, precision="float64"), "escaped", device)["escaped"]
        for name, (job, field) in jobs.items():
            work, start = functools.partial(gf.compute, job, field, device), time.perf_counter()
            try:
                verdicts = work()[field]
            except gf.Error as error:
                yield not_measured({"c": c, "judged": name, "device": device}, str(error))
                continue
            seconds = time.perf_counter() - start
            require(escaped[verdicts == -1].all(), f"a point called outside does not escape, for c = {c}")
            if job is spec:
                require(not escaped[verdicts == 1].any(), f"a point called inside escapes, for c = {c}")
                seconds = race({name: work}, 3)[name].seconds
            inside, outside, undecided = (int((verdicts == verdict).sum()) for verdict in (1, -1, 0))
            row: Row = {"c": c, "judged": name, "device": device, "s": seconds}
            if device == CARD:
                row["kernel s"] = kernel_seconds(work)
            row |= {"inside": inside, "outside": outside, "undecided": undecided}
            yield {**row, "inside, yet escaping later": int(escaped[verdicts == 1].sum())}
            if device == "cpu" and name == "points":
                yield against("<= 20", f"c = {c}: undecided points", undecided)
                yield against("<= 1", f"c = {c}: all points, s", seconds)
            if device == "cpu" and name == "pixels":
                yield against(f"<= {plain_split - 1}", f"c = {c}: undecided pixels", undecided)


def _hata(device: str, run: Run) -> Iterator[Row]:
    depth = run.pick(30, 24, 12)
    spec = gf.Spec(size=run.pick((1920, 1080), (1920, 1080), (64, 36)), fractal=gf.Hata(depth=depth))
    work = functools.partial(gf.compute, spec, "hits", device)
    require(work()["hits"].sum() == 2**depth, "Hata points were lost")
    measure = f"Hata map of 2^{depth} points at 1080p on `{device}`"
    yield figure(f"{measure}, s", race({"hata": work}, 3)["hata"].seconds)
    if device == CARD:
        yield figure(f"{measure}, kernel s", kernel_seconds(work))


def _disc_skipping(device: str, run: Run) -> Iterator[Row]:
    """Two pictures that differ only in whether they may skip discs."""
    spec = gf.load("dendrite").replace(size=run.pick((14043, 9933), (2000, 1400), (200, 140)), max_iter=1000)
    chosen = open_device(device)
    picture = resolve_and_compose(spec, chosen).picture
    assert isinstance(picture.source, PlainPlan)
    every_sample = dataclasses.replace(picture.source, ink_reach=None)
    runs = {
        "on": functools.partial(render_pixels, chosen, picture),
        "off": functools.partial(render_pixels, chosen, dataclasses.replace(picture, source=every_sample)),
    }
    require(np.array_equal(runs["on"](), runs["off"]()), "disc skipping changed the picture")
    timings = race(runs, 3)
    yield against_on_host(
        device,
        ">= 1",
        f"line drawing of {spec.size[0]}x{spec.size[1]} on `{device}`: gain from disc skipping",
        timings["off"].seconds / timings["on"].seconds,
    )


def _film_gain(spec: gf.Spec, start: float, device: str, folder: str, fps: int) -> float:
    """Four doublings at the default pace, to numbered frames."""

    final = 4 * fps - 1

    def film() -> None:
        gf.animate(spec, f"{folder}/%d.png", device, start_width=start, fps=fps)

    def each_frame() -> None:
        for number in range(final + 1):
            gf.render(spec.replace({"view.width": start * 16 ** (-number / final)}), device).save(
                f"{folder}/{number}.png"
            )

    film()
    last, still = PIL.Image.open(f"{folder}/{final}.png"), gf.render(spec.replace(samples=2), device).to_pil()
    require(
        np.corrcoef(np.ravel(np.asarray(last)), np.ravel(np.asarray(still)))[0, 1] > 0.6,
        "the film does not end on its view",
    )
    return seconds_for(each_frame) / race({"film": film}, 2)["film"].seconds


def _film(device: str, run: Run) -> Iterator[Row]:
    for preset, start in (("seahorse", 1.6e-6), ("nested-e28", 6.4e-27))[: run.pick(None, 1, 1)]:
        spec = gf.load(preset).replace(size=run.pick((640, 360), (128, 72), (32, 18)), samples=1, max_iter=5000)
        with tempfile.TemporaryDirectory() as folder:
            gain = _film_gain(spec, start, device, folder, fps=run.pick(30, 30, 2))
        yield against_on_host(device, ">= 5", f"zoom to `{preset}` on `{device}`: against rendering each frame", gain)


def measure(run: Run) -> Iterator[Row]:
    for device in DEVICES:
        if reason := run.why_not(device):
            yield not_measured({"c": "all", "judged": "all", "device": device}, reason)
            continue
        for part in (_certified, _hata, _disc_skipping, _film):
            yield from part(device, run)
