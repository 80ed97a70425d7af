"""This module runs one batch of a simulation study as a Snakemake job, and saves the numbers."""

from importlib import import_module

from mvdrift.support.files import write_json
from replication.studies import Size


def run_batch(
    topic: str, study: str, scenario: str, batch: int, size: Size, seed: int, engine: str, file: str
) -> None:
    """Run one batch of a simulation study, and write its measurements and its seed to `file`.

    `topic` names the module that defines the study, and `scenario` the case to simulate, such as a
    market. Only that module is imported, so that editing another one does not rerun this job.
    """
    found = getattr(import_module(topic), study)
    measured = found.run(scenario, batch, size, seed, engine)
    about = {"study": study, "scenario": scenario, "stream": found.stream(scenario, batch, seed)}
    write_json(file, about | {"measurements": measured})
