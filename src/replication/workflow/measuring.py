"""This step runs one batch of one study."""

from importlib import import_module

from mvdrift.support.files import write_json
from replication.studies import Size


def run_batch(
    topic: str, study: str, scenario: str, batch: int, size: Size, seed: int, engine: str, file: str
) -> None:
    """Measure one batch, and store it with the seed of its random stream.

    Only the study's own topic is imported, so that an edit to another topic does not rerun it.
    """
    found = getattr(import_module(topic), study)
    measured = found.run(scenario, batch, size, seed, engine)
    about = {"study": study, "scenario": scenario, "stream": found.stream(scenario, batch, seed)}
    write_json(file, about | {"measurements": measured})
