"""Measure the reading `mixed` at every time of a path, to check the grid's five times.

Usage: PYTHONPATH=src python benchmarks/whole_paths.py STEPS PARTICLES PATHS [SEED]
The cost is about 8 s for each 10⁸ of steps × particles × paths.
"""

import sys
from collections import defaultdict

import numpy as np
import pandas as pd

from mvdrift.benchmark import printed
from mvdrift.bsde.scheme import relative_error
from mvdrift.support.options import DOUBLE_PARTITION, Options
from mvdrift.support.randomness import brownian_increments
from replication.topics.reading_grid import FEWEST_PARTICLES, TIMES
from replication.topics.readings import draw_test_path, mixed


def errors(steps: int, particles: int, rng: np.random.Generator) -> dict[int, dict[str, float]]:
    """Return one path's errors for m = 1000, 10,000 and so on, up to `particles`."""
    increments, x_true, z_true = draw_test_path(steps, rng)
    b, phi, _ = printed.observed(increments)
    substeps = Options(DOUBLE_PARTITION, steps=steps).stride
    few, coarse = np.s_[steps // (2 * TIMES) :: steps // TIMES], np.s_[::substeps]
    total, found = np.zeros((2, steps + 1, 1)), {}
    for chunks in range(1, particles // FEWEST_PARTICLES + 1):
        total += mixed(increments, brownian_increments(rng, 1, steps, FEWEST_PARTICLES))
        if np.log10(chunks) % 1 == 0:
            n, eta = total / chunks
            x, z = phi * n, phi * (eta - b * n)
            old_z = phi[coarse] * (printed.covariation(n, increments, substeps) - (b * n)[coarse])
            found[chunks * FEWEST_PARTICLES] = {
                "new X": relative_error(x, x_true),
                "new Z": relative_error(z, z_true),
                "old Z": relative_error(old_z, z_true[coarse]),
                "new X, five times": relative_error(x[few], x_true[few]),
                "new Z, five times": relative_error(z[few], z_true[few]),
            }
    return found


def main(steps: int, particles: int, paths: int, seed: int = 1901) -> None:
    rng, rows = np.random.default_rng(seed), defaultdict(list)
    for _ in range(paths):
        for count, row in errors(steps, particles, rng).items():
            rows[count].append(row)
    medians = {count: pd.DataFrame(each).median() for count, each in rows.items()}
    print(pd.DataFrame(medians).T.to_string(float_format="{:.1%}".format))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
