"""What could give the curves that the paper describes?

Each reading is a way to compute N and η on the test equation, with the misprints corrected. That
one of them gives such curves is no evidence about the authors' own program.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from mvdrift.benchmark import printed
from mvdrift.benchmark.equation import HORIZON, true_solution
from mvdrift.benchmark.run import draw_fine_increments
from mvdrift.bsde.scheme import relative_error
from mvdrift.support import statistics
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.options import DOUBLE_PARTITION, Options
from mvdrift.support.randomness import brownian_increments
from mvdrift.support.style import GREY, Drawn, grid, styled
from replication import Batch, Finding, Measurements, row, study
from replication.verdicts import CURVE_TOLERANCE, close_curves

READINGS = {
    "plain": "Plain particles, as the text describes",
    "single": "A single particle",
    "future": "The observed path's own future as the particle",
    "normalised": "Weights rescaled to mean 1",
    "mixed": "The observed W in the integrand, the particles' noise as integrator",
    "euler": "No particles: Euler steps of dN = 2(1 + W)N dW, and η = 2(1 + W)N",
    "exponential": "No particles: N as the running exponential, and the same η",
}
CURVES = {"x": "new X", "z": "new Z", "old_z": "old Z"}
WITHOUT_PARTICLES = 10  # times as many paths


@study("benchmark", paths=40, steps=1000, particles=1000, steps_multiple=4)
def readings(batch: Batch) -> Measurements:
    """The relative L² errors of every reading. Those with no particles are cheap, and go on."""
    steps, errors = batch.size.steps, defaultdict(list)
    substeps = Options(DOUBLE_PARTITION, steps=steps).stride
    for path in range(WITHOUT_PARTICLES * batch.size.paths):
        fine = draw_fine_increments(steps, batch.rng)
        x_true, z_true = (values[:: len(fine) // steps, None] for values in true_solution(fine))
        increments, coarse = coarsen(fine, steps), np.s_[::substeps]
        b, phi, _ = printed.observed(increments)
        martingales = _without_particles(increments)
        if path < batch.size.paths:
            noise = brownian_increments(batch.rng, HORIZON, steps, batch.size.particles)
            martingales |= _with_particles(increments, noise)
        for name, (n, eta) in martingales.items():
            old_eta = printed.covariation(n, increments, substeps)
            old_z = phi[coarse] * (old_eta - (b * n)[coarse])
            errors[f"{name}_x"].append(relative_error(phi * n, x_true))
            errors[f"{name}_z"].append(relative_error(phi * (eta - b * n), z_true))
            errors[f"{name}_old_z"].append(relative_error(old_z, z_true[coarse]))
    return {key: np.array(values) for key, values in errors.items()}


def _without_particles(increments: Array) -> dict[str, tuple[Array, Array]]:
    """N and η by reading, each (n + 1, 1)."""
    b, _, known = printed.observed(increments)
    euler = np.cumprod(np.vstack([[1.0], 1 + 2 * b[:-1] * increments[:, None]]), axis=0)
    return {"euler": (euler, 2 * b * euler), "exponential": (known, 2 * b * known)}


def _with_particles(increments: Array, noise: Array) -> dict[str, tuple[Array, Array]]:
    b, _, known = printed.observed(increments)
    weight, bracket = printed.futures(b, noise)

    def means(weight: Array, bracket: Array) -> tuple[Array, Array]:
        n, eta = (values.mean(axis=1, keepdims=True) for values in (weight, weight * bracket))
        return known * n, known * eta

    to_the_end, delta = printed.sums_to_the_end, HORIZON / len(increments)
    mixed_weight = np.exp(2 * to_the_end(b[:-1] * (noise - b[:-1] * delta)))
    return {
        "plain": means(weight, bracket),
        "single": means(weight[:, :1], bracket[:, :1]),
        "future": means(*printed.futures(b, increments[:, None])),
        "normalised": means(weight / weight.mean(axis=1, keepdims=True), bracket),
        "mixed": means(mixed_weight, 2 * b + to_the_end(2 * noise - 4 * b[:-1] * delta)),
    }


@row(
    "reading-{reading}",
    "With η in closed form and no particles ({reading}), the curves almost equal the true ones.",
    reads=["readings"],
    source="Figures 1–4",
    statement="curves",
    reading=["euler", "exponential"],
)
def looks_right(data: Measurements, reading: str) -> Finding:
    return close_curves({"X": data[f"{reading}_x"], "Z": data[f"{reading}_z"]})


@styled
def readings_figure(data: Measurements) -> Drawn:
    figure, panels = grid(1, 3, 3.3, sharey=True, sharex=True)
    numbers: dict[str, Any] = {"paths": len(data["plain_x"]), "readings": {}}
    for i, (name, wording) in enumerate(READINGS.items()):
        worst = np.maximum(data[f"{name}_x"], data[f"{name}_z"])
        entry: dict[str, Any] = {"reading": wording, "paths": len(worst)}
        entry["paths_that_look_right"] = (worst < CURVE_TOLERANCE).sum()
        for axes, key in zip(panels, CURVES, strict=True):
            median = entry[key] = statistics.median(data[f"{name}_{key}"])
            axes.plot([median.low, median.high], [i, i], color="0.35", linewidth=2)
            axes.plot(median.value, i, "o", color="0.35", markerfacecolor="white")
        numbers["readings"][name] = entry
    for axes, title in zip(panels, CURVES.values(), strict=True):
        axes.axvspan(1e-3, CURVE_TOLERANCE, color=GREY, alpha=0.3, linewidth=0)
        axes.set(title=title, xscale="log", xlim=(3e-3, 4), xlabel="median error")
        axes.set_xticks([0.01, 0.1, 1], ["1%", "10%", "100%"])
    labels = [text.replace(", ", ",\n", len(text) > 45) for text in READINGS.values()]
    panels[0].set_yticks(range(len(labels)), labels, fontsize=8.5)
    panels[0].invert_yaxis()
    return figure, numbers
