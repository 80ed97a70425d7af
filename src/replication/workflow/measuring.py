"""The job that runs one batch of one study."""

from importlib import import_module

from pydantic import Json

from mvdrift.support.files import write_json
from replication.studies import Size
from replication.workflow import command


def run_batch(
    topic: str,
    name: str,
    scenario: str,
    batch: int,
    size: Json[Size],
    seed: int,
    engine: str,
    output: str,
) -> list[str]:
    study = getattr(import_module(topic), name)
    measured = study.run(scenario, batch, size, seed, engine)
    about = {"study": name, "scenario": scenario, "stream": study.stream(scenario, batch, seed)}
    write_json(output, about | {"measurements": measured})
    return [output]


if __name__ == "__main__":
    command.run(run_batch)
