"""The static report: registers, spills and SASS instructions per iteration. It needs no GPU."""

import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import gpufractal as gf
from benchmarks import nvrtc
from benchmarks.results import Row, not_measured
from benchmarks.run import Run
from benchmarks.scenes import SCENES
from gpufractal.colour.arguments import FULL, SIMPLE
from gpufractal.devices.source import Variant, assemble
from gpufractal.engine.device import Device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.job import Job
from gpufractal.families.hata.plan import HATA
from gpufractal.plan.arithmetic import FLOAT32, FLOAT64, PAIRED_FLOAT32, Arithmetic
from gpufractal.plan.orbit_plan import OrbitPlan
from gpufractal.proof.fields import VERDICT

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
_INSTRUCTION = re.compile(r"/\*[0-9a-f]{4,}\*/\s+(?:@!?U?P\w+\s+)?([A-Z][\w.]*)(.*);")
_FLOAT64 = re.compile(r"D(FMA|ADD|MUL|SETP|MNMX)|.*\.F64|MUFU.*64")


class HotKernel(NamedTuple):
    variant: Variant
    multiplies: int = 0  # in one iteration, which tells the hot loop and how far it is unrolled; 0 if it has none


class Resources(NamedTuple):
    registers: int
    stack_bytes: int
    spill_bytes: int


def orbit_variant(spec: gf.Spec, field: str, arithmetic: Arithmetic = FLOAT64) -> Variant:
    job = Job.of(spec, Device("numpy"))
    plan = job.family.plan(job.request(frame_of(spec), job.fields([field]), 1000)._replace(arithmetic=arithmetic))
    assert isinstance(plan, OrbitPlan)
    return plan.variant


def hot_kernels() -> dict[str, HotKernel]:
    overview, seahorse, julia = (SCENES[name].spec for name in ("overview", "seahorse", "distance"))
    newton = gf.Spec(fractal=gf.Newton(formula="z^3 - 1"))
    very_deep = gf.Spec(view={"center": "1i", "width": "1e-500"})
    return {
        "escape float64": HotKernel(orbit_variant(seahorse, "smooth", FLOAT64), 3),
        "escape float32": HotKernel(orbit_variant(overview, "smooth", FLOAT32), 3),
        "escape float32x2": HotKernel(orbit_variant(seahorse, "smooth", PAIRED_FLOAT32), 12),
        "distance float64": HotKernel(orbit_variant(julia, "distance", FLOAT64), 6),
        "distance float32": HotKernel(orbit_variant(julia, "distance", FLOAT32), 6),
        "trap float32": HotKernel(orbit_variant(julia, "trap", FLOAT32), 5),
        "newton float64": HotKernel(orbit_variant(newton, "root", FLOAT64), 12),
        "newton float32x2": HotKernel(orbit_variant(newton, "root", PAIRED_FLOAT32), 48),
        "perturbation float32": HotKernel(orbit_variant(seahorse, "smooth", Arithmetic("float32", perturbed=True)), 8),
        "deep float64": HotKernel(orbit_variant(very_deep, "smooth", Arithmetic(perturbed=True)), 8),
        "certify": HotKernel(Job.of(julia, Device("numpy")).proof(frame_of(julia), (VERDICT,), 1000).variant, 8),
        "hata": HotKernel(HATA, 4),
        "colour": HotKernel(SIMPLE),
        "colour, with layers": HotKernel(FULL),
    }


def resources(log: str, entry: str) -> Resources:
    pattern = rf"entry function '{entry}'.*?(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) registers"
    found = re.search(pattern, log, re.DOTALL)
    assert found is not None
    return Resources(int(found[3]), int(found[1]), int(found[2]))


def _loops(listing: str, entry: str) -> Iterator[list[str]]:
    """The opcodes from each label to the last branch back to it."""
    opcodes: list[str] = []
    labels: dict[str, int] = {}
    ends: dict[str, int] = {}
    for line in listing.split(f"\n.text.{entry}:")[1].split("\n\t.section")[0].splitlines():
        if label := re.match(r"(\.L_\w+):", line):
            labels[label[1]] = len(opcodes)
        elif instruction := _INSTRUCTION.search(line):
            opcodes.append(instruction[1])
            if (
                instruction[1].startswith("BRA")
                and (target := re.search(r"\.L_\w+", instruction[2]))
                and target[0] in labels
            ):
                ends[target[0]] = len(opcodes)
    return (opcodes[labels[label] : end] for label, end in ends.items())


def _hot_loop(loops: list[list[str]], kernel: HotKernel) -> tuple[int, int]:
    """Instructions in the loop that is densest in multiplies, and the iterations that it makes."""
    prefix = "F" if kernel.variant.real == "float32" else "D"

    def multiplies(loop: list[str]) -> int:
        counts = Counter(opcode.split(".")[0] for opcode in loop)
        return counts[f"{prefix}FMA"] + counts[f"{prefix}MUL"]

    loop = max(
        (loop for loop in loops if multiplies(loop) >= kernel.multiplies), key=lambda loop: multiplies(loop) / len(loop)
    )
    unrolled = kernel.variant.name in ("escape", "hata")
    return len(loop), multiplies(loop) // kernel.multiplies if unrolled else 1


def _disassembler() -> Callable[[bytes], str] | None:
    def disassemble(cubin: bytes) -> str:
        with tempfile.NamedTemporaryFile(suffix=".cubin") as file:
            file.write(cubin)
            file.flush()
            return subprocess.run(
                [str(tool), "--print-code", file.name], capture_output=True, text=True, check=True
            ).stdout

    return disassemble if (tool := nvrtc.wheel_file("*/bin/nvdisasm")) else None


def measure(run: Run) -> Iterator[Row]:
    disassemble = _disassembler()
    if not (nvrtc.library() and disassemble):
        yield not_measured({"kernel": "all"}, 'pip install "gpufractal[bench]"')
        return
    for name, kernel in hot_kernels().items():
        row: Row = {"kernel": name}
        spills = float64_in_loops = 0
        for architecture in run.pick(ARCHITECTURES, (ARCHITECTURES[0], ARCHITECTURES[-1]), ARCHITECTURES[:1]):
            compiled = nvrtc.compile_for(assemble(kernel.variant), architecture)
            used = resources(compiled.log, kernel.variant.name)
            loops = list(_loops(disassemble(compiled.cubin), kernel.variant.name))
            row[f"sm_{architecture}"] = f"{used.registers}r"
            if kernel.multiplies:
                length, iterations = _hot_loop(loops, kernel)
                row[f"sm_{architecture}"] = f"{used.registers}r, {length / iterations:.3g}i"
                float64_in_loops += sum(bool(_FLOAT64.match(opcode)) for loop in loops for opcode in loop)
            spills += used.spill_bytes + used.stack_bytes
        single = kernel.variant.real == "float32" and kernel.multiplies
        yield {**row, "spill and stack bytes": spills, "float64 in loops": float64_in_loops if single else None}
