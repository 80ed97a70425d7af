"""This module locates the project's root folder, its market files and its result files."""

import hashlib
import re
from pathlib import Path

from mvdrift.support.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
PLACEHOLDER = re.compile("[{}<>]")  # what Snakemake would expand in a path


def digest(content: bytes) -> str:
    """Return the SHA-256 digest of some bytes, as text."""
    return hashlib.sha256(content).hexdigest()


def plan_file(output: str) -> Path:
    """Return the path of the JSON file that tells a Snakemake job what function to call, and how.

    The job is identified by `output`, its first output file.
    """
    return ROOT / ".snakemake" / "plans" / f"{digest(output.encode())}.json"


def safe_name(name: str) -> str:
    """Turn a name chosen by a user into one that can name a folder or a Snakemake rule.

    A name that is already fit is unchanged. In any other, spaces and symbols become hyphens, and a
    short hash is added to keep different names apart.
    """
    if re.fullmatch(r"\w[\w.-]*", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')}_{digest(name.encode())[:6]}"


def market_files() -> dict[str, str]:
    """Return the path of each market's YAML file in config/markets/, by the market's name.

    A market is named after its file, without the extension, and with any spaces or symbols
    replaced.
    """
    found: dict[str, str] = {}
    for path in sorted((ROOT / "config" / "markets").glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml"):
            file = str(path.relative_to(ROOT))
            if found.setdefault(safe_name(path.stem), file) != file:
                raise InputError(f"config/markets: two files are named {path.stem!r}")
    return found
