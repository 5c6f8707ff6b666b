"""Times a small picture in whichever gpufractal is on the path: `python run_small_render.py SPEC.json PIXELS.npy`.

It prints the median seconds of a warm `render`. The first release has no `resolve`.
"""

import statistics
import sys
import timeit

import numpy as np

import gpufractal as gf


def main(spec_file: str, pixels_file: str) -> None:
    spec = getattr(gf, "resolve", gf.load)(spec_file)
    np.save(pixels_file, np.asarray(gf.render(spec, "cpu")))
    print(statistics.median(timeit.repeat(lambda: gf.render(spec, "cpu"), number=1, repeat=100)))


if __name__ == "__main__":
    main(*sys.argv[1:])
