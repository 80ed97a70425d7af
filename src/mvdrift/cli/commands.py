"""This module carries out each `mvdrift` command, by calling the matching library function.

Libraries load on first use, so a command waits only for those that it needs.
"""

import io
import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import mvdrift
from mvdrift.cli.output import check_destinations, csv_bytes, deliver
from mvdrift.cli.parser import READER_FLAGS, SCHEME_FLAGS
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.files import plain

if TYPE_CHECKING:
    import pandas as pd

PLOT_FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Output:
    """This class holds what a command produced, ready to be written out.

    `main` is its table, `notes` are messages for stderr, and `extra_files` maps the name of any
    further file to its contents.
    """

    main: bytes
    notes: Sequence[str] = ()
    extra_files: dict[str, bytes] = field(default_factory=dict)


def run(arguments: Namespace) -> Sequence[str]:
    """Carry out the command that the user typed, write its output, and return notes for stderr."""
    check_destinations(
        list(_given(arguments, ("out", "windows", "plot")).values()),
        [*_given(arguments, ("market",)).values(), *(getattr(arguments, "prices", None) or ())],
    )
    outcome = COMMANDS[arguments.command](arguments)
    deliver([(arguments.out, outcome.main), *outcome.extra_files.items()])
    return outcome.notes


def solve(arguments: Namespace) -> Output:
    """Carry out `mvdrift solve`: tabulate the wealth and the holding along one path of prices.

    The path is simulated, or read from the files given with --prices.
    """
    market = mvdrift.load_market(arguments.market)
    if arguments.prices is not None:
        simulating = *SCHEME_FLAGS, "constants", "standard_errors"
        _refuse(arguments, simulating, "does not apply with --prices")
        if arguments.method not in (None, "exact"):
            raise InputError("--prices trades the optimum's own feedback rule: leave --method out")
        prices = _read_prices(arguments, arguments.start)
        table = mvdrift.follow(market, prices, **_given(arguments, ("strategy", "start", "cost")))
        notes, last = prices.attrs["notes"], table.index[-1]
        if last < prices.dropna().index[-1]:
            notes.append(
                f"the horizon ends after {last.date()}; a later --start reaches the present"
            )
        return Output(csv_bytes(table.reset_index().items()), notes)
    _refuse(arguments, ("start", "strategy", "cost", "column", *READER_FLAGS), "needs --prices")
    solution = mvdrift.solve(market, **_given(arguments, ("method", "constants", *SCHEME_FLAGS)))
    notes = _error_notes(wealth=solution.wealth_se, holding=solution.holding_se)
    return Output(csv_bytes(solution._columns(arguments.standard_errors).items()), notes)


def frontier(arguments: Namespace) -> Output:
    """Carry out `mvdrift frontier`: give the least variance of final wealth for the target mean.

    The best final wealth is c1 + c2 ρ_T, where ρ_T is the value of the random discount factor ρ at
    the horizon T. The output also gives the constants c1 and c2.
    """
    goal = _given(arguments, ("steps", "cost")) | {"short_sales": not arguments.no_short_sales}
    values = asdict(mvdrift.frontier(mvdrift.load_market(arguments.market), **goal))
    if arguments.json:
        return Output(f"{json.dumps(plain(values), indent=2)}\n".encode())
    return Output(csv_bytes((key, [value]) for key, value in values.items()))


def benchmark(arguments: Namespace) -> Output:
    """Carry out `mvdrift benchmark`: tabulate the test equation's estimated and true solutions.

    That equation is the paper's (4.22).
    """
    solution = mvdrift.solve_benchmark(**_given(arguments, ("method", "horizon", *SCHEME_FLAGS)))
    notes = _error_notes(x=solution.x_se, z=solution.z_se)
    return Output(csv_bytes(solution._columns(arguments.standard_errors).items()), notes)


def prices(arguments: Namespace) -> Output:
    """Carry out `mvdrift prices`: show the dates and prices that we read from a user's files."""
    frame = _read_prices(arguments)
    return Output(csv_bytes(frame.reset_index(allow_duplicates=True).items()), frame.attrs["notes"])


def backtest(arguments: Namespace) -> Output:
    """Carry out `mvdrift backtest`: tabulate how each strategy did on a real price history.

    With --windows we also write the result of each investment period, and with --plot a figure.
    """
    plot_format = Path(arguments.plot or "unused.png").suffix[1:].lower()
    if plot_format not in PLOT_FORMATS:
        raise InputError(f"--plot must end in one of .{', .'.join(PLOT_FORMATS)}")
    market = mvdrift.load_market(arguments.market)
    unchecked_before = arguments.start if arguments.estimate_volatility is None else None
    history = _read_prices(arguments, unchecked_before)
    settings = _given(arguments, ("strategy", "estimate_volatility", "cost", "max_leverage"))
    result = mvdrift.backtest(market, history, start=arguments.start, **settings)
    files = {}
    if arguments.windows:
        files[arguments.windows] = csv_bytes(result.windows.items())
    if arguments.plot:
        from mvdrift.history.drawing import backtest_figure
        from mvdrift.support.style import render

        image = io.BytesIO()
        render(backtest_figure({", ".join(history.columns): result}), image, plot_format)
        files[arguments.plot] = image.getvalue()
    return Output(csv_bytes(result.summary.reset_index().items()), history.attrs["notes"], files)


COMMANDS = {each.__name__: each for each in (solve, frontier, benchmark, prices, backtest)}


def _given(arguments: Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Return the command-line flags among `names` that the user set, with their values."""
    values = ((name, getattr(arguments, name, None)) for name in names)
    return {name: value for name, value in values if value is not None and value is not False}


def _refuse(arguments: Namespace, names: Sequence[str], reason: str) -> None:
    """Raise an `InputError` if the user set any of the command-line flags in `names`.

    The message is the flag, followed by `reason`.
    """
    if given := list(_given(arguments, names)):
        raise InputError(f"--{given[0].replace('_', '-')} {reason}")


def _read_prices(arguments: Namespace, since: str | None = None) -> "pd.DataFrame":
    """Read the price files named on the command line into one table.

    Rows before the date `since` are kept, but a bad price among them is not an error.
    """
    from mvdrift.prices.reading import read_whole

    settings = {flag: getattr(arguments, flag) for flag in READER_FLAGS}
    return read_whole(arguments.prices, arguments.column or (), since, **settings)


def _error_notes(**errors: Array) -> list[str]:
    """Return a message for the user that gives the largest standard error of each output column.

    The message comes in a list, which is empty if every standard error is 0.
    """
    largest = {name: np.nanmax(values, initial=0) for name, values in errors.items()}
    listed = ", ".join(f"{name} {value:.3g}" for name, value in largest.items())
    return [f"largest standard errors: {listed}"] if any(largest.values()) else []
