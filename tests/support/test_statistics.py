import numpy as np

from mvdrift.support import statistics


def test_intervals_cover_the_truth():
    rng, sizes = np.random.default_rng(0), np.array([4, 16, 64])
    for _ in range(20):
        sample = rng.exponential(size=400)
        assert statistics.mean(sample).covers(1)
        assert statistics.median(sample).covers(np.log(2))
        assert statistics.proportion(sample > 3).covers(np.exp(-3))
        rate = statistics.decay_rate(sizes, rng.normal(size=(400, 3)) / np.sqrt(sizes))
        assert rate.covers(0.5)
        assert not rate.covers(0.35)
