"""A refusal is a job that fails with a message. What waits for it stops, and all else goes on.

That is how one bad notebook or sweep stops only the targets that need it. Those jobs never start,
so the results that they made before stay as they are.
"""

from mvdrift.support.errors import InputError
from replication.paths import digest

PROBLEMS: dict[str, str] = {}


def refusal(results: str, problem: str) -> str:
    """Return an input that is never made: the job that should make it reports `problem`."""
    key = digest(problem.encode())[:12]
    PROBLEMS[key] = problem
    return f"{results}/refused/{key}"


def refuse(problem: str) -> None:
    """Fail, with `problem` as the cause."""
    raise InputError(problem)
