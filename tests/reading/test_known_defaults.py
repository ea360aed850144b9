"""What must not happen under default settings: each input gets its right result, or a question."""

import json
import re
import shlex
import zipfile
from pathlib import Path

import pytest
from helpers.support import ROOT, contents, rows

ARCHIVE = ROOT / "tests/data/defaults.zip"
CASES = list(map(json.loads, zipfile.ZipFile(ARCHIVE).read("cases.jsonl").splitlines()))
APPLIED = {"minimum", "supervisors-dropped"}
"""These might have been questions, but their rules have a meaning."""
REFUSED = {"nobody", "overwrite"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["input"])
def test_known_cases(cli, case, monkeypatch):
    zipfile.ZipFile(ARCHIVE).extractall()
    Path(case["input"]).mkdir(exist_ok=True)
    monkeypatch.chdir(case["input"])
    *first, last = map(str.split, case["run"])
    for command in first:
        cli(*command)
    if case.get("stops") or (case.get("may_stop") and case["input"] not in APPLIED):
        before = Path("out").exists() and contents("out")
        said = cli(*last, status=2).err
        assert (Path("out").exists() and contents("out")) == before
        if case["input"] in REFUSED:
            return
        program, *last = shlex.split(said.splitlines()[-1])
        assert program == "paretomatch"
    said = cli(*last)
    seats = {row["student"]: row["school"] for row in rows("out/assignment.csv")}
    assert seats.items() >= case.get("seats", {}).items()
    assert len(seats) == case.get("students", len(seats))
    assert Path("out", case.get("writes", "report.html")).exists()
    assert [words for words in case.get("never_says", ()) if words in said.out + said.err] == []
    if pattern := case.get("report_never_matches"):
        assert not re.search(pattern, re.sub("<[^>]*>", " ", Path("out/report.html").read_text()))
