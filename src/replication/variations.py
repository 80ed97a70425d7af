"""These helpers let a user's notebook repeat one of our simulations on another market or size."""

import mvdrift
from mvdrift.support.errors import InputError
from replication.notebook import evidence, run_here
from replication.studies import Batch, Measurements


def stored_or_fresh(name: str, stored: list[str], sizes: dict[str, int]) -> Measurements:
    """Return the results of one of our simulations, running it now if no suitable ones are stored.

    `name` has the form "STUDY/MARKET": the simulation's name, and the market to simulate. `stored`
    lists the results that ./reproduce.sh computes before it runs the calling notebook, which
    declares them in its variable `studies`. If `name` is not among them, or `sizes` sets any number
    of paths, steps or particles, the simulation runs in the notebook. It then has the seed of
    ./reproduce.sh, and starts from the default sizes even if another settings file is in use.
    """
    return evidence(name) if name in stored and not sizes else run_here(name, sizes)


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
