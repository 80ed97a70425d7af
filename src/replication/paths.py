"""This module knows where things are in the checkout."""

import hashlib
import re
from pathlib import Path

from mvdrift.support.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
PLACEHOLDER = re.compile("[{}<>]")  # what Snakemake would expand in a path
# What our rules write in a results folder. Anything else there is a file like any other.
RESULT_FOLDERS = ("figures", "markets", "notebooks", "site", "studies", "sweeps", "verdicts")
RESULT_FILES = ("claims.json", "statements.json", "report.pdf", "provenance.json")


def digest(content: bytes) -> str:
    """Return the SHA-256 digest of some bytes, as text."""
    return hashlib.sha256(content).hexdigest()


def is_result(name: str, results: str) -> bool:
    """Tell whether a path lies where our rules write, in the results folder `results`."""
    within = name.removeprefix(f"{results}/")
    return within != name and within.partition("/")[0] in (*RESULT_FOLDERS, *RESULT_FILES)


def plan_file(output: str) -> Path:
    """Return the file in which the job with that first output finds its plan."""
    return ROOT / ".snakemake" / "plans" / f"{digest(output.encode())}.json"


def safe_name(name: str) -> str:
    """Return a user's name if it is safe for a folder and a rule, or else a safe form of it."""
    if re.fullmatch(r"\w[\w.-]*", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')}_{digest(name.encode())[:6]}"


def market_files() -> dict[str, str]:
    """Return the files in config/markets/, by their safe names."""
    found: dict[str, str] = {}
    for path in sorted((ROOT / "config" / "markets").glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml"):
            file = str(path.relative_to(ROOT))
            if found.setdefault(safe_name(path.stem), file) != file:
                raise InputError(f"config/markets: two files are named {path.stem!r}")
    return found
