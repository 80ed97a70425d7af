"""What the NumPy engine gains because `Particles.reduce` first frees one large array.

The allocator's state lasts as long as the process, so each run gets a new one. It must not import
scipy.stats, after which there is nothing left to gain.
"""

import subprocess
import sys
import time

import numpy as np
from timing import table

from mvdrift import LinearBSDE, solve_bsde
from mvdrift.bsde import particles

PROBLEMS = {
    "Vasicek bond": LinearBSDE(
        horizon=1,
        initial_state=0.03,
        drift=lambda t, x: 0.8 * (0.05 - x),
        diffusion=0.1,
        rate=lambda t, x: x[0],
        terminal=1,
    ),
    "Call on a price": LinearBSDE(
        horizon=1,
        initial_state=100,
        drift=lambda t, x: 0.08 * x,
        diffusion=lambda t, x: 0.2 * x,
        rate=0.02,
        risk=0.3,
        terminal=lambda x: np.maximum(x[0] - 100, 0),
    ),
}


def seconds(name, spare):
    particles.SPARE_CELLS = int(spare)
    start = time.process_time()
    solve_bsde(PROBLEMS[name], steps=100)
    return time.process_time() - start


def row(name):
    commands = [[sys.executable, __file__, name, str(n)] for n in (0, particles.SPARE_CELLS)]
    rounds = [[float(subprocess.check_output(command)) for command in commands] for _ in range(3)]
    without, with_it = np.min(rounds, axis=0)
    return name, f"{without:.2f} s", f"{with_it / without:.2f}"


if __name__ == "__main__":
    if sys.argv[1:]:
        print(seconds(*sys.argv[1:]))
    else:
        table(("CPU time", "without", "with it, over without"), map(row, PROBLEMS))
