#!/bin/sh
# Usage: ./reproduce.sh [Snakemake targets and options]
#        ./reproduce.sh claim [ID] [--seed N]
#        ./reproduce.sh verify [--only NAME...]
#        ./reproduce.sh test [pytest options]
# Every line ends in a comment, so that `sh reproduce.sh` also works with CRLF line ends.
set -eu #
scripts=$(dirname -- "$(readlink -f -- "$0")")/workflow/scripts #
usable='' #
for python in python3 python3.15 python3.14 python3.13 python3.12 python3.11 python; do #
    # An interpreter for which every pin has a wheel comes before one that merely runs.
    if "$python" -E "$scripts/environment.py" 2>/dev/null; then usable=$python; break; fi #
    "$python" -E -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || continue #
    usable=${usable:-$python} #
done #
[ -z "$usable" ] || exec "$usable" -E "$scripts/launch.py" "$@" #
echo "reproduce.sh: install Python 3.11 or later; none is on PATH" >&2 #
exit 1 #
