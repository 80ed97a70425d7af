"""This module is the command `./reproduce.sh claim ID --seed N`, which tests one claim again.

ID names a statement of the paper, or a single test (a "row"). The output goes to a folder of its
own, so the main results do not change.
"""

import argparse
from typing import Any

from mvdrift.support.files import read_json
from mvdrift.support.options import require_count
from replication.catalogue import catalogue
from replication.paths import ROOT
from replication.settings import load_settings
from replication.verdicts import result, shown
from replication.workflow import console, locks

DIFFERS = 1
FAILED = 2


def main(arguments: list[str]) -> int:
    """Test one claim again with a chosen seed, and compare the outcome with our published one.

    If `arguments` names no claim, list them all. Return the exit status: 0, or `DIFFERS` if the
    verdict has changed, or `FAILED` if the run failed.
    """
    parser = argparse.ArgumentParser(
        prog="./reproduce.sh claim",
        description="Rerun what one row or statement needs. Other options go to Snakemake.",
        allow_abbrev=False,
    )
    parser.add_argument("id", nargs="?", help="a row or a statement; with none, list them")
    parser.add_argument("--seed", type=int, default=load_settings().seed, metavar="N")
    options, others = parser.parse_known_args(arguments)
    reference = {row["id"]: row for row in read_json(ROOT / "results/reference/claims.json")}
    if options.id is None:
        print(*_listing(reference), sep="\n", flush=True)
        return 0
    require_count("--seed", options.seed, 0)
    catalogue().rows_behind(options.id)
    results = f"results/claim/seed-{options.seed}"
    target = f"{results}/verdicts/{options.id}.json"
    # The launcher has put the user's --config last, so ours join it.
    others += [] if "--config" in others else ["--config"]
    others += [f"seed={options.seed}", f"results={results}"]
    locks.claim_run()
    if console.run([target, *others]):
        return FAILED
    if {"--dry-run", "--dryrun", "-n"} & {*others}:
        return 0
    return _compare(options.id, read_json(target), reference)


def _listing(reference: dict[str, dict[str, Any]]) -> list[str]:
    """Return lines that list the paper's statements and their tests, with our published outcomes.

    `reference` holds the published result of each test, by its id.
    """
    lines, found = [], catalogue()
    for key in (*found.statements, None):
        rows = [row for row in found.rows.values() if row.statement == key]
        if key:
            statement = found.statements[key].judge([*reference.values()])
            lines += ["", f"{key:48}{result(statement)}", f"  {statement['text']}"]
        elif rows:
            lines += ["", "Rows that bear on no statement"]
        for row in rows:
            stored = result(reference[row.id]) if row.id in reference else "not in the reference"
            lines.append(f"    {row.id:34}{row.kind:10}{stored}")
    return lines[1:]


def _compare(name: str, rows: list[dict[str, Any]], reference: dict[str, dict[str, Any]]) -> int:
    """Print a claim's new test results beside our published ones, and return an exit status.

    `name` is the id of a statement or a test, `rows` holds the new results, and `reference` the
    published ones. The status is `DIFFERS` if the verdict has changed, and otherwise 0.
    """
    for row in rows:
        print(f"\n{row['id']}: {row['claim']} [{row['source']}]")
        for label, value in row["measured"].items():
            print(f"  {label}: {shown(value)}")
        stored = result(reference[row["id"]]) if row["id"] in reference else "none"
        print(f"  Criterion: {row['criterion']}\n  Outcome: {result(row)} (reference: {stored})")
    known = [reference[row["id"]] for row in rows if row["id"] in reference]
    statement = catalogue().statements.get(name)
    if statement:
        print(f"\n{name}: {statement.text}\n  Outcome: {result(statement.judge(rows))}")
    if not known:
        print("\nThe reference has no such row.")
        return 0
    # A remark has no verdict, so its row stands for it.
    now, before = rows[0], known[0]
    if statement and not statement.remark:
        now, before = statement.judge(rows), statement.judge(known)
    same = now["verdict"] == before["verdict"]
    if same and now["outcome"] != before["outcome"]:
        print(f"\nNeither run supports it. The reference: {result(before)}.")
    else:
        print(f"\n{'The same as' if same else 'DIFFERS from'} the reference: {result(before)}.")
    return 0 if same else DIFFERS
