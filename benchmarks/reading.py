"""The price reader against pandas.read_csv, on one wide file and within one run."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_time, table

import mvdrift

DATES, ASSETS, REPEATS, TARGET = 8000, 500, 3, 5


def history():
    """Random walks, of which every fifth lists late."""
    steps = np.random.default_rng(0).normal(0, 0.01, (DATES, ASSETS))
    prices = 100 * np.exp(steps.cumsum(axis=0))
    prices[: DATES // 4, 4::5] = np.nan
    dates = pd.bdate_range("1990-01-01", periods=DATES, name="Date")
    return pd.DataFrame(prices, dates, [f"A{i:03}" for i in range(ASSETS)])


def compare(path, names):
    """pandas has its default settings, and reads the whole file in both rows."""
    rival = partial(pd.read_csv, path, index_col=0, parse_dates=True)
    expected, baseline = rival(), best_time(rival, REPEATS, warm_up=False)
    for label, wanted in (("one column", names[:1]), ("all columns", names)):
        reader = partial(mvdrift.read_prices, path, wanted)
        np.testing.assert_allclose(reader(), expected[wanted], rtol=1e-12)
        seconds = best_time(reader, REPEATS, warm_up=False)
        yield label, f"{seconds:.2f}", f"{baseline:.2f}", f"{seconds / baseline:.1f}"


def main():
    warnings.simplefilter("ignore", mvdrift.ReliabilityWarning)
    prices, rows = history(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for digits, frame in (("2 decimals", prices.round(2)), ("full precision", prices)):
            frame.to_csv(path)
            rows += [(digits, *row) for row in compare(path, list(prices))]
    print(f"{DATES} dates by {ASSETS} assets; the target is a ratio of at most {TARGET}.\n")
    table(["prices", "read", "mvdrift (s)", "pandas, whole file (s)", "ratio"], rows)


if __name__ == "__main__":
    main()
