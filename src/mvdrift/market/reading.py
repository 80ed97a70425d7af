"""Market files, and the bundled examples by name."""

from pathlib import Path

from mvdrift.market.model import Market, warn_about_units
from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import PathLike, naming, read_bytes
from mvdrift.support.options import MAX_MARKET_BYTES
from mvdrift.support.validation import parse_yaml


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries a copy of config/markets; a checkout uses the folder itself.
    folder = package / "examples"
    if not folder.is_dir():
        folder = package.parents[1] / "config" / "markets"
    return {path.stem: path for path in sorted(folder.glob("*.y*ml"))}


def load_market(source: PathLike) -> Market:
    """Read a market file, or a bundled example such as "paper" when no such file exists."""
    path = Path(source)
    with naming(source):
        if not path.exists() or path.is_dir():
            bundled = examples()
            if str(source) not in bundled:
                raise InputError(f"no such file, nor an example market ({', '.join(bundled)})")
            path = bundled[str(source)]
        market = Market(**parse_yaml(decode(read_bytes(path, MAX_MARKET_BYTES))))
    warn_about_units(market)
    return market
