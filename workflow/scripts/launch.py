"""reproduce.sh starts here. It runs before the environment exists, on the standard library."""

import os
import re
import sys
import tempfile
from pathlib import Path

import environment

ROOT = Path(__file__).resolve().parents[2]
SETTINGS_FILES = ("--configfile", "--configfiles")
CONFIG = ("--config", "-C")
PATH_OPTIONS = (*SETTINGS_FILES, "--profile", "--workflow-profile")


def separated(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Return the arguments in an order that Snakemake cannot misread, and the settings files.

    Targets that --configfile or --config would swallow come first. Every --config is joined into
    one, as Snakemake keeps only the last. The settings files are taken out, because Snakemake
    would fail on one that is not UTF-8 before our own reader has seen it.
    """
    targets, others, overlays, config = [], [], [], []
    option, count = "", 0
    for word in (part for argument in arguments for part in _split(argument)):
        if word.startswith("-") and option != "--":
            option, count = word, 0
            others += [] if word in (*SETTINGS_FILES, *CONFIG, "--") else [word]
            continue
        count += 1
        if option == "--" or (count > 1 and _is_a_target(option, word)):
            targets.append(word)
        elif option in CONFIG:
            config.append(word)
        else:
            is_a_path = option in PATH_OPTIONS and Path(word).exists()  # from the caller's folder
            word = str(Path(word).resolve()) if is_a_path else word
            (overlays if option in SETTINGS_FILES else others).append(word)
    return [*targets, *others, *(["--config", *config] if config else [])], overlays


def without_names(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Take our option `--only NAME…` out of the arguments, and return those and the names."""
    others, names, is_a_name = [], [], False
    for word in (part for argument in arguments for part in _split(argument)):
        if word.startswith("-") or word == "verify":
            is_a_name = word == "--only"
        (names if is_a_name else others).append(word)
    if names and ("verify" not in others or "reference" in others or names[-1] == "--only"):
        sys.exit("reproduce.sh: --only goes with verify alone, as in `verify --only figure5`")
    return others, [name for name in names if name != "--only"]


def _split(argument: str) -> list[str]:
    """Split an argument such as --configfile=x.yaml in two."""
    is_joined = argument.partition("=")[0] in (*PATH_OPTIONS, "--config", "--only")
    return argument.split("=", 1) if is_joined else [argument]


def _is_a_target(option: str, word: str) -> bool:
    """Tell whether a word that follows an option's first value is a target, and no second value."""
    if option in SETTINGS_FILES:
        is_json = word.endswith(".json") and not word.startswith("results/")
        return not (is_json or word.endswith((".yaml", ".yml")))
    return option in CONFIG and not re.match(r"\w+=", word)


def find_room_for_caches() -> None:
    """With a read-only home, Snakemake, uv and matplotlib keep their caches in the checkout."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(ROOT / ".snakemake" / "cache")
        os.environ.setdefault("MPLCONFIGDIR", str(ROOT / ".snakemake" / "cache" / "matplotlib"))


def require_a_usable_checkout() -> None:
    """Stop with one line if the checkout's place makes a run impossible."""
    if os.pathsep in str(ROOT):
        sys.exit(f"reproduce.sh: Python cannot work in a path with a colon: move or rename {ROOT}")
    try:
        tempfile.TemporaryFile(dir=ROOT).close()
    except OSError as error:
        sys.exit(f"reproduce.sh: cannot write in {ROOT} ({error.strerror}): work in a copy of it")


def main() -> None:
    """Prepare the environment, and hand over to the workflow or to pytest."""
    arguments = sys.argv[1:]
    if arguments[:1] == ["test"]:
        command = ["pytest", *arguments[1:]]
    else:
        claim = ["claim"] if arguments[:1] == ["claim"] else []
        arguments, names = without_names(arguments[len(claim) :])
        options, overlays = separated(arguments)
        command = ["replication.workflow", *claim, *options]
        os.environ["MVDRIFT_OVERLAYS"] = "\n".join(overlays)  # the Snakefile reads these two
        os.environ["MVDRIFT_ONLY"] = "\n".join(names)
    os.chdir(ROOT)
    require_a_usable_checkout()
    find_room_for_caches()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every job would compile what it imports
    python = environment.prepare(ROOT)
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ["PYTHONPATH"] = str(ROOT / "src")
    # -P keeps a stray random.py in the checkout from hiding Python's own.
    os.execv(python, [str(python), "-P", "-X", "utf8", "-m", *command])


if __name__ == "__main__":
    main()
