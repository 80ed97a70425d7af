"""What produced the results: the commit, the settings and seeds, and the package versions."""

import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path

from mvdrift.support.files import write_json


def describe(root: Path, settings: dict, markets: dict[str, str]) -> dict:
    def git(*arguments: str) -> str | None:
        if not (root / ".git").exists():
            return None
        try:
            return subprocess.check_output(["git", *arguments], cwd=root, text=True).strip()
        except (OSError, subprocess.CalledProcessError):
            return None

    changes = git("status", "--porcelain", "--", ".", ":!results")
    pinned = {line.split("==")[0] for line in (root / "requirements.txt").read_text().splitlines()}
    installed = {
        package.name.lower().replace("_", "-"): package.version
        for package in metadata.distributions()
    }
    return {
        "format": 1,
        "commit": git("rev-parse", "HEAD"),
        "uncommitted_changes": None if changes is None else bool(changes),
        "settings": settings,
        "seeds": {
            "figures": settings["seed"],
            "studies": [settings["seed"], "crc32(study)", "crc32(scenario)", "batch"],
        },
        "market_digests": markets,
        "python": platform.python_version(),
        "packages": {name: installed[name] for name in sorted(pinned & installed.keys())},
    }


def main(record: str, output: str) -> None:
    write_json(output, json.loads(record), indent=1)
