"""This module lets a copy of a notebook draw a study on another market, or at other sizes."""

from replication.notebook import evidence
from replication.studies import Measurements, join


def stored_or_fresh(name: str, stored: list[str], sizes: dict[str, int]) -> Measurements:
    """Return the measurements of "STUDY/MARKET", and run the study here if it is not stored.

    `stored` is the notebook's list `studies`, which the workflow builds first. A name that is not
    in it, or any change in `sizes`, runs the study in the notebook. That run starts from the seed
    and the sizes of the default settings, whatever overlay is in use.
    """
    if name in stored and not sizes:
        return evidence(name)
    # Imported only now, or the notebook would rerun after an edit to any topic.
    from replication.catalogue import catalogue
    from replication.settings import check_settings, load_settings, merge

    study, _, market = name.partition("/")
    settings = check_settings(merge(load_settings().model_dump(), {"studies": {study: sizes}}))
    size, options = settings.studies[study], (settings.seed, settings.engine)
    print(f"Running {name} here, with {size} seed={settings.seed}.")
    run = catalogue().studies[study].run
    return join([run(market, batch, size, *options) for batch in range(size.batches)])
