import doctest
import pickle
import pydoc

import numpy as np
import pytest
from helpers import ROOT

import mvdrift
from mvdrift.support import options

PAPER = (ROOT / "config/markets/paper.yaml").read_text()
TWO_ASSETS = (ROOT / "config/markets/two-assets.yaml").read_text()


def edited(text, **changes):
    kept = [line for line in text.splitlines() if line.split(":")[0] not in changes]
    return "\n".join(
        kept + [f"{key}: {value}" for key, value in changes.items() if value is not None]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (edited(PAPER, prior=[0.2, 0.9]), ["prior", "sum to 1"]),
        (edited(PAPER, prior=[1.1, -0.1]), ["prior", "-0.1"]),
        (edited(PAPER, prior=[1]), ["prior", "2 drifts"]),
        (edited(PAPER, horizon=-1), ["horizon", "positive"]),
        (edited(PAPER, rate=".nan"), ["rate"]),
        (edited(PAPER, drifts="[NaN, 0.1]"), ["drifts", "finite"]),
        (edited(PAPER, target="yes"), ["target", "not a number"]),
        (edited(PAPER, rate="3%"), ["rate", "3%"]),
        (edited(PAPER, volatility=0), ["volatility"]),
        (edited(PAPER, volatility=1e-9), ["volatility", "limit"]),
        (edited(PAPER, drifts=[0.03, 0.03]), ["every drift equals the rate"]),
        (edited(PAPER, drifts=[]), ["drifts", "empty"]),
        (edited(PAPER, horizon=None, horizn=1), ["'horizn'", "'horizon'"]),
        (edited(PAPER, target=None), ["'target'", "missing"]),
        (edited(PAPER, self=1), ["'self'"]),
        (PAPER + "rate: 0.04\n", ["'rate'", "repeated"]),
        (edited(PAPER, drifts=[0.1] * 1001), ["1001 states", "limit"]),
        (
            edited(TWO_ASSETS, correlation=None, volatility=[[1, 2], [2, 4]]),
            ["volatility", "singular"],
        ),
        (edited(TWO_ASSETS, correlation=[[1, 1], [1, 1]]), ["correlation", "singular"]),
        (edited(TWO_ASSETS, correlation=[[1, 0.2], [0.3, 1]]), ["correlation", "symmetric"]),
        (edited(TWO_ASSETS, correlation=None), ["correlation"]),
        (edited(TWO_ASSETS, volatility=0.2), ["volatility", "2 asset"]),
        (edited(TWO_ASSETS, drifts=[[1, 2], [1], [2, 3]]), ["drifts", "length"]),
        (edited(PAPER, switching=[[0, -0.3], [1, 0]]), ["state 1 to state 2", "negative"]),
        (edited(PAPER, switching=[0.3, 0.7]), ["switching", "2 × 2"]),
        (edited(PAPER, switching=0.3), ["switching", "2 × 2"]),
        (edited(TWO_ASSETS, switching=[[0, 1], [1, 0]]), ["switching", "3 × 3"]),
        (edited(PAPER, switching=[[0.9, 0.1], [0.2, 0.8]]), ["switching", "probabilities"]),
        (edited(PAPER, switching=[[0.9, 0.2], [0.1, 0.8]]), ["switching", "probabilities"]),
        (edited(PAPER, switching=[[90, 10], [20, 80]]), ["switching", "probabilities"]),
        (edited(PAPER, switching=[[0, 0.3], [0.7, 0.7]]), ["diagonal of row 2", "-0.7"]),
        (edited(PAPER, switching=[[-0.3, 0.7], [0.3, -0.7]]), ["diagonal", "row to column"]),
        (edited(PAPER, switching=[[0, 1e5], [1, 0]]), ["switching", "limit"]),
        ("rate: [1, 2\n", ["line 2", "YAML"]),
        ("rate: &a [*a]", ["nested"]),
        (edited(PAPER, prior="[" * 100 + "1" + "]" * 100), ["prior"]),
        ("", ["key: value"]),
        ("#" * (options.MAX_MARKET_BYTES + 1), ["limit of 5 MB"]),
        # It is never closed, so a parser that had read it would complain of that.
        ("drifts: [" + "1," * 2_400_000, ["limit of 500,000 values"]),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, list) else "",
)
def test_a_bad_file_gets_one_line_and_no_output(cli, write, tmp_path, text, words):
    cli("solve", write(text, "m.yaml"), "--out", tmp_path / "out.csv").fails_with("m.yaml", *words)
    assert [path.name for path in tmp_path.iterdir()] == ["m.yaml"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp932"]
)
def test_a_file_saved_on_windows(write, encoding):
    text = ("# “notes”\n" + edited(PAPER, rate="\t3e-2")).replace("\n", "\r\n")
    assert mvdrift.load_market(write(text.encode(encoding))) == mvdrift.load_market("paper")


def test_a_correlation_gives_the_stated_covariance():
    sigma = mvdrift.load_market("two-assets").sigma
    np.testing.assert_allclose(sigma @ sigma.T, [[0.04, 0.024], [0.024, 0.09]])


def test_the_choice_of_square_root_changes_no_holding():
    market, turn = mvdrift.load_market("two-assets"), np.array([[0.6, 0.8], [-0.8, 0.6]])
    turned = market.replace(volatility=market.sigma @ turn, correlation=None)
    np.testing.assert_allclose(*(mvdrift.solve(m, steps=1).holding[0] for m in (market, turned)))


def test_a_rate_in_percent_draws_a_warning(cli, write):
    run = cli("frontier", write(edited(PAPER, rate=3)))
    assert run.code == 0
    assert "fractions per year" in run.err


def test_a_missing_file_lists_the_examples(cli):
    cli("frontier", "nowhere.yaml").fails_with("nowhere.yaml", "strong-signal")


def test_help_shows_the_keys_and_none_of_pydantics_methods():
    text = pydoc.render_doc(mvdrift.Market, renderer=pydoc.plaintext)
    for key in mvdrift.Market.model_fields:
        assert f"|  {key}  " in text
    assert "model_" not in text
    assert "Annotated" not in text
    example = doctest.DocTestFinder().find(mvdrift.Market, globs={})[0]
    assert doctest.DocTestRunner().run(example) == (0, 4)


def test_pydantics_methods_still_work(equity):
    assert mvdrift.Market.model_validate_json(equity.model_dump_json()) == equity
    assert pickle.loads(pickle.dumps(equity)) == equity
    assert equity.model_copy(update={"target": 110}).target == 110
    assert "drifts" in mvdrift.Market.model_json_schema()["properties"]
