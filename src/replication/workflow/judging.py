"""The job that turns measurements into verdicts."""

from functools import cache

from mvdrift.support.files import write_json
from replication.catalogue import catalogue
from replication.studies import read_batches


def judge(ids: list[str], studies: dict[str, list[str]], outputs: list[str]) -> None:
    evidence = cache(lambda name: read_batches(studies[name]))
    write_json(outputs[0], [catalogue().rows[name].judge(evidence) for name in ids], indent=1)
