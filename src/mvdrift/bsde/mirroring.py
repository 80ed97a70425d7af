"""Z with no derivative, for coefficients that jump.

Differentiate the Gaussian density of the first step ΔW, and not the coefficients: Z = E[Y ΔW]/dt.
Each particle runs twice, with ΔW and with −ΔW and then on the same noise, which removes most of
that weight's variance:

    Z = E[(Y⁺ − Y⁻) ΔW] / (2 dt).

Plain particles add risk·Y, as their weights depend on ΔW. The bias is of the order of dt, as the
Euler step's is. Nothing is inverted, so the diffusion may be degenerate.
"""

from functools import partial

from mvdrift.bsde import numpy_engine
from mvdrift.bsde.cloud import Starts, Sweep
from mvdrift.bsde.particles import Particles, Samples


class MirroredParticles(Particles):
    """The same samples of Y as `Particles` gives. They need no tangents."""

    def _samples(self, sweep: Sweep, starts: Starts) -> tuple[Samples, float]:
        mirrored = partial(
            numpy_engine.sweep, self.equation, self.noise, tangents=False, mirrored=True
        )
        samples, carriers = super()._samples(sweep, starts)
        mirror, _ = super()._samples(mirrored, starts)
        early = starts.index < len(self.noise)  # at the horizon no step is left to mirror
        plus, minus = samples.y[early], mirror.y[early]
        first_step = self.noise[starts.index[early]].swapaxes(0, 1)
        samples.z[:, early] = (plus - minus) * first_step / (2 * self.step)
        if self.sampler == "plain":
            samples.z[:, early] += starts.risk[:, early, None] * (plus + minus) / 2
        return samples, carriers
