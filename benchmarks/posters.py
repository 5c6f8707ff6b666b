"""A gigapixel poster's time and memory, and PNG encoding beside Pillow's."""

import io
import os
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import PIL.Image

import gpufractal as gf
from benchmarks.results import Row, against, against_on_host, not_measured, race, require
from benchmarks.run import DEVICES, Run

_CORNER_WIDTH = 320  # of the small picture whose corner a poster's is compared with
# A child's own high-water mark. Its getrusage() would include this process's, from before the exec.
_MEASURED = """
import atexit, re
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
from gpufractal.cli.main import main
main()
"""


def _check_first_rows(path: Path, spec: gf.Spec, device: str) -> None:
    """The file names its spec, and its first pixel is the picture's corner."""
    require(gf.load(path) == spec, f"{path.name} does not carry its spec")
    if path.suffix == ".png":
        with path.open("rb") as file:
            start = file.read(1 << 20)
        band = start.index(b"IDAT", start.index(b"IDAT") + 4) + 4
        first = zlib.decompressobj(-15).decompress(start[band:], 4)[1:]
        corner = np.asarray(
            gf.render(spec.replace(size=[side * _CORNER_WIDTH // spec.size[0] for side in spec.size]), device)
        )[0, 0]
        require(
            bool(np.abs(np.frombuffer(first, np.uint8) - corner.astype(int)).max() <= 2), "the poster's corner is wrong"
        )


def _poster(device: str, size: tuple[int, int], suffix: str) -> tuple[float, float, float]:
    """Seconds, peak resident MiB, and the file's MiB."""
    spec = gf.load("julia").replace(size=size, max_iter=1000)
    gf.render(spec.replace(size=(64, 40)), device)
    with tempfile.TemporaryDirectory() as folder:
        path, source = Path(folder, f"poster{suffix}"), Path(folder, "spec.toml")
        source.write_text(spec.to_toml())
        start = time.perf_counter()
        peak = subprocess.check_output([sys.executable, "-c", _MEASURED, "render", source, "-o", path, "-d", device])
        seconds = time.perf_counter() - start
        _check_first_rows(path, spec, device)
        return seconds, int(peak) / 1024, path.stat().st_size / 2**20


def _encoding(name: str, spec: gf.Spec, device: str) -> Iterator[Row]:
    image, name = gf.render(spec, device), f"{name} from `{device}`"
    plain = image.to_pil()

    def with_pillow() -> bytes:
        plain.save(file := io.BytesIO(), "PNG")
        return file.getvalue()

    ours, theirs = image._repr_png_(), with_pillow()
    require(np.array_equal(np.asarray(PIL.Image.open(io.BytesIO(ours))), image), "our PNG decodes wrongly")
    timings = race({"ours": image._repr_png_, "pillow": with_pillow}, 3)
    yield against_on_host(
        device,
        ">= 4",
        f"PNG of {name}: speed against Pillow's default",
        timings["pillow"].seconds / timings["ours"].seconds,
    )
    yield against_on_host(device, "<= 1.2", f"PNG of {name}: size against Pillow's default", len(ours) / len(theirs))


def measure(run: Run) -> Iterator[Row]:
    sizes = run.pick([(12649, 7906), (40000, 25000)], [(2530, 1581), (8000, 5000)], [(320, 200)])
    for device in DEVICES:
        if reason := run.why_not(device) or ("" if os.path.exists("/proc/self/status") else "needs Linux"):
            yield not_measured({"poster": "all", "device": device}, reason)
            continue
        for suffix in (".png", ".tif"):
            runs = [_poster(device, size, suffix) for size in sizes]
            for (width, height), (seconds, memory, disk) in zip(sizes, runs, strict=True):
                row: Row = {"poster": f"{width}x{height}{suffix}", "device": device, "s": seconds}
                yield {**row, "Mpixel/s": width * height / seconds / 1e6, "resident MiB": memory, "file MiB": disk}
            if device == "cpu":
                (small_seconds, small_memory, _), (seconds, memory, _) = runs
                yield against("<= 1024", f"{suffix} poster: peak resident MiB", memory)
                yield against("<= 1.5", f"{suffix} poster: memory against a tenth of the pixels", memory / small_memory)
                yield against("<= 11", f"{suffix} poster: time against a tenth of the pixels", seconds / small_seconds)
        size = run.pick((6000, 4000), (1500, 1000), (90, 60))
        yield from _encoding("a Julia set", gf.load("julia").replace(size=size), device)
        yield from _encoding("the Mandelbrot set", gf.Spec(size=size), device)
        yield from _encoding("a dithered print", gf.load("julia").replace(size=size, dpi=300), device)
