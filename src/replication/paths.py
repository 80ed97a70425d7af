"""Where things are in the checkout."""

import hashlib
import re
from pathlib import Path

from mvdrift.support.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
PLACEHOLDER = re.compile("[{}<>]")  # what Snakemake would expand in a path


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def safe_name(name: str) -> str:
    """A user's name if it is safe as a folder and a rule, else a safe name made from it."""
    if re.fullmatch(r"\w[\w.-]*", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')}_{digest(name.encode())[:6]}"


def market_files() -> dict[str, str]:
    """The files in config/markets/, by their safe names."""
    found: dict[str, str] = {}
    for path in sorted((ROOT / "config" / "markets").glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml"):
            file = str(path.relative_to(ROOT))
            if found.setdefault(safe_name(path.stem), file) != file:
                raise InputError(f"config/markets: two files are named {path.stem!r}")
    return found
