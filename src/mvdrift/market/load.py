"""This module reads a market from a YAML file, or finds a bundled example by its name.

The file's keys are the arguments of `Market`, which checks their values.
"""

import os
from pathlib import Path

from mvdrift.market.model import Market
from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import PathLike, naming, read_bytes
from mvdrift.support.options import MAX_MARKET_BYTES
from mvdrift.support.validation import parse_yaml


def examples() -> dict[str, Path]:
    """Return a dict from the name of each example market that comes with mvdrift to its
    YAML file.
    """
    package = Path(__file__).parents[1]
    # A wheel carries a copy of config/markets; a checkout uses the folder itself.
    folder = package / "examples"
    if not folder.is_dir():
        folder = package.parents[1] / "config" / "markets"
    return {path.stem: path for path in sorted(folder.glob("*.y*ml"))}


def load_market(source: PathLike) -> Market:
    """Read a `Market` from a YAML file whose keys are the arguments of `Market`.

    `source` is the file's path. When no such file exists it may name a bundled example, such as
    "paper", "equity", "strong-signal" or "two-assets". A bad file raises InputError, and a value
    that looks like a percentage gets a ReliabilityWarning.

    >>> import mvdrift
    >>> market = mvdrift.load_market("equity")
    >>> market.assets, market.states, market.target
    (1, 2, 108.0)
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"load_market takes a path or an example's name, not a {type(source).__name__}; "
            "mvdrift.Market(**keys) makes a market from values"
        )
    path = Path(source)
    with naming(source):
        if not path.exists() or path.is_dir():
            bundled = examples()
            if str(source) not in bundled:
                raise InputError(f"no such file, nor an example market ({', '.join(bundled)})")
            path = bundled[str(source)]
        return Market(**parse_yaml(decode(read_bytes(path, MAX_MARKET_BYTES))))
