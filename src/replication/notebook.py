"""This module lets a notebook read simulation results (`evidence`) and store figures (`save`).

When ./reproduce.sh runs a notebook, the two functions accept only the simulations and figures that
the notebook lists in its cell tagged `parameters`. Those lists tell ./reproduce.sh what to rebuild.
The functions also work in Jupyter: the simulations then run on the spot at small sizes, and figures
go to results/alone/.
"""

import os
import sys
from dataclasses import is_dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, read_json, write_json
from replication.paths import ROOT
from replication.studies import Measurements, join, read_batches

if TYPE_CHECKING:
    from IPython.display import Image
    from matplotlib.figure import Figure

JOB_VARIABLE = "MVDRIFT_NOTEBOOK"  # names a file that holds what the notebook declares
ALONE = "results/alone"


def evidence(study: str) -> Measurements:
    """Return the results of one of our simulations as a dict of arrays, for a notebook to draw.

    `study` has the form "STUDY/SCENARIO", such as "lemma/equity": the simulation's name, and the
    case simulated, which is often a market. "STUDY" alone is enough if there is only one case.
    Under ./reproduce.sh the stored results are read. In Jupyter the simulation runs on the spot, at
    small sizes.
    """
    if JOB_VARIABLE in os.environ:
        return read_batches(_declared("studies", study))
    return run_here(study, ["config/quick.yaml"], {})


def run_here(name: str, overlays: list[str], sizes: dict[str, int]) -> Measurements:
    """Run one of our simulations now, in this process, and return its measurements.

    `name` has the form "STUDY/SCENARIO": the simulation's name, and the case to simulate, which may
    be any market. The numbers of paths, time steps and particles (Monte Carlo samples) come from
    the default settings. The settings files in `overlays` override those, and `sizes` overrides
    both. If ./reproduce.sh is running the notebook, we use its random seed and its choice of engine
    (compiled code or NumPy).
    """
    # Imported only now, or every notebook would rerun after an edit to any topic.
    from replication.catalogue import catalogue
    from replication.settings import DEFAULTS, check_settings, merge, read_settings

    study, _, scenario = name.partition("/")
    changes = {"studies": {study: sizes}}
    if JOB_VARIABLE in os.environ:
        changes |= read_json(os.environ[JOB_VARIABLE])["seeded"]
    settings = check_settings(merge(read_settings([DEFAULTS, *overlays]), changes))
    size, options = settings.studies[study], (settings.seed, settings.engine)
    print(f"Running {name} here, with {size} seed={settings.seed}.")
    run, scenario = catalogue().studies[study].run, scenario or catalogue().resolve(name)[1]
    return join([run(scenario, batch, size, *options) for batch in range(size.batches)])


def save(figure: "Figure", numbers: Any, name: str) -> "Image":
    """Write a figure as NAME.pdf and NAME.png, and the numbers that it shows as NAME.json.

    `numbers` may hold dicts, lists, arrays, data frames and the library's results. End a cell with
    this call to show the picture.
    """
    from IPython.display import Image

    from mvdrift.support.style import render

    stem = _declared("figures", name) if JOB_VARIABLE in os.environ else f"{ALONE}/{name}"
    write_json(ROOT / f"{stem}.json", _as_data(numbers))
    for form in ("pdf", "png"):
        with atomic(ROOT / f"{stem}.{form}") as scratch:
            render(figure, scratch, form)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)  # or Jupyter would show it twice
    return Image((ROOT / f"{stem}.png").read_bytes(), width=800, alt=name)


def _as_data(value: Any) -> Any:
    """Turn dataclasses, data frames and dates into the dicts, lists and text that JSON holds."""
    if is_dataclass(value):
        value = vars(value)
    elif hasattr(value, "to_dict"):  # pandas
        value = value.reset_index().to_dict("list") if value.ndim == 2 else value.to_dict()
    if isinstance(value, dict):
        return {str(key): _as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_data(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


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
