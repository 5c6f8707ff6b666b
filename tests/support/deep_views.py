"""The deep views of tests/data, as specs."""

import json

import gpufractal as gf
from tests.conftest import DATA


def _named(file):
    return {view["name"]: view for view in json.loads((DATA / file).read_text())}


PROBED, FORMULA_PROBES = _named("deep-probes.json"), _named("formula-probes.json")
PUBLIC, BENCHMARKS = _named("public-locations.json"), _named("../../benchmarks/data/deep-views.json")
OWN, OWN_FORMULAS = (json.loads((DATA / f"own-{kind}.json").read_text()) for kind in ("views", "formulas"))


def spec_of(view, **keys):
    window = {"center": view.get("centre") or (view["re"], view["im"]), "width": view["width"]}
    fractal = {"formula": view["formula"], "z0": view["start_z"]} if "formula" in view else {}
    return gf.load(
        {"size": view.get("size", (16, 9)), "max_iter": view["max_iter"], "fractal": fractal, "view": window} | keys
    )


def assert_has_probes(counts, view):
    assert [[row, column, counts[row, column]] for row, column, _ in view["probes"]] == view["probes"]
