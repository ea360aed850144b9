"""Small inputs in the shapes of public sign-up sheets, each with what must become of it."""

import json
import zipfile

import pytest
from helpers.folders import read
from helpers.support import ROOT

import paretomatch as pm

ARCHIVE = ROOT / "tests/data/reading.zip"
CASES = list(map(json.loads, zipfile.ZipFile(ARCHIVE).read("cases.jsonl").splitlines()))
REFUSED = {"several-periods", "friends", "mixed-percentages", "year-first"}
REFUSED |= {"unused-classes", "unused-active", "numbered-rank-columns", "higher-is-better"}


def read_case(case, tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(tmp_path, [n for n in archive.namelist() if n.startswith(case["input"])])
    return read(tmp_path / case["input"], {}, **case.get("options", {}))


@pytest.mark.parametrize("case", CASES, ids=lambda c: c["input"])
def test_known_cases(tmp_path, case):
    if case.get("refused") or (case.get("or_refused") and case["input"] in REFUSED):
        with pytest.raises(pm.InputError) as raised:
            read_case(case, tmp_path)
        said = str(raised.value)
    else:
        market = read_case(case, tmp_path)
        said = " ".join(market.warnings)
        found = {
            "preferences": json.loads(json.dumps(dict(market.preferences))),
            "assignment": pm.solve(market, seed=1).assignment,
            "students": len(market.students),
        }
        for schools, count in case.get("seated_at", {}).items():
            assert sum(c in schools.split("|") for c in found["assignment"].values()) == count
        assert "refused" not in case and all(found[key] == case[key] for key in found & case.keys())
    words = case.get(
        "mentions",
        case.get("if_refused_mentions", ())
        if case["input"] in REFUSED or case.get("refused")
        else (),
    )
    assert [word for word in words if word not in said] == []
