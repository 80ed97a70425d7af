"""What reproduce.sh runs once the environment exists."""

import os
import re
import sys

from mvdrift.support.errors import InputError
from replication.workflow import console, locks


def main(arguments: list[str]) -> int:
    try:
        if arguments[:1] == ["claim"]:
            from replication.workflow import one_claim

            return one_claim.main(arguments[1:])
        for word in (word for word in arguments if re.fullmatch(r"notebooks/.*\.ipynb", word)):
            raise InputError(f"to run {word}, name its result: results/{word}")
        locks.claim_run()
        return console.run(arguments)
    except InputError as error:
        print(f"reproduce.sh: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


sys.exit(main(sys.argv[1:]))
