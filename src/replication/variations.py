"""These helpers let a user's notebook repeat one of our simulations on another market or size."""

import mvdrift
from mvdrift.support.errors import InputError
from replication.notebook import evidence, run_here
from replication.studies import Batch, Measurements


def stored_or_fresh(name: str, stored: list[str], sizes: dict[str, int]) -> Measurements:
    """Return the results of a simulation study, running it now if no suitable ones are stored.

    `name` is "STUDY/MARKET". `stored` is the notebook's list `studies`, which the workflow builds
    first. If `name` is not in it, or `sizes` changes any number of paths, steps or particles, the
    study runs in the notebook. That run has the workflow's seed, and starts from the default sizes
    even if another settings file is in use.
    """
    return evidence(name) if name in stored and not sizes else run_here(name, [], sizes)


def plain_market(batch: Batch, **counts: int) -> "mvdrift.Market":
    """Return the market to simulate, after checking that the calling study can handle it.

    Raise an InputError if its drift switches over time, or it has a floor (a lower bound on final
    wealth), since the study would compare against the wrong exact solution. `counts` may also
    require a number of `assets`, or of `states`, the possible drifts.
    """
    market = batch.market
    wrong_size = any(getattr(market, key) != count for key, count in counts.items())
    if wrong_size or market.switches or market.floor is not None:
        needs = "".join(f"{key} = {count}, " for key, count in counts.items())
        raise InputError(f"{batch.scenario}: this study needs {needs}constant drifts and no floor")
    return market
