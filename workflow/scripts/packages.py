"""This module tells a user's own packages from the pinned ones, by an environment's files alone."""

import json
import re
from pathlib import Path
from urllib.parse import unquote, urlparse

OWN = "requirements-own.txt"
NOT_HERS = {"mvdrift", "pip", "setuptools"}  # every new environment gets these


def installed(environment: Path) -> dict[str, Path]:
    """Return the folder of metadata of each package in an environment, by the package's name."""
    entries = environment.glob("lib/python3.*/site-packages/*.dist-info")
    return {re.sub(r"[_.]+", "-", entry.stem.partition("-")[0]).lower(): entry for entry in entries}


def _version(entry: Path) -> str:
    return entry.stem.partition("-")[2]


def _pins(file: Path) -> list[tuple[str, str, str]]:
    """Return each pin's name and version, and a mark if it applies only on some machines."""
    return re.findall(r"(?m)^(\S+)==(\S+)( ;)?", file.read_text()) if file.exists() else []


def off_their_pins(environment: Path, root: Path) -> list[str]:
    """Name each pinned package that an environment lacks, or holds in another version."""
    pins, found = _pins(root / "requirements.txt"), installed(environment)
    versions = {name: _version(entry) for name, entry in found.items()}
    right = {name for name, version, _ in pins if versions.get(name) == version}
    wanted = {name for name, _, marker in pins if name in found or not marker}
    return sorted(wanted - right)


def added_to(environment: Path, pins: Path, root: Path) -> dict[str, list[str]]:
    """Return pip's arguments for each package that an environment holds beyond its `pins`.

    What `root` now pins is left out too. A package from a folder of the checkout follows the
    checkout, if that has moved.
    """
    found = installed(environment)
    pinned = {pin[0] for file in (pins, root / "requirements.txt") for pin in _pins(file)}
    old_root = _origin(found["mvdrift"])[-1] if "mvdrift" in found else str(root)
    return {
        name: [
            re.sub(f"^{re.escape(old_root)}(?=/)", lambda _: str(root), x) for x in _origin(entry)
        ]
        for name, entry in found.items()
        if name not in pinned | NOT_HERS
    }


def _origin(entry: Path) -> list[str]:
    """Return pip's arguments to install a package again, from where it came."""
    if not (entry / "direct_url.json").exists():
        return [entry.stem.replace("-", "==", 1)]
    origin = json.loads((entry / "direct_url.json").read_text("utf-8"))
    address = origin["url"]
    if repository := origin.get("vcs_info"):
        address = f"{repository['vcs']}+{address}@{repository['commit_id']}"
    elif address.startswith("file:"):
        address = unquote(urlparse(address).path).rstrip("/")
    address += f"#subdirectory={origin['subdirectory']}" if "subdirectory" in origin else ""
    return ["--editable", address] if origin.get("dir_info", {}).get("editable") else [address]


def listed(root: Path) -> str:
    """Return the lines of the user's own list of packages, without its comments."""
    data = (root / OWN).read_bytes() if (root / OWN).exists() else b""
    text = data.decode(
        "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )
    lines = (line.strip() for line in text.splitlines())
    return "\n".join(line for line in lines if line and not line.startswith("#"))
