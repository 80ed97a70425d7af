"""What reproduce.sh does. Standard library only: it runs before the environment exists."""

import os
import sys
from pathlib import Path

import environment
import locks

ROOT = Path(__file__).resolve().parents[2]
PATH_OPTIONS = ("--configfile", "--configfiles", "--profile", "--workflow-profile")


def anchored(arguments: list[str]) -> list[str]:
    """Keep settings files that were named from another folder findable from the checkout."""
    result, option = [], ""
    for argument in arguments:
        if argument.startswith("-"):
            option = argument
        elif option in PATH_OPTIONS and Path(argument).exists():
            argument = str(Path(argument).resolve())
        result.append(argument)
    return result


def main() -> None:
    arguments = anchored(sys.argv[1:])
    os.chdir(ROOT)
    if arguments[:1] == ["test"]:
        command = ["pytest", *arguments[1:]]
    else:
        locks.claim_run(ROOT)
        command = ["snakemake", *arguments]
        if not any(argument.startswith(PATH_OPTIONS[2:]) for argument in arguments):
            command += ["--workflow-profile", "workflow/profiles/default"]
    python = environment.prepare(ROOT)
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    os.execv(python, [str(python), "-m", *command])


if __name__ == "__main__":
    main()
