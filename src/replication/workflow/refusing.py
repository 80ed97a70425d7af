"""This module lets one invalid notebook or setting stop only the jobs that depend on it.

We make those jobs wait for an extra job, a "refusal", which always fails with a message that
explains the problem. They never start, so the results that they made before stay as they are, and
all other jobs go on.
"""

from mvdrift.support.errors import InputError
from replication.paths import digest

PROBLEMS: dict[str, str] = {}


def refusal(results: str, problem: str) -> str:
    """Return a dummy file path that stops a Snakemake job from running.

    We add the path to the inputs of a job whose notebook or settings are invalid. Snakemake tries
    to build the dummy file first, and that attempt always fails with the message `problem`.
    """
    key = digest(problem.encode())[:12]
    PROBLEMS[key] = problem
    return f"{results}/refused/{key}"


def refuse(problem: str) -> None:
    """Fail on purpose, by raising an InputError with the message `problem`.

    The workflow runs this as a job when a notebook or a setting is invalid. The jobs that need that
    notebook or setting wait for this job, so they never start.
    """
    raise InputError(problem)
