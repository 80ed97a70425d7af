"""What reproduce.sh runs once the environment exists."""

import sys

from mvdrift.support.errors import InputError
from replication.workflow import console, locks


def main(arguments: list[str]) -> int:
    try:
        if arguments[:1] == ["claim"]:
            from replication.workflow import one_claim

            return one_claim.main(arguments[1:])
        locks.claim_run()
        return console.run(arguments)
    except InputError as error:
        print(f"reproduce.sh: {error}", file=sys.stderr)
        return 2


sys.exit(main(sys.argv[1:]))
