"""The job that runs one batch of one study."""

from importlib import import_module

from mvdrift.support.files import write_json
from replication.studies import Size


def run_batch(
    module: str,
    name: str,
    scenario: str,
    batch: int,
    size: dict[str, int],
    seed: int,
    engine: str,
    output: str,
) -> None:
    study = getattr(import_module(module), name)
    measured = study.run(scenario, batch, Size(**size), seed, engine)
    about = {"study": name, "scenario": scenario, "stream": study.stream(scenario, batch, seed)}
    write_json(output, about | {"measurements": measured})
