"""This module writes provenance.json: the commit, settings, seeds and versions of a run."""

import subprocess
from pathlib import Path
from typing import Any

from mvdrift.support.files import read_json, write_json
from replication.paths import ROOT, market_files
from replication.workflow import records
from replication.workflow.watching import digest_of


def describe(settings: dict[str, Any]) -> dict[str, Any]:
    """Return what is needed to repeat this run: its commit, settings, seeds and package versions.

    The dict also has a hash of each market file. It is saved in provenance.json, the file that
    records how the results were made, and the lists of result files are added to it there.
    """
    changes = _git("status", "--porcelain", "--", ".", ":!results")
    installed, pins = records.versions(), records.pinned()
    return {
        "format": 1,
        "commit": _git("rev-parse", "HEAD"),
        "uncommitted_changes": None if changes is None else bool(changes),
        "settings": settings,
        "seeds": {
            "figures": settings["seed"],
            "studies": [settings["seed"], "crc32(study)", "crc32(scenario)", "batch"],
        },
        "market_digests": {name: digest_of(file) for name, file in market_files().items()},
        "python": installed["python"],
        "packages": {k: version for k, version in installed["packages"].items() if k in pins},
    }


def write(file: str, description: dict[str, Any]) -> None:
    """Write provenance.json from `description`, which gives a run's commit, settings and versions.

    The file's lists of results start empty, and are filled in when the run ends.
    """
    write_json(file, description | {"made": [], "made_with_other_versions": {}}, indent=1)


def list_results(results: str, description: dict[str, Any], stale: dict[str, str | None]) -> None:
    """Update the list of up-to-date result files in provenance.json, when the workflow ends.

    provenance.json records the commit, settings and package versions behind the results, and
    `description` gives those of this run. `stale` maps each result of this run to None if it is up
    to date, or else to the reason why not.

    The list is under the key `made`. We first remove this run's results from it. We then add those
    that are up to date, but only if `description` is exactly the one that provenance.json records.
    If that file has been edited since we wrote it, nothing is done.
    """
    file = f"{results}/provenance.json"
    own = records.load(records.path_of(results, file))
    if own is None or own["made"].get(file) != digest_of(file):
        return
    stored = read_json(file)
    made = {f"{results}/{name}" for name in stored["made"]} - stale.keys()
    if own["plan"]["arguments"]["description"] == description:
        made |= {name for name, reason in stale.items() if not reason}
        stored["made_with_other_versions"] = _made_with_other_versions(results)
    stored["made"] = sorted(name.removeprefix(f"{results}/") for name in made)
    write_json(file, stored, indent=1)
    own["made"][file] = digest_of(file)
    write_json(records.path_of(results, file), own, indent=1)


def _made_with_other_versions(results: str) -> dict[str, dict[str, str]]:
    """Find the results that were made with versions of Python or of packages other than today's.

    Return, for each such file in the folder `results`, the versions that differ, by package.
    """
    return {
        name.removeprefix(f"{results}/"): others
        for record in records.Ledger(results).records.values()
        if (others := records.other_versions(record))
        for name in record["made"]
        if Path(name).exists()
    }


def _git(*arguments: str) -> str | None:
    """Run git with these arguments and return its output, or None if there is no git repository.

    A git command that fails also gives None.
    """
    if not (ROOT / ".git").exists():
        return None
    try:
        return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return None
