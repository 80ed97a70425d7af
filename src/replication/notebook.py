"""This module lets a notebook read a study's measurements (`evidence`) and store figures (`save`).

When ./reproduce.sh runs a notebook, the two functions accept only the studies and figures that the
notebook lists in its cell tagged `parameters`. Those lists tell ./reproduce.sh what to rebuild. In
Jupyter they give the same numbers, and figures go to results/alone/.
"""

import os
import sys
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mvdrift.support.errors import InputError, warn
from mvdrift.support.files import atomic, read_json, write_json
from replication.paths import ROOT
from replication.studies import Measurements, Size, Study, join, read_batches

if TYPE_CHECKING:
    from IPython.display import Image

    from replication.settings import Settings

JOB_VARIABLE = "MVDRIFT_NOTEBOOK"  # names a file that holds what the notebook declares
ALONE = "results/alone"
EMPTY = "saves an empty figure as {!r}, as a figure closes at plt.show() and at the end of its cell"
EMPTY += ": keep it, as in `figure, axes = plt.subplots()`, and pass that to save"


def evidence(study: str) -> Measurements:
    """Return a study's measurements as a dict of arrays, for a notebook to draw.

    `study` has the form "STUDY/SCENARIO", such as "lemma/equity", or "STUDY" if it has only one
    scenario. Under ./reproduce.sh the stored results are read. In Jupyter they are read if they are
    up to date. If not, the study runs at its full sizes, once for the kernel.

    >>> from replication import evidence
    >>> errors = evidence("several_assets")["u"]  # doctest: +SKIP
    """
    if JOB_VARIABLE in os.environ:
        return read_batches(_declared("studies", study))
    # Imported only now, or every notebook would rerun after an edit to any topic.
    from replication.catalogue import catalogue
    from replication.workflow.records import Ledger

    found, scenario = catalogue().resolve(study)
    settings = _settings(found.name, {})
    size, ledger = settings.studies[found.name], Ledger(settings.results)
    folder = f"{settings.results}/studies/{found.name}/{scenario}"
    files = [f"{folder}/{batch}.json" for batch in range(size.batches)]
    wanted = {"seed": settings.seed, "size": size.model_dump(exclude={"batches"})}
    if all(ledger.is_current(file, engine=settings.engine, **wanted) for file in files):
        return read_batches(files)
    print(f"{study} is not stored, or is out of date. To store it: ./reproduce.sh", *files)
    return run_here(study, {})


def run_here(name: str, sizes: dict[str, int]) -> Measurements:
    """Run the study "STUDY/SCENARIO" in this process, on any market, and return its measurements.

    `sizes` overrides those of the default settings. If ./reproduce.sh is running the notebook, we
    use its seed and its engine.
    """
    from replication.catalogue import catalogue

    study, _, scenario = name.partition("/")
    settings = _settings(study, sizes)
    found, scenario = catalogue().studies[study], scenario or catalogue().resolve(name)[1]
    return join(_batches(found, scenario, settings.studies[study], settings.seed, settings.engine))


def _settings(study: str, sizes: dict[str, int]) -> "Settings":
    """Return the default settings, with these sizes for one study, and a running job's seed."""
    from replication.settings import DEFAULTS, check_settings, merge, read_settings

    seeded = read_json(os.environ[JOB_VARIABLE])["seeded"] if JOB_VARIABLE in os.environ else {}
    return check_settings(merge(read_settings([DEFAULTS]), {"studies": {study: sizes}, **seeded}))


@cache
def _batches(study: Study, scenario: str, size: Size, seed: int, engine: str) -> list[Measurements]:
    """Run every batch of a study, once for the process. In Jupyter, show a progress bar."""
    from tqdm import tqdm

    print(f"Running {study.name}/{scenario} here, with {size} seed={seed}.")
    batches, is_a_job = [], JOB_VARIABLE in os.environ
    with tqdm(total=size.batches * size.paths, unit="path", disable=is_a_job) as bar:
        for batch in range(size.batches):
            batches.append(study.run(scenario, batch, size, seed, engine, bar.update))
            bar.update(len(batches) * size.paths - bar.n)  # not every study counts its paths
    return batches


def save(figure: Any, numbers: Any, name: str) -> "Image":
    """Write a figure under its `name` as .pdf and .png, and the numbers that it shows as .json.

    `figure` is a Matplotlib figure, or anything that lies in one, such as its axes. `numbers` may
    hold dicts, sequences, arrays, pandas objects, dates and the library's results. NaN and infinity
    become null. End a cell with this call to show the picture.

    >>> import pandas as pd
    >>> from replication import save
    >>> wealth = pd.Series([100, 104, 103])
    >>> picture = save(wealth.plot(), {"wealth": wealth}, "mine")
    """
    from IPython.display import Image

    from mvdrift.support.style import render
    from replication.storable import storable

    stem = _declared("figures", name) if JOB_VARIABLE in os.environ else f"{ALONE}/{name}"
    figure = _figure_of(figure, name)
    write_json(ROOT / f"{stem}.json", storable(numbers))
    for form in ("pdf", "png"):
        with atomic(ROOT / f"{stem}.{form}") as scratch:
            render(figure, scratch, form)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)  # or Jupyter would show it twice
    return Image((ROOT / f"{stem}.png").read_bytes(), width=800, alt=name)


def _figure_of(drawn: Any, name: str) -> Any:
    """Return the Matplotlib figure that holds what was drawn, with a warning if it is empty."""
    from replication.workflow import watching

    part = np.ravel(drawn)[0] if isinstance(drawn, list | np.ndarray) and len(drawn) else drawn
    figure: Any = getattr(part, "figure", None)
    if not hasattr(figure, "savefig"):
        raise InputError(f"save takes a Matplotlib figure or axes first, not {drawn!r:.60}")
    contents = (axes.has_data() or axes.texts or axes.tables for axes in figure.axes)
    if not (any(contents) or figure.texts or figure.images):
        warn(f"this notebook {EMPTY.format(name)}")
        if JOB_VARIABLE in os.environ:
            watching.note(watching.SAID, EMPTY.format(name))
    return figure


def _declared(kind: str, name: str) -> Any:
    """Look up where the running notebook should read a simulation's results, or save a figure.

    `name` names the simulation if `kind` is "studies", and the figure if `kind` is "figures". A
    notebook must declare these names in its cell tagged `parameters`, in lists called `studies` and
    `figures`. Raise an InputError if `name` is not declared there.
    """
    declared = read_json(os.environ[JOB_VARIABLE])[kind]
    if name not in declared:
        raise InputError(
            f"add {name!r} to the list `{kind}` in a cell that has the tag `parameters`; "
            "if it is there, check the tag"
        )
    return declared[name]
