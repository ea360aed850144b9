"""Small inputs whose tables and columns only their cells identify."""

import json
import zipfile

import pytest
from helpers.folders import answered
from helpers.support import ROOT

import paretomatch as pm

ARCHIVE = ROOT / "tests/data/structure.zip"
CASES = list(map(json.loads, zipfile.ZipFile(ARCHIVE).read("cases.jsonl").splitlines()))


def is_right(case, market, folder):
    lists = json.loads(json.dumps(dict(market.preferences)))
    result = pm.solve(market, seed=1)
    result.write(folder, force=True)
    seats = [school for school in result.assignment.values() if school]
    wanted = case.get("seated_at", {})
    return (
        case.get("students", len(lists)) == len(lists)
        and case.get("seated", len(seats)) == len(seats)
        and case.get("preferences", {}).items() <= lists.items()
        and ("lists_include" not in case or case["lists_include"] in lists.values())
        and case.get("shows", "") in (folder / "assignment.csv").read_text()
        and {key: sum(school in key.split("|") for school in seats) for key in wanted} == wanted
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["input"])
def test_known_cases(tmp_path, case):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(tmp_path)
    markets = answered(tmp_path / case["input"], case["answers"], **case.get("options", {}))
    assert any(is_right(case, market, tmp_path / "out") for _, market in markets)
