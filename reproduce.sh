#!/bin/sh
# Usage: ./reproduce.sh [Snakemake targets and options]
#        ./reproduce.sh test [pytest options]
set -eu
root=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
for python in python3 python3.13 python3.12 python3.11 python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        exec "$python" "$root/workflow/scripts/launch.py" "$@"
    fi
done
echo "reproduce.sh: Python 3.11 or later is needed, and none is on PATH" >&2
exit 1
