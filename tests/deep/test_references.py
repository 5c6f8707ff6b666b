"""Reference orbits: what they cost, when they are kept, and their twins for a machine with no compiler."""

from decimal import Context

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.deep import cache, linear, machine
from gpufractal.deep.accuracy import Skipping
from gpufractal.deep.compiled_machine import CompiledMachine
from gpufractal.deep.orbit import Follower
from gpufractal.engine.framing import frame_of
from gpufractal.families.escape.dynamics import analyse
from tests.support.deep_views import BENCHMARKS, FORMULA_PROBES, OWN, OWN_FORMULAS, PROBED, spec_of

DEEP = spec_of(PROBED["nested-e134"], size=(32, 18))


@pytest.fixture
def followed(monkeypatch):
    """A list that grows whenever big numbers are iterated."""
    calls, advance = [], Follower.advance
    monkeypatch.setattr(Follower, "advance", lambda follower: calls.append(follower) or advance(follower))
    return calls


def counts(spec):
    return gf.compute(spec, "iterations", "cpu")["iterations"]


def panned(spec, columns):
    center, exact = spec.view.center, Context(prec=2000)
    return spec.replace({"view.center": (exact.add(center.real, columns * frame_of(spec).spacing), center.imag)})


def test_zooming_and_recolouring_follow_no_new_orbit(followed):
    gf.render(DEEP, "cpu")
    assert followed
    followed.clear()
    wider = DEEP.replace({"view.width": DEEP.view.width * 1000})
    found = [counts(wider), np.asarray(gf.render(DEEP.replace({"coloring.palette": "lagoon"}), "cpu"))]
    assert not followed
    cache.forget()
    assert np.array_equal(found[0], counts(wider))


def test_a_deeper_view_goes_on_with_the_same_orbit(followed):
    counts(DEEP.replace({"view.width": DEEP.view.width * 10**9}))
    found = counts(DEEP)
    assert len(set(followed)) == 1
    cache.forget()
    assert np.array_equal(found, counts(DEEP))


def test_a_pan_borrows_a_costly_orbit_unless_it_must_be_exact(followed, monkeypatch):
    monkeypatch.setattr(cache, "_WORTH_BORROWING", 0)
    counts(DEEP)
    borrowed = counts(panned(DEEP, 20))
    assert len(set(followed)) == 1
    exact = counts(panned(DEEP, 20).replace(precision="exact"))
    assert len(set(followed)) == 2
    assert (borrowed == exact).mean() > 0.98 and len(np.unique(exact)) > 100


def test_a_reference_costs_memory_by_its_length_and_not_by_max_iter(monkeypatch):
    monkeypatch.setattr("gpufractal.machine.free_memory", lambda: 1 << 26)
    spec = spec_of(BENCHMARKS["mini-e32"])
    endless, usual = counts(spec.replace(max_iter=200_000_000)), counts(spec)
    assert np.array_equal(endless.clip(max=spec.max_iter), usual)


def test_one_that_outgrows_memory_is_refused(monkeypatch):
    monkeypatch.setattr("gpufractal.machine.free_memory", lambda: 1 << 20)
    with pytest.raises(gf.OutputError, match=r"reference orbit of over \d+ steps needs .* lower max_iter"):
        gf.compute({"size": (4, 4), "max_iter": 10**9, "view": {"center": 0.25, "width": "1e-70"}}, device="cpu")


def test_a_long_one_reports_an_estimate_and_can_be_stopped():
    def progress(state):
        if state.done:
            raise KeyboardInterrupt(state)

    spec = gf.Spec(size=(48, 32), max_iter=10**7, view=gf.View(center=1j, width="1e-100000"))
    with pytest.raises(KeyboardInterrupt) as stop:
        gf.compute(spec, "escaped", "cpu", progress=progress)
    stage, done, total = stop.value.args[0]
    # The orbit of i ends on a cycle of two points, whose multiplier is 4 + 4i.
    assert (stage, total) == ("reference", pytest.approx(2 * 100_000 / np.log10(abs(4 + 4j)), rel=0.3))
    assert done < 1000


def tables(spec):
    cache.forget()
    return cache.ReferenceCache().reference(
        analyse(spec.fractal).system, frame_of(spec), spec.max_iter, "float64", False, Skipping.FREE
    )


@pytest.mark.parametrize(
    "spec",
    [DEEP, gf.load(OWN["julia-cubic-e330"]), *map(spec_of, FORMULA_PROBES.values()), gf.load(OWN_FORMULAS["sine"])],
)
def test_python_builds_the_tables_that_the_compiled_loops_do(spec, monkeypatch):
    assert machine._kind() is CompiledMachine and linear.host_library("linear")
    compiled = tables(spec)
    monkeypatch.setattr(machine, "_kind", lambda: machine.InterpretedMachine)
    monkeypatch.setattr(linear, "host_library", lambda name: None)
    interpreted = tables(spec)
    assert interpreted.ends == compiled.ends
    assert np.allclose(interpreted.values, compiled.values, rtol=1e-13, atol=0)
    assert np.array_equal(interpreted.skips.details[:, 4], compiled.skips.details[:, 4])
    assert np.abs(interpreted.skips.details[:, :4] - compiled.skips.details[:, :4]).max() <= 1
    assert np.allclose(interpreted.skips.factors, compiled.skips.factors, rtol=1e-9, atol=0)
