"""What a style costs: colouring's share of its time, and a styled deep view beside the plain one."""

from collections.abc import Iterator

import numpy as np

import gpufractal as gf
from benchmarks.deep import VIEWS, afresh, spec_of
from benchmarks.results import Row, against_on_host, figure, not_measured, race, require
from benchmarks.run import DEVICES, Run
from benchmarks.stages import stage_times
from gpufractal.spec.styles import STYLES

_A_THIRD = "<= 0.333"
_NOT_PERTURBED = "seahorse"  # its long orbits take no skips, and its plain steps are the cheapest there are
_MOSTLY_REFERENCE = "dragon"  # timing its styles would take minutes, and show only its reference
_CHECKED_SIZE = (48, 27)
_MOST_MEDIAN_DIFFERENCE = 1  # in levels. Samples beside the set are chaotic, so a few differ altogether


def _check(spec: gf.Spec, device: str, judge: gf.Spec, judge_device: str) -> None:
    ours, right = (
        np.asarray(gf.render(each.replace(size=_CHECKED_SIZE), where), float)
        for each, where in ((spec, device), (judge, judge_device))
    )
    require(np.median(np.abs(ours - right)) <= _MOST_MEDIAN_DIFFERENCE, f"{spec.style} is wrong on {device}")


def _colouring(device: str, run: Run) -> Iterator[Row]:
    """Each style has a preset of its own name."""
    shares = {}
    for style in run.pick(STYLES, STYLES, STYLES[:1]):
        spec = gf.load(style).replace(samples=1, size=run.pick((1920, 1080), (320, 180), _CHECKED_SIZE))
        _check(resolved := gf.resolve(spec), device, resolved, "numpy")
        rounds = [stage_times(spec, device) for _ in range(run.pick(3, 1, 1))]
        spent = {stage: min(times[stage] for times in rounds) for stage in ("iterate", "colour", "render")}
        shares[style] = spent["colour"] / spent["render"]
        times = {f"{stage} ms": 1e3 * seconds for stage, seconds in spent.items()}
        yield {"preset": style, "device": device, **times, "colouring's share": shares[style]}
    worst = max(shares, key=shares.__getitem__)
    measure = f"styled presets on `{device}`: colouring's share of `render`, at worst ({worst})"
    yield against_on_host(device, _A_THIRD, measure, shares[worst])


def _deep(device: str, run: Run) -> Iterator[Row]:
    size, worst = run.pick((320, 180), (96, 54), (16, 9)), {}
    presets = (_NOT_PERTURBED, "nested-e28", "nested-e134")
    views = {name: gf.load(name).replace(coloring={}, samples=1, size=size) for name in presets}
    views |= {view["name"]: spec_of(view, size) for view in VIEWS if view["name"] != _MOSTLY_REFERENCE}
    for name in run.pick(list(views), ["e113"], ["e113"]):
        specs = {style: views[name].replace(style=style) for style in run.pick(STYLES, STYLES, STYLES[:1])}
        if name == "e113" and not run.rehearsal:  # the others would take minutes with no skipping
            for resolved in map(gf.resolve, specs.values()):
                _check(resolved, device, resolved.replace(shortcuts=False), device)
        draws = {key: afresh(gf.render, spec, device) for key, spec in {"plain": views[name], **specs}.items()}
        for draw in draws.values():
            draw()
        timings = race(draws, run.pick(3, 1, 1))
        plain = timings.pop("plain").seconds
        ratios = {style: timing.seconds / plain for style, timing in timings.items()}
        worst[name] = max(ratios.values())
        yield {"table": "deep styles", "view": name, "device": device, "plain s": plain, **ratios}
    measure = f"on `{device}`: time against plain, at worst"
    if _NOT_PERTURBED in worst:
        yield figure(f"styled `{_NOT_PERTURBED}` {measure}", worst.pop(_NOT_PERTURBED))
    yield against_on_host(device, "<= 3", f"styled perturbed views {measure}", max(worst.values()))


def measure(run: Run) -> Iterator[Row]:
    for device in DEVICES:
        if reason := run.why_not(device):
            yield not_measured({"preset": "all", "device": device}, reason)
            continue
        yield from _colouring(device, run)
        yield from _deep(device, run)
