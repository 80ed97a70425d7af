"""This module defines the subcommands of `mvdrift`, and the flags that each one takes."""

import argparse
from typing import NoReturn

from mvdrift import __version__
from mvdrift.support import options
from mvdrift.support.errors import InputError

SCHEME_FLAGS = ("sampler", "steps", "substeps", "particles", "seed", "engine", "as_printed")
READER_FLAGS = ("date_order", "decimal", "encoding", "returns", "sheet")
FILE_HELP = "CSV, TSV or XLSX, perhaps in zip or gzip; several files are joined on date"
COST_HELP = "per trade: 0.001 is 0.1%%"
STRATEGIES = "learning, not-learning, buy-and-hold, cash or cost-aware"


class Parser(argparse.ArgumentParser):
    """This command-line parser raises an `InputError` for a bad flag, to be shown in one line.

    The standard one in argparse would print its usage and exit.
    """

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser() -> Parser:
    """Return the parser of the whole command line."""
    parser = Parser(
        prog="mvdrift",
        description="Mean-variance portfolios when the drift is unknown (arXiv 1901.03030).",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mvdrift {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, market: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if market:
            examples = "paper, strong-signal, equity, two-assets, floor, switching"
            sub.add_argument("market", metavar="MARKET", help=f"a YAML file, or one of: {examples}")
        sub.add_argument("--out", metavar="FILE", help="write here instead of to stdout")
        return sub

    solve = command("solve", "optimal wealth and holding along one price path", market=True)
    _add_scheme_flags(solve, options.MARKET_METHODS, "exact")
    solve.add_argument(
        "--constants", choices=options.CONSTANTS, help="where c1 and c2 come from (default: exact)"
    )
    _add_history_flags(solve, required=False)
    solve.add_argument(
        "--strategy", metavar="NAME", help=f"with --prices: {STRATEGIES} (default: learning)"
    )

    frontier = command("frontier", "least variance for the target, with c1 and c2", market=True)
    frontier.add_argument("--json", action="store_true", help="print JSON instead of CSV")
    add = frontier.add_argument_group("trading on dates, for one asset").add_argument
    add("--steps", type=int, metavar="N", help="equally spaced dates (default: continuous trading)")
    add("--cost", type=float, metavar="FRACTION", help=COST_HELP)
    add("--no-short-sales", action="store_true", help="never hold less than nothing")

    benchmark = command("benchmark", "the paper's test BSDE beside its truth")
    _add_scheme_flags(benchmark, options.METHODS, "malliavin")
    benchmark.add_argument("--horizon", type=float, metavar="T", help="the final time (default: 1)")

    prices = command("prices", "show how a price file is understood")
    prices.add_argument("prices", nargs="+", metavar="FILE", help=FILE_HELP)
    _add_reader_flags(prices)

    backtest = command("backtest", "compare strategies over a real history", market=True)
    _add_history_flags(backtest, required=True)
    _add_backtest_flags(backtest)
    return parser


def _add_scheme_flags(
    parser: argparse.ArgumentParser, methods: tuple[str, ...], default: str
) -> None:
    # Defaults stay None, so that a flag that does not apply can be told from one left out.
    add = parser.add_argument_group("scheme").add_argument
    add("--method", choices=methods, help=f"default: {default}")
    add("--sampler", choices=options.SAMPLERS, help="default: girsanov; plain is the paper's")
    add("--steps", type=int, metavar="N", help=f"time steps, n1 * n2 (default: {options.STEPS})")
    add("--substeps", type=int, metavar="N2", help="n2 of double-partition (default: near sqrt N)")
    add("--particles", type=int, metavar="M", help=f"default: {options.PARTICLES}")
    add("--seed", type=int, metavar="S", help=f"default: {options.SEED}")
    add("--engine", choices=options.ENGINES, help="default: compiled; both give the same numbers")
    add("--as-printed", action="store_true", help="the paper's formulas, misprints included")
    add("--standard-errors", action="store_true", help="add their columns")


def _add_history_flags(parser: argparse.ArgumentParser, required: bool) -> None:
    add = parser.add_argument_group("real prices").add_argument
    add("--prices", action="append", metavar="FILE", required=required, help=FILE_HELP)
    add("--start", metavar="DATE", help="YYYY-MM-DD (default: the first date)")
    add("--cost", type=float, metavar="FRACTION", help=COST_HELP)
    _add_reader_flags(parser)


def _add_reader_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the price file").add_argument
    add(
        "--column",
        action="append",
        metavar="NAME",
        help="heading, position or ticker; once per asset",
    )
    add("--sheet", action="append", metavar="NAME", help="of a workbook, or a file in a zip")
    add("--returns", choices=options.RETURN_UNITS, help="1%% is 0.01, 1 or 1.01")
    add("--date-order", choices=options.DATE_ORDERS, help="for dates such as 01/02/2024")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , for prices such as 1,234")
    add("--encoding", metavar="NAME", help="a code page such as cp1250 (default: detected)")


def _add_backtest_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("backtest").add_argument
    add(
        "--estimate-volatility",
        type=float,
        nargs="?",
        const=1.0,
        metavar="YEARS",
        help="take each window's volatility from the YEARS before it (1 if left out)",
    )
    add(
        "--strategy",
        action="append",
        metavar="NAME",
        help=f"{STRATEGIES}; once for each (default: the first four)",
    )
    add("--max-leverage", type=float, metavar="L", help="cap on gross holding over wealth")
    add("--windows", metavar="FILE", help="also write each window's result as CSV")
    add("--plot", metavar="FILE", help="also draw the windows, as .png, .pdf or .svg")
