"""What `times=[0]` saves over the whole path. The particle steps differ by a factor (n + 1)/2."""

import runpy
from functools import partial
from pathlib import Path

from timing import best_time, table

import mvdrift

STEPS = 200
TARGET = 50
PARTICLES = (2000, 20_000)

call = runpy.run_path(Path(__file__).parents[1] / "docs/examples/black_scholes.py")["call"]
PROBLEMS = {
    "Black–Scholes call": call()[0],
    "Vasicek bond": mvdrift.LinearBSDE(
        horizon=1,
        initial_state=0.03,
        drift=lambda t, x: 0.8 * (0.05 - x),
        diffusion=0.1,
        rate=lambda t, x: x[0],
        terminal=1,
    ),
}


def row(name, particles):
    solve = partial(mvdrift.solve_bsde, PROBLEMS[name], steps=STEPS, particles=particles)
    first, whole = best_time(partial(solve, times=[0]), 5), best_time(solve, 2, warm_up=False)
    ratio = whole / first
    verdict = "met" if ratio >= TARGET else "missed"
    return name, particles, f"{whole:.3g}", f"{first:.3g}", f"{ratio:.0f}", verdict


if __name__ == "__main__":
    table(
        (f"n = {STEPS}", "m", "whole path (s)", "times=[0] (s)", "ratio", f"target {TARGET}"),
        [row(name, particles) for name in PROBLEMS for particles in PARTICLES],
    )
