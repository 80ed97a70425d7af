"""This module lets one invalid notebook or setting stop only the jobs that depend on it.

We make those jobs wait for an extra job, a "refusal", which always fails with a message that
explains the problem. They never start, so the results that they made before stay as they are, and
all other jobs go on.
"""

from mvdrift.support.errors import InputError
from replication.paths import digest

PROBLEMS: dict[str, str] = {}


def refusal(results: str, problem: str) -> str:
    """Return the path of a file that can never be built, to block any job that has it as an input.

    The job that Snakemake starts in order to build the file fails with the message `problem`.
    """
    key = digest(problem.encode())[:12]
    PROBLEMS[key] = problem
    return f"{results}/refused/{key}"


def refuse(problem: str) -> None:
    """Raise an InputError with the message `problem`, to stop the jobs that wait for this one."""
    raise InputError(problem)
