"""The local environment: built from the pins when they change, and again after an interruption."""

import fcntl
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

# Followed now: in an activated .venv this is a link, which a rebuild deletes.
BASE_PYTHON = Path(sys.executable).resolve()
# Where every pin has a wheel. tests/workflow/test_installation.py checks it.
PYTHONS = ("3.11", "3.12", "3.13")
PLATFORMS = ("Linux x86_64", "Linux aarch64", "Darwin arm64")
# These would put packages outside the environment, or others in front of its own.
INTERFERING = ("PYTHONPATH", "PYTHONHOME", "PIP_TARGET", "PIP_PREFIX")


def prepare(root: Path) -> Path:
    """The interpreter to use. MVDRIFT_ENV names an environment that is taken as it is."""
    if os.environ.get("MVDRIFT_ENV"):
        python = Path(os.environ["MVDRIFT_ENV"]).absolute() / "bin" / "python"
        if not python.exists():
            sys.exit(f"reproduce.sh: MVDRIFT_ENV holds no interpreter: {python} is missing")
        return python
    for name in INTERFERING:
        os.environ.pop(name, None)
    os.environ["PIP_USER"] = "0"
    folder = root / ".venv"
    python, stamp = folder / "bin" / "python", folder / "mvdrift-stamp"
    # An environment records its own path, so a moved checkout needs a new one.
    recipe = b"".join((root / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(recipe + os.fsencode(root)).hexdigest()
    lock = _install_lock(root)
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        print("reproduce.sh: installing the pinned environment in .venv", file=sys.stderr)
        if advice():
            print(f"reproduce.sh: trying, although {advice()}", file=sys.stderr)
        if stamp.exists():  # never delete an environment that someone else made
            for entry in set(folder.iterdir()) - {stamp}:
                if entry.is_dir() and not entry.is_symlink():
                    shutil.rmtree(entry)
                else:
                    entry.unlink()
        folder.mkdir(exist_ok=True)
        stamp.write_text("incomplete")
        _install(root, python, lock)
        stamp.write_text(wanted)
    os.close(lock)
    return python


def advice() -> str:
    """What to install, if the pins have no wheels for this interpreter."""
    version = ".".join(platform.python_version_tuple()[:2])
    machine = f"{platform.system()} {platform.machine()}"
    if machine not in PLATFORMS:
        return (
            f"some pins have no wheels for {machine}. On Apple Silicon, install an arm64 Python. "
            "On an Intel Mac or another system, use Linux in a container or virtual machine"
        )
    if version not in PYTHONS:
        return f"some pins have no wheels for Python {version}: install one of {', '.join(PYTHONS)}"
    return ""


def _install_lock(root: Path) -> int:
    """filelock is not installed yet. Without flock, two first runs must not start at once."""
    (root / ".snakemake").mkdir(exist_ok=True)
    lock = os.open(root / ".snakemake" / "install.flock", os.O_RDWR | os.O_CREAT, 0o666)
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_EX)
    return lock


def _install(root: Path, python: Path, lock: int) -> None:
    def succeeds(*command: str | Path) -> bool:
        # An installer that outlives this process keeps the lock until it has finished.
        done = subprocess.run(command, cwd=root, pass_fds=[lock], stdout=sys.stderr, check=False)
        return done.returncode == 0

    def install_with(*installer: str | Path) -> bool:
        package = "--no-deps", "--no-build-isolation", "--editable", "."
        return succeeds(*installer, "-r", "requirements.txt") and succeeds(*installer, *package)

    pins = (root / "requirements.txt").read_text().splitlines()
    uv_pin = next(pin for pin in pins if pin.startswith("uv=="))
    pip = python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
    uv = python, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "--python", python
    if not succeeds(BASE_PYTHON, "-m", "venv", python.parents[1]):
        sys.exit("reproduce.sh: could not create .venv; this Python needs its venv module")
    # uv is ten times as fast, but pip knows the user's index settings.
    if not ((succeeds(*pip, uv_pin) and install_with(*uv)) or install_with(*pip)):
        remedy = advice() or "run it again to retry"
        sys.exit(f"reproduce.sh: the installation failed (see above); {remedy}")


if __name__ == "__main__":  # how reproduce.sh tries an interpreter
    sys.exit(bool(advice()))
