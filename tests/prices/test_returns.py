import numpy as np
import pandas as pd
import pytest

import mvdrift


def table(heading, values):
    days = pd.date_range("2024-01-02", periods=len(values))
    return f"Date,{heading}\n" + "".join(f"{d:%F},{v}\n" for d, v in zip(days, values, strict=True))


@pytest.mark.parametrize(
    ("unit", "values"),
    [
        ("fraction", [0.01, 0, -0.02]),
        ("percent", [1, 0, -2]),
        ("percent", ["1%", "0.0 %", "-2%"]),
        ("gross", [1.01, 1, 0.98]),
    ],
)
def test_returns_are_compounded_in_order_of_date_and_once_each(cli, write, unit, values):
    header, *rows = table("Fund", values).splitlines()
    path = write("\n".join([header, *rows[::-1], rows[0]]))
    assert list(cli("prices", path, "--returns", unit).table["Fund"]) == pytest.approx(
        [101, 101, 98.98]
    )


def test_the_column_of_returns_is_preferred_to_the_price(write):
    path = write(table("Close,Return", ["50,0.1", "55,0.1"]))
    assert list(mvdrift.read_prices(path, returns="fraction")["Return"]) == pytest.approx(
        [110, 121]
    )


def test_a_missing_return_is_reported(read):
    assert "lacks 1 return" in read(table("RET", ["", 0.01, "", 0.02]), "--returns", "fraction")[1]


@pytest.mark.parametrize(
    ("values", "flags", "word"),
    [
        ([0.01, -0.02], [], "--returns"),
        ([10.5, -10.75], [], "bid-ask midpoint"),
        (["1%", "2%"], [], "--returns percent"),
        (["1%", "2%"], ["--returns", "fraction"], "--returns percent"),
        ([1.5, -2], ["--returns", "fraction"], "check the unit"),
        ([1.01, 0.98], ["--returns", "fraction"], "check the unit"),
        ([0.01, 0.02], ["--returns", "gross"], "check the unit"),
    ],
)
def test_a_missing_or_wrong_unit_is_named(cli, write, values, flags, word):
    cli("prices", write(table("X", values)), *flags).fails_with(word)


def test_returns_read_as_prices_are_flagged_by_heading_or_by_behaviour(read):
    gross = 1 + np.random.default_rng(0).normal(0, 0.01, 100)
    assert "--returns" in read(table("Gross return", gross[:3]), "--column", 2)[1]
    assert "--returns" in read(table("Fund", gross))[1]
    assert "--returns" not in read(table("Fund", gross.cumprod()))[1]
    assert "--returns" not in read(table("Total Return Index", [1000, 1010]))[1]
