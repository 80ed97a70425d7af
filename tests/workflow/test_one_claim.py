import json

import pytest

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow


def claim(checkout, *arguments, **options):
    return checkout.run("claim", *arguments, overlays=(), **options)


def test_with_no_id_it_lists_them_all(built):
    listing = claim(built)
    for row in read_json(built.results / "claims.json"):
        assert f" {row['id']} " in listing
        assert f"\n{row['statement']} " in f"\n{listing}"
    assert "no row or statement is named 'nothing'" in claim(built, "nothing", succeeds=False)


def test_a_statement_reruns_alone_and_is_held_against_the_reference(scratch):
    before = set((scratch.root / "results").iterdir())
    output = claim(scratch, "explicit-solution", "--seed", "7", "--config", "engine=compiled")
    for words in (
        "Built 1 study batch(es), 1 other",
        "rate in δ: 0.",
        "Criterion: ",
        "The same as",
    ):
        assert words in output
    assert {path.name for path in set((scratch.root / "results").iterdir()) - before} == {"claim"}
    (batch,) = (scratch.root / "results/claim/seed-7/studies").rglob("*.json")
    assert read_json(batch)["stream"][0] == 7

    reference = scratch.root / "results/reference/claims.json"
    reference.write_text(
        json.dumps([r | {"verdict": "not confirmed"} for r in read_json(reference)])
    )
    assert "DIFFERS from" in claim(scratch, "benchmark-solution", "--seed", "7", succeeds=False)
