"""This module finds the environment, and builds .venv from the pins when that is out of date.

The user's own packages go in beside the pins, and are carried over into each new .venv.
"""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import packages

try:
    import fcntl
except ImportError:
    sys.exit("reproduce.sh: on Windows, run this inside WSL, the Windows Subsystem for Linux")

# Followed now: in an activated .venv this is a link, which a rebuild deletes.
BASE_PYTHON = Path(sys.executable).resolve()
# Where every pin has a wheel. tests/workflow/test_pins.py checks it.
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
PLATFORMS = ("Linux x86_64", "Linux aarch64", "Darwin arm64")
OLDEST = {"glibc": (2, 28), "macOS": (14,)}
# Nothing is compiled. connection-pool is pure Python, and comes as source alone.
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "connection-pool")
# This pin has no wheel past Python 3.13. A later one ignores that wheel's extension module, and the
# package then falls back on its pure Python.
BORROWED, BORROWED_FROM = "immutables==", "3.13"
MUCH_USED = "mvdrift.cli.main, mvdrift.support.style, numba, pandas, snakemake.cli"
# These would put packages outside the environment, or others in front of its own.
INTERFERING = ("PYTHONPATH", "PYTHONHOME", "PIP_TARGET", "PIP_PREFIX")
# In .venv: what it was built from, the last working environment during an install, and the log.
STAMP, SET_ASIDE, LOG, INCOMPLETE = "mvdrift-stamp", "previous", "install.log", "incomplete"
PINS, LISTED = "pins.txt", "listed.txt"  # also there: the lists that it was last given
PIP = "-P", "-m", "pip", "--disable-pip-version-check"


def prepare(root: Path) -> Path:
    """Return the interpreter to use: MVDRIFT_ENV's, an active conda environment's, or .venv's."""
    for name in INTERFERING:
        os.environ.pop(name, None)
    os.environ |= {"PIP_USER": "0", "PYTHONNOUSERSITE": "1"}
    if chosen := os.environ.get("MVDRIFT_ENV") or _conda_environment(root):
        python = Path(chosen).absolute() / "bin" / "python"
        if not python.exists():
            sys.exit(f"reproduce.sh: MVDRIFT_ENV holds no interpreter: {python} is missing")
        return python
    folder = root / ".venv"
    # An environment records its own path, so a moved checkout needs a new one.
    recipe = b"".join((root / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(recipe + os.fsencode(root)).hexdigest()
    lock = _install_lock(root)
    if _stamp(folder / SET_ASIDE) and _stamp(folder) in ("", INCOMPLETE):  # an install was killed
        _put_back(folder)
    is_current = _stamp(folder) == wanted and (folder / "bin" / "python").exists()
    if is_current and (off := packages.off_their_pins(folder, root)):
        _say(f"{', '.join(off)} in .venv no longer match(es) requirements.txt, whose pins hold")
        is_current = False
    if not is_current:
        _replace(root, folder, lock)
        (folder / STAMP).write_text(wanted)
        shutil.rmtree(folder / SET_ASIDE, ignore_errors=True)
    _install_listed(root, folder, lock)
    os.close(lock)
    return folder / "bin" / "python"


def _say(message: str) -> None:
    print(f"reproduce.sh: {message}", file=sys.stderr)


def _conda_environment(root: Path) -> str | None:
    """Return the active conda environment, if environment.yml made it and it is on the pins."""
    prefix = os.environ.get("CONDA_PREFIX")
    if not (prefix and {"mvdrift", "snakemake"} <= packages.installed(Path(prefix)).keys()):
        return None
    if off := packages.off_their_pins(Path(prefix), root):
        remedy = "`conda env update -f environment.yml` mends that"
        _say(f"using .venv, as {off[0]} is off its pin; {remedy}")
    return None if off else prefix


def _stamp(folder: Path) -> str:
    """Return what an environment that we made says of itself, or "" for any other folder."""
    return (folder / STAMP).read_text() if (folder / STAMP).exists() else ""


def _replace(root: Path, folder: Path, lock: int) -> None:
    """Install the pins in `folder`. If that fails, a working environment there is put back."""
    _say("installing the pinned environment in .venv")
    folder.mkdir(exist_ok=True)
    if _stamp(folder) == INCOMPLETE:
        _clear(folder)
    elif _stamp(folder):  # an environment that someone else made is only added to
        shutil.rmtree(folder / SET_ASIDE, ignore_errors=True)
        _move_entries(folder, folder / SET_ASIDE)
    (folder / STAMP).write_text(INCOMPLETE)
    try:
        _install(root, folder / "bin" / "python", lock)
        _carry_over(root, folder, lock)
    except (SystemExit, KeyboardInterrupt):
        if _stamp(folder / SET_ASIDE):
            _put_back(folder)
        raise


def _carry_over(root: Path, folder: Path, lock: int) -> None:
    """Install in the new environment what the user had added to the one that it replaces.

    If some package cannot be had again, the old environment is kept, so that nothing is lost.
    """
    old, python = folder / SET_ASIDE, folder / "bin" / "python"
    added = packages.added_to(old, old / PINS, root)
    if not added:
        return

    def install(*origins: list[str]) -> bool:
        command = python, *PIP, "install", "--no-deps", *(word for x in origins for word in x)
        return _run_with_dots(command, root, folder / LOG, lock)

    print(f"  adding your {', '.join(added)} again ", end="", file=sys.stderr, flush=True)
    lost = [] if install(*added.values()) else [x for x in added if not install(added[x])]
    print(file=sys.stderr)
    if lost:
        kept = root / "results" / "set-aside" / f"venv-{time.strftime('%Y%m%d-%H%M%S')}"
        shutil.copytree(old, kept, symlinks=True)
        _say(f"could not install {', '.join(lost)} again (see {folder / LOG}), so the old .venv is")
        print(f"  kept as {kept}", file=sys.stderr)
    checked = subprocess.run([python, *PIP, "check"], capture_output=True, text=True)
    for conflict in checked.stdout.splitlines() if checked.returncode else []:
        _say(f"a conflict with the pins: {conflict}")


def _install_listed(root: Path, folder: Path, lock: int) -> None:
    """Install the user's own list of packages if it has changed, or exit with the reason."""
    wanted, done = packages.listed(root), folder / LISTED
    if wanted == (done.read_text("utf-8") if done.exists() else ""):
        return
    print(f"reproduce.sh: installing {packages.OWN} ", end="", file=sys.stderr, flush=True)
    lists = "--constraint", "requirements.txt", "--requirement", packages.OWN
    start = (folder / LOG).stat().st_size if (folder / LOG).exists() else 0
    command = folder / "bin" / "python", *PIP, "install", *lists
    worked = not wanted or _run_with_dots(command, root, folder / LOG, lock)
    print(file=sys.stderr)
    if not worked:
        said = (folder / LOG).read_bytes()[start:].decode(errors="replace")
        causes = re.findall(
            r"(?m)^(?:ERROR: (?!Resolution).*| +(?:The user req|.* depends on ).*)", said
        )
        lines = "".join(f"\n  {line.strip():.160}" for line in causes[:8])
        _say(f"{packages.OWN} cannot be installed beside the pins of requirements.txt:{lines}")
        sys.exit(f"reproduce.sh: change that list, or check the network. See {folder / LOG}.")
    done.write_text(wanted, "utf-8")


def _put_back(folder: Path) -> None:
    """Replace a failed install by the environment that was set aside for it."""
    _clear(folder)
    _move_entries(folder / SET_ASIDE, folder)
    shutil.rmtree(folder / SET_ASIDE)


def _entries(folder: Path) -> list[Path]:
    """Return what makes up an environment, with its stamp last."""
    entries = (entry for entry in folder.iterdir() if entry.name not in (SET_ASIDE, LOG))
    return sorted(entries, key=lambda entry: entry.name == STAMP)


def _move_entries(source: Path, destination: Path) -> None:
    """Move an environment. The folder .venv itself stays, as it may be a link to another disk."""
    destination.mkdir(exist_ok=True)
    for entry in _entries(source):
        entry.rename(destination / entry.name)


def _clear(folder: Path) -> None:
    """Delete an environment."""
    for entry in _entries(folder):
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink()


def advice() -> str:
    """Say what to do if the pins have no wheels for this interpreter, or else return ""."""
    version = ".".join(platform.python_version_tuple()[:2])
    machine = f"{platform.system()} {platform.machine()}"
    elsewhere = "use a recent Linux, in a container or a virtual machine if need be"
    if machine == "Darwin x86_64":
        return (
            "Numba has no wheels for an Intel Mac.\n"
            f"On Apple Silicon, install an arm64 Python. Otherwise {elsewhere}"
        )
    if machine not in PLATFORMS:
        return f"some pins have no wheels for {machine}: {elsewhere}"
    if platform.system() == "Darwin":
        system, release = "macOS", platform.mac_ver()[0]
    else:
        system, release = "glibc", platform.libc_ver()[1] * (platform.libc_ver()[0] == "glibc")
    if tuple(map(int, re.findall(r"\d+", release))) < OLDEST[system]:
        needed = f"{system} {'.'.join(map(str, OLDEST[system]))} or later"
        return f"the pins need {needed}, and this system has {release or 'none'}: {elsewhere}"
    if version not in PYTHONS:
        return f"some pins have no wheels for Python {version}: install one of {', '.join(PYTHONS)}"
    return ""


def _install_lock(root: Path) -> int:
    """Wait for any other install to end. Where there is no flock, two must not start at once."""
    (root / ".snakemake").mkdir(exist_ok=True)
    lock = os.open(root / ".snakemake" / "install.flock", os.O_RDWR | os.O_CREAT, 0o666)
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_EX)
    return lock


def _install(root: Path, python: Path, lock: int) -> None:
    """Create an environment and install the pins in it, or exit with the reason."""
    folder = python.parents[1]
    log, wanted = folder / LOG, folder / PINS

    def step(title: str, *commands: tuple[str | Path, ...]) -> bool:
        """Run the commands until one fails."""
        started, worked = time.monotonic(), True
        print(f"  {title} ", end="", file=sys.stderr, flush=True)
        for command in commands:
            worked = worked and _run_with_dots(command, root, log, lock)
        outcome = f"{time.monotonic() - started:.0f} s" if worked else "failed"
        print(f" {outcome}", file=sys.stderr)
        return worked

    def install_with(name: str, *installer: str | Path) -> bool:
        pinned = *installer, "--no-deps", *WHEELS_ONLY, "-r", wanted
        project = *installer, "--no-deps", "--no-build-isolation", "--editable", "."
        return step(f"installing the pins with {name}", pinned, project, *borrow)

    pins = (root / "requirements.txt").read_text().splitlines()
    uv_pin, borrowed = (next(p for p in pins if p.startswith(name)) for name in ("uv==", BORROWED))
    pip = python, *PIP, "install", "--quiet"
    uv = python, "-P", "-m", "uv", "pip", "install", "--quiet", "--python", python
    borrow = []
    if sys.version_info[:2] > tuple(map(int, BORROWED_FROM.split("."))):
        pins.remove(borrowed)
        site = folder / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"
        older = "--python-version", BORROWED_FROM, "--only-binary", ":all:", "--no-deps"
        borrow.append((*pip, *older, "--target", site, borrowed))
    wanted.write_text("\n".join(pins))

    if not step("creating it", (BASE_PYTHON, "-P", "-m", "venv", folder)):
        _give_up(log, "this Python needs its venv module, which Debian ships as python3-venv")
    # uv is ten times as fast, but pip knows the user's index settings.
    with_uv = step("fetching uv", (*pip, *WHEELS_ONLY, uv_pin)) and install_with("uv", *uv)
    if not (with_uv or install_with("pip", *pip)):
        _give_up(log, advice() or "check the network and the free disk space, and run it again")
    # This compiles the modules that are used. To compile them all would take far longer.
    if not step("loading them", (python, "-P", "-c", f"from mvdrift import *; import {MUCH_USED}")):
        _give_up(log, advice() or "the packages are installed, but do not load on this machine")


def _run_with_dots(command: tuple[str | Path, ...], root: Path, log: Path, lock: int) -> bool:
    """Run a command into the log, print a dot every two seconds, and tell whether it worked."""
    with log.open("a") as output:
        # An installer that outlives this process keeps the lock until it has finished.
        process = subprocess.Popen(command, cwd=root, pass_fds=[lock], stdout=output, stderr=output)
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(timeout=2) == 0
        print(".", end="", file=sys.stderr, flush=True)


def _give_up(log: Path, remedy: str) -> None:
    """Exit with the log's last lines and what to do."""
    last = log.read_text(errors="replace").strip().splitlines()[-2:]
    said = "".join(f"  {line.strip():.160}\n" for line in last)
    sys.exit(f"reproduce.sh: the installation failed. {log} ends:\n{said}reproduce.sh: {remedy}.")


if __name__ == "__main__":  # how reproduce.sh tries an interpreter
    sys.exit(bool(advice()))
