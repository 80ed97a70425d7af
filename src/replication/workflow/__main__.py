"""This module starts the workflow. reproduce.sh runs it once the packages are installed."""

import io
import locale
import os
import re
import sys

from mvdrift.support.errors import InputError
from replication.workflow import console, locks, watching


def main(arguments: list[str]) -> int:
    """Carry out a command of ./reproduce.sh, given its arguments, and return the exit status.

    If the first argument is `claim`, we test one claim of the paper again. Otherwise the arguments
    go to Snakemake, which builds the results.
    """
    watching.import_from_source()
    for stream in (sys.stdout, sys.stderr):  # files are UTF-8, but the terminal may lack a letter
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=locale.getencoding(), errors="backslashreplace")
    try:
        if arguments[:1] == ["claim"]:
            from replication.workflow import one_claim

            return one_claim.main(arguments[1:])
        if sources := [word for word in arguments if re.fullmatch(r"notebooks/.*\.ipynb", word)]:
            raise InputError(f"to run {sources[0]}, name its result: results/{sources[0]}")
        locks.claim_run()
        return console.run(arguments)
    except InputError as error:
        print(f"reproduce.sh: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


sys.exit(main(sys.argv[1:]))
