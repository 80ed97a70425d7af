"""This module notes what a job does: the files that it reads and writes, and what it imports.

startup/sitecustomize.py starts the watch in every Python process of a job, such as a notebook's
kernel or a worker. So this module imports nothing of ours. Each note is a line in one temporary
file, which those processes share, and `recording` turns the notes into the job's record.
"""

import atexit
import gc
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
SCRATCH = "MVDRIFT_SCRATCH"  # the variable that names the job's temporary folder
ABSENT = "absent"
# The kinds of note. OPENED is for a file that may have been read or written, and NAMED for one that
# a notebook's code spells out. ASKED_FOR is a package that was imported for its own sake, and not
# in passing by another. UNSEEN says what the job did that we cannot watch.
READ, WROTE, OPENED, NAMED, LISTED = "read", "wrote", "opened", "named", "listed"
IMPORTED, ASKED_FOR, VOUCHED_FOR = "imported", "asked for", "vouched for"
UNSEEN, SAID = "unseen", "said"

UNWATCHED = re.compile(r"(^|/)(\.[^/]+|__pycache__|site-packages|set-aside)(/|$)|\.record$")
PACKAGE = re.compile(r"/site-packages/(?:__pycache__/)?(\w+)\b.*\.(?:pyc?|so)$")
# These modules list a folder only to find one name in it, and the file that they find is noted.
LOOKING_UP = re.compile(
    r"(_frozen_)?importlib|entrypoints|mvdrift\.market\.load"
    r"|replication\.(paths|workflow\.(records|typesetting|watching))"
)
IMPORTING = re.compile(r"importlib|/workflow/watching\.py")  # the files that carry out an import
ARROW_FILES = re.compile(r"/pandas/io/(parquet|feather|orc)")  # where pandas lets pyarrow read
# Our pinned packages start these programs to ask about the machine.
HARMLESS = ("fc-list", "ldconfig", "system_profiler", "uname")
LARGE_BYTES = 10**7
BOOKKEEPING = ("logs", "records")  # what marks a results folder


def digest_of(name: str) -> str:
    """Return a SHA-256 hash of a file's content, or else "absent" or "unreadable".

    A large file's hash is kept for as long as the file system says that nothing touched the file.
    """
    path = ROOT / name
    try:
        if not path.is_file():
            return ABSENT
        status = path.stat()
        state = f"{status.st_ino}-{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}"
        kept = ROOT / ".snakemake" / "digests" / state
        if status.st_size > LARGE_BYTES and kept.exists() and (known := kept.read_text()):
            return known
        with open(path, "rb") as stream:  # noqa: PTH123 - the watch must see that we are the caller
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "unreadable"
    if status.st_size > LARGE_BYTES and status.st_ctime < time.time() - 2:  # a clock can be coarse
        with suppress(OSError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(digest)
    return digest


def listing(pattern: str) -> Iterator[str]:
    """Yield the paths that "FOLDER/*" or "FOLDER/**" stands for: its entries, or all files below.

    The second does not enter a results folder that lies below it.
    """
    folder, _, depth = pattern.rpartition("/")
    with suppress(OSError):
        for entry in list(os.scandir(ROOT / folder)):
            name = f"{folder}/{entry.name}".removeprefix("./")
            if UNWATCHED.search(name):
                continue
            if depth == "*" or not entry.is_dir():
                yield name
            elif name != "results" and not all((ROOT / name / x).is_dir() for x in BOOKKEEPING):
                yield from listing(f"{name}/**")


def note(kind: str, name: str, value: Any = None) -> None:
    """Add a note to those of the running job."""
    # A worker can outlive its job, and so its folder.
    with suppress(FileNotFoundError), open(f"{os.environ[SCRATCH]}/notes", "a") as lines:  # noqa: PTH123
        lines.write(json.dumps([kind, name, value]) + "\n")


def noted() -> dict[str, dict[str, Any]]:
    """Return the running job's notes by kind and name, with the first value noted for each.

    What the job read back after it had written it is left out.
    """
    notes: dict[str, dict[str, Any]] = defaultdict(dict)
    lines = Path(os.environ[SCRATCH], "notes").read_text().splitlines()
    for kind, name, value in map(json.loads, lines):
        if kind != READ:
            notes[kind].setdefault(name, value)
        elif name not in notes[WROTE] and notes[READ].setdefault(name, value) != value:
            notes[READ][name] = "changed between two readings"
    return notes


def in_checkout(file: Any) -> str | None:
    """Return a file's path relative to the project's root folder.

    Return None for a file whose changes should not make a job rerun: a file outside the project, a
    hidden file, one of Python's caches, part of an installed package, or our own bookkeeping.
    """
    if not isinstance(file, str | bytes | os.PathLike):
        return None
    path = os.path.abspath(os.fsdecode(file))  # noqa: PTH100 - a link in the checkout counts
    if "/site-packages/" not in path and not path.startswith(f"{ROOT}/"):
        path = os.path.realpath(path)
    if path == str(ROOT):
        return "."
    name = path.removeprefix(f"{ROOT}/")
    return None if name == path or UNWATCHED.search(name) else name


class Watch:
    """An instance is an audit hook (see `sys.addaudithook`), which notes what its process does."""

    def __init__(self) -> None:
        self.states: dict[str, Any] = {}
        self.packages: dict[str, bool] = {}  # whether each was asked for

    def __call__(self, event: str, details: tuple[Any, ...]) -> None:
        match event:
            case "open" if sys._getframe().f_back and sys._getframe(1).f_globals is not globals():
                self.opening(*details)
            case "import":  # a compiled module is not opened by Python
                self.opening(details[1], "r", 0)
            case "os.rename" | "os.remove" if details[-1] in (-1, None):
                for name in filter(None, map(in_checkout, details[:2])):
                    note(WROTE, name)
            case "sqlite3.connect":
                self.opening(details[0], "r+", os.O_RDWR)
            case "os.listdir" | "os.scandir" if not _is_looking_up():
                _listing("." if details[0] is None else details[0], "*")
            case "glob.glob/2" if not isinstance(details[0], bytes) and not _is_looking_up():
                _listing(details[2] or ".", str(details[0]))
            case "pathlib.Path.glob" | "pathlib.Path.rglob" if not _is_looking_up():
                _listing(details[0], "**/" * event.endswith("rglob") + str(details[1]))
            case "subprocess.Popen" | "os.posix_spawn" | "os.exec":
                _starting(details[0], details[1], details[-1])
            case "os.system":
                _starting("sh", [], None)

    def opening(self, file: Any, mode: str | None, flags: int) -> None:
        """Note a file that is being opened, given the arguments of the audit event `open`."""
        if package := PACKAGE.search(str(file)):
            return self.importing(package[1])
        # A bare name that `os.open` is given, with no mode, may be relative to any folder.
        name = in_checkout(file) if mode or os.sep in str(file) else None
        if name is None or (ROOT / name).is_dir():
            return
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            return note(WROTE, name)
        if flags & os.O_RDWR:
            return note(OPENED, name)
        state = (ROOT / name).stat().st_ctime_ns if (ROOT / name).exists() else ABSENT
        if self.states.get(name) != state:
            self.states[name] = state
            note(READ, name, digest_of(name))

    def importing(self, package: str) -> None:
        """Note that a module of an installed package is being loaded."""
        if is_new := package not in self.packages:
            self.packages[package] = False
            note(IMPORTED, package)
            if package == "matplotlib":  # it tests for this file, which raises no event
                self.opening("matplotlibrc", "r", 0)
        if not self.packages[package] and _is_asked_for(is_new):
            self.packages[package] = True
            note(ASKED_FOR, package)


def _is_asked_for(is_new: bool) -> bool:
    """Tell whether a module is being imported for use, and not in passing by another package.

    pandas, for one, loads pyarrow if it finds it, and later more of it to hold text.
    """
    frames = [x for x in _callers() if not IMPORTING.search(x.f_code.co_filename)]
    modules = (x.f_globals for x in frames if x.f_code.co_name == "<module>")
    loading = (str(x.get("__file__")) for x in modules if x.get("__name__") != "__main__")
    if any(map(PACKAGE.search, loading)):
        return False
    files = [frame.f_code.co_filename for frame in frames]
    return is_new or not PACKAGE.search([*files, ""][0]) or any(map(ARROW_FILES.search, files))


def _callers() -> Iterator[FrameType]:
    """Yield the frames that led to the present audit event, the nearest first."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_name != "__call__":
        frame = frame.f_back
    while frame := frame and frame.f_back:
        yield frame


def _is_looking_up() -> bool:
    """Tell whether a folder is being listed only to find one file, or for our own notes."""
    modules = (frame.f_globals.get("__name__") or "" for frame in _callers())
    caller = next((name for name in modules if not re.match(r"(pathlib|glob)\b", name)), "")
    return bool(LOOKING_UP.match(caller))


def _listing(folder: Any, pattern: str) -> None:
    """Note all that a search for `pattern` could find: what lies below its fixed part."""
    fixed = re.sub(r"[^/]*([*?[].*)?$", "", pattern, count=1)
    rest = pattern.removeprefix(fixed)
    if name := in_checkout(folder if not fixed else Path(folder, fixed)):
        searched = f"{name}/**" if "/" in rest or "**" in rest else f"{name}/*"
        note(LISTED, searched, sorted(listing(searched)))


def _starting(program: Any, arguments: Any, environment: Any) -> None:
    """Note a program that is being started, unless it is a Python that will be watched too."""
    variables = os.environ if environment is None else environment
    inherits = all(variables.get(key) == os.environ.get(key) for key in (SCRATCH, "PYTHONPATH"))
    is_watched = program == sys.executable and inherits and not {"-E", "-I", "-S"} & {*arguments}
    name = Path(os.fsdecode(program)).name
    if not is_watched and name not in HARMLESS:
        note(UNSEEN, f"it starts the program {name}")


def import_from_source() -> None:
    """Make later imports of the project's modules read the source, and ignore cached .pyc files.

    That cache goes by a file's date and size, and misses an edit that changes neither.
    """
    from_cache = SourceFileLoader.get_code

    def get_code(self: SourceFileLoader, fullname: str) -> CodeType | None:
        if in_checkout(self.path):
            return self.source_to_code(self.get_data(self.path), self.path)
        return from_cache(self, fullname)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]


def start() -> None:
    """Watch this process. The job's first process also makes the folder for the notes."""
    if SCRATCH not in os.environ:
        os.environ[SCRATCH] = tempfile.mkdtemp(prefix="mvdrift-job-")
        atexit.register(shutil.rmtree, os.environ[SCRATCH], ignore_errors=True)
    # These three save a fifth of a short job's time: fewer collections of garbage, and no debugger.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    sys.modules["debugpy"] = None  # type: ignore[assignment]

    import_from_source()
    sys.addaudithook(Watch())
