"""This module reads the real prices that matplotlib ships as sample data, from Yahoo Finance."""

import numpy as np
import pandas as pd
from matplotlib.cbook import get_sample_data

from mvdrift.prices.reading import read_prices

MONTHLY = ("^GSPC", "^IXIC", "IBM", "AAPL", "MSFT", "XRX", "AMZN", "DELL", "GOOGL", "ADBE")


def monthly(column: str) -> pd.Series:
    """Return the monthly prices of one of the stocks or indices in `MONTHLY`, indexed by date."""
    return read_prices(str(get_sample_data("Stocks.csv", asfileobj=False)), column).iloc[:, 0]


def daily_google() -> pd.Series:
    """Return Google's daily adjusted closing prices from 2004 to 2008, indexed by date."""
    with np.load(str(get_sample_data("goog.npz", asfileobj=False))) as archive:
        records = archive["price_data"]
    return pd.Series(records["adj_close"], pd.DatetimeIndex(records["date"]), name="GOOG")
