"""One survey serves `max_iter` and the colours."""

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.engine import surveyor
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.families.catalogue import family_of
from gpufractal.plan.request import Request
from tests.support.scenes import LATE, automatic


def test_one_survey_follows_no_escaped_sample_twice(monkeypatch):
    rounds, compute, stages = [], surveyor.compute_fields, []

    def watched(device, plan, **options):
        found = compute(device, plan, **options)
        rounds.append((plan.max_iter, found["escaped"].size, int(found["escaped"].sum())))
        return found

    monkeypatch.setattr(surveyor, "compute_fields", watched)
    gf.render(LATE, "cpu", progress=stages.append)
    limits, followed, escaped = zip(*rounds, strict=True)
    assert limits == (1000, 4000, 16_000, 64_000)
    assert followed[1:] == tuple(np.subtract(followed, escaped)[:-1])
    surveying = [state[1:] for state in stages if state.stage == "survey"]
    assert (surveying[0], surveying[-1]) == ((0, 1), (1, 1))


def assert_deepening_changes_nothing(name, first_limit, device):
    spec, chosen = gf.resolve(automatic(name), "cpu").replace({"view.rotation": 20}), open_device(device)

    def survey():
        family = family_of(spec.fractal)
        request = Request(frame_of(spec), (family.offered["smooth"],), 0, spec.precision, True, spec.trap, spec.certify)
        return family.survey(request, lambda plan: surveyor.compute_fields(chosen, plan))

    deepened, last_limit = survey(), 2 * first_limit
    assert 0.1 < np.mean(deepened.fields(first_limit)["smooth"] == first_limit) < 0.95
    assert deepened.fields(last_limit)["smooth"] == pytest.approx(survey().fields(last_limit)["smooth"], rel=1e-6)


@pytest.mark.parametrize("name", ["smooth", "root"])
def test_a_deepened_survey_is_the_survey_at_its_last_limit(name, device):
    assert_deepening_changes_nothing(name, 5, device)


def test_so_is_a_perturbed_one(kernel_device):
    assert_deepening_changes_nothing("deep", 1072, kernel_device)
