"""Timings, and the rows that hold them."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

Row = dict[str, str | float | None]
_ENOUGH_SECONDS = 8  # for one contestant


class WrongResultError(Exception):
    """A contestant's answer is wrong, so its time would mean nothing."""


class Timing(NamedTuple):
    seconds: float  # the best run: noise only ever adds
    spread: float  # how far the median run is above it, as a share


def timing_of(runs: list[float]) -> Timing:
    return Timing(min(runs), statistics.median(runs) / min(runs) - 1)


def seconds_for(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(contestants: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, Timing]:
    """Take turns, so that a noisy spell falls on all alike. Warm each one first; slow ones run at least twice."""
    runs: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, work in contestants.items():
            if len(runs[name]) < 2 or sum(runs[name]) < _ENOUGH_SECONDS:
                runs[name].append(seconds_for(work))
    return {name: timing_of(times) for name, times in runs.items()}


def require(right: bool, what: str) -> None:
    if not right:
        raise WrongResultError(what)


def not_measured(row: Row, reason: str) -> Row:
    return {**row, "note": f"not measured: {reason}"}


def figure(measure: str, value: float) -> Row:
    return {"measure": measure, "result": value}


def against_on_host(device: str, target: str, measure: str, value: float) -> Row:
    """For a target that says nothing of a card."""
    return against(target, measure, value) if device == "cpu" else figure(measure, value)


def against(target: str, measure: str, value: float) -> Row:
    """A row for a target written as ">= 5" or "<= 1.2"."""
    relation, limit = target.split()
    met = value >= float(limit) if relation == ">=" else value <= float(limit)
    return {"measure": measure, "result": value, "target": target, "note": "met" if met else "MISSED"}
