"""Times one view in whichever gpufractal is on the path: `python run_release.py SPEC.json COUNTS.npy`.

It prints the CPU seconds, and the most memory that the process held, in MiB.
"""

import re
import sys
import time
from pathlib import Path

import numpy as np

import gpufractal as gf


def main(spec_file: str, counts_file: str) -> None:
    gf.compute({"size": (8, 8), "max_iter": 500, "view": {"center": "1i", "width": "1e-30"}}, "iterations", "cpu")
    spec, start = gf.load(spec_file), time.process_time()
    counts = gf.compute(spec, "iterations", "cpu")["iterations"]
    seconds = time.process_time() - start
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    np.save(counts_file, counts)
    print(seconds, int(peak) / 1024)


if __name__ == "__main__":
    main(*sys.argv[1:])
