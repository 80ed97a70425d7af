"""What the NumPy engine gains because `Particles.reduce` first frees one large array.

The allocator's state lasts as long as the process, so each run gets a new one.
"""

import subprocess
import sys

from timing import table

RUN = """
import time, times
from mvdrift import solve_bsde
from mvdrift.bsde import particles
particles.SPARE_CELLS *= {spare}
start = time.process_time()
solve_bsde(times.PROBLEMS[{name!r}], steps=100)
print(time.process_time() - start)
"""


def seconds(name, spare):
    command = [sys.executable, "-c", RUN.format(name=name, spare=spare)]
    return float(subprocess.check_output(command, cwd=sys.path[0]))


def row(name):
    rounds = [[seconds(name, spare) for spare in (0, 1)] for _ in range(3)]
    without, with_it = map(min, zip(*rounds, strict=True))
    return name, f"{without:.2f} s", f"{with_it / without:.2f}"


if __name__ == "__main__":
    names = "Black–Scholes call", "Vasicek bond"
    table(("CPU time", "without", "with it, over without"), map(row, names))
