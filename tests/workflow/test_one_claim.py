import json

import pytest

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow


def claim(checkout, *arguments, **options):
    return checkout.run("claim", *arguments, overlays=(), **options)


def test_with_no_id_it_lists_them_all(unbuilt):
    listing = claim(unbuilt)
    for row in read_json(unbuilt.root / "results/reference/claims.json"):
        assert f" {row['id']} " in listing
        assert f"\n{row['statement']} " in f"\n{listing}"
    assert "no row or statement is named 'nothing'" in claim(unbuilt, "nothing", succeeds=False)


def test_a_statement_reruns_alone_and_is_held_against_the_reference(unbuilt):
    before = set((unbuilt.root / "results").iterdir())
    output = claim(unbuilt, "explicit-solution", "--seed", "7", "--config", "engine=compiled")
    for words in (
        "Built 1 study batch(es), 1 other",
        "rate in δ: 0.",
        "Criterion: ",
        "The same as",
    ):
        assert words in output
    assert {path.name for path in set((unbuilt.root / "results").iterdir()) - before} == {
        "claim",
        "logs",
    }
    (batch,) = (unbuilt.root / "results/claim/seed-7/studies").rglob("*.json")
    assert read_json(batch)["stream"][0] == 7

    reference = unbuilt.root / "results/reference/claims.json"
    reference.write_text(
        json.dumps([r | {"verdict": "not confirmed"} for r in read_json(reference)])
    )
    assert "DIFFERS from" in claim(unbuilt, "benchmark-solution", "--seed", "7", succeeds=False)
