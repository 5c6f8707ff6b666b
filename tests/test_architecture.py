"""The promises of docs/architecture.md."""

import re
import shutil
import sys

from gpufractal.spec.fractals import KINDS
from tests.conftest import ROOT, STANDIN, run_process

HOMES = ("families/escape/", "families/newton/", "families/hata/", "oracle/", "spec/fractals.py")
CHECK_THE_EXAMPLES = """
import pathlib, gpufractal as gf
from tests.support.parity import assert_matches_oracle, assert_same_picture

assert pathlib.Path(gf.__file__).parents[1] == pathlib.Path.cwd()
small = gf.Spec(size=(53, 37), max_iter=30, precision="float64")
for device in ("cpu", "cuda"):
    spec = small.replace(fractal=gf.Julia(formula="z^2 + c log10(z + 3)", c=0.3))
    assert_matches_oracle(spec, ["iterations", "distance", "modulus_sum"], device)
    carpet = small.replace(fractal="carpet", max_iter="auto")
    assert_same_picture(gf.render(carpet, device), gf.render(carpet, "numpy"))
ninths = carpet.replace(size=(27, 27), max_iter=2, view=gf.View(center=0, width=3))
assert (~gf.compute(ninths, "escaped", "cpu")["escaped"]).sum() == 8**3
"""


def test_only_a_familys_home_and_the_oracle_test_the_kind_of_fractal():
    kinds = "|".join(KINDS)
    by_class = rf"isinstance\(.*\b({kinds})\b"
    by_key = r"fractal\.kind\)? *(==|!=|in\b|not in)"
    by_name = rf"""(==|!=|\bin\b) *[({{\[]?["']({kinds})["']"""
    test_of_kind = re.compile(f"{by_class}|{by_key}|{by_name}", re.IGNORECASE)
    package = ROOT / "gpufractal"
    sources = {
        path.relative_to(package).as_posix(): path for path in package.rglob("*") if path.suffix in (".py", ".js")
    }
    found = {name for name, path in sources.items() if test_of_kind.search(path.read_text("utf-8"))}
    assert "families/escape/family.py" in found
    assert [name for name in found if not name.startswith(HOMES)] == []


def test_the_examples_of_a_function_a_field_and_a_family_are_complete(tmp_path):
    for name in ("gpufractal", "kernels_cuda"):
        shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
    diffs = re.findall(r"(?ms)^```diff\n(.*?)^```", (ROOT / "docs/architecture.md").read_text("utf-8"))
    run_process(["git", "init"], check=True)
    for diff in (*diffs, (ROOT / "docs/carpet.diff").read_text("utf-8")):
        applied = run_process(["git", "apply", "-p0"], input=diff)
        assert applied.returncode == 0, applied.stderr
    paths = ":".join(map(str, (tmp_path, STANDIN, ROOT)))
    done = run_process([sys.executable, "-c", CHECK_THE_EXAMPLES], {"PYTHONPATH": paths})
    assert done.returncode == 0, done.stderr
