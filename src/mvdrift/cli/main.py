"""This module starts the `mvdrift` command, and reports any failure as one line on stderr."""

import os
import sys
import warnings
from collections.abc import Sequence

from mvdrift.cli.output import say
from mvdrift.cli.parser import build_parser
from mvdrift.support import progress
from mvdrift.support.errors import InputError, ReliabilityWarning


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, and return its exit status, which is 0 on success."""
    token = progress.enabled.set(True)
    try:
        arguments = build_parser().parse_args(argv)
        from mvdrift.cli import commands  # after parsing, so that --help loads no NumPy

        # Notes and warnings wait for success, which leaves a failure as the only line.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ReliabilityWarning)
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            notes = commands.run(arguments)
        for line in dict.fromkeys([*notes, *(f"warning: {item.message}" for item in caught)]):
            say(line)
    except InputError as error:
        say(f"error: {error}")
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        say(f"error: cannot write the output: {error.strerror}")
        return 1
    except MemoryError:
        say("error: out of memory: use fewer steps or particles")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    finally:
        progress.enabled.reset(token)
    return 0
