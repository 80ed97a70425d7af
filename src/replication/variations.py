"""This module lets a copy of a notebook draw a study on another market, or at other sizes."""

import mvdrift
from mvdrift.support.errors import InputError
from replication.notebook import evidence, run_here
from replication.studies import Batch, Measurements


def stored_or_fresh(name: str, stored: list[str], sizes: dict[str, int]) -> Measurements:
    """Return the measurements of "STUDY/MARKET", and run the study here if it is not stored.

    `stored` is the notebook's list `studies`, which the workflow builds first. A name that is not
    in it, or any change in `sizes`, runs the study in the notebook. That run has the workflow's
    seed, and starts from the default sizes whatever overlay is in use.
    """
    return evidence(name) if name in stored and not sizes else run_here(name, [], sizes)


def plain_market(batch: Batch, **counts: int) -> "mvdrift.Market":
    """Return the batch's market, for a study that knows nothing of floors or switching drifts.

    Such a market is refused, since the study would measure it against the wrong truth. So is one
    whose `assets` or `states` differ from those given in `counts`.
    """
    market = batch.market
    wrong_size = any(getattr(market, key) != count for key, count in counts.items())
    if wrong_size or market.switches or market.floor is not None:
        needs = "".join(f"{key} = {count}, " for key, count in counts.items())
        raise InputError(f"{batch.scenario}: this study needs {needs}constant drifts and no floor")
    return market
