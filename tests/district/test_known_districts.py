"""The product and the reference on districts whose answers are known."""

import csv
import tomllib

import pytest
from helpers.raw_districts import assignment_of, baseline_of, quietly_read
from helpers.support import known_answers
from plain import reserves as ref
from plain.rules import District, schools_of

import paretomatch as pm

pytestmark = pytest.mark.parametrize("known", known_answers("rules.jsonl"))


def plain_district(known):
    files = known["files"]
    schools, students = (
        list(csv.DictReader(files[name].splitlines())) for name in ("schools.csv", "students.csv")
    )
    return District(schools, students, policy=tomllib.loads(files["policy.toml"]))


def known_baseline(known):
    return {student: seat and tuple(seat) for student, seat in known["baseline"].items()}


def test_the_reference(known):
    district = plain_district(known)
    baseline = district.baseline()
    market = district.market(schools_of(baseline))
    assert baseline == known_baseline(known)
    assert district.staying == set(known["staying"])
    assert ref.is_stable(market, baseline)
    assert any(ref.improvements(market, baseline)) == known["improvable"]


def test_the_product(known, tmp_path):
    for name, text in known["files"].items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    result = pm.solve(quietly_read(tmp_path), "cycles", seed=1, threads=1)
    baseline, assignment = baseline_of(result), assignment_of(result)
    assert baseline == known_baseline(known)
    assert (result.better_off > 0) == (assignment != baseline) == known["improvable"]
    assert all(assignment[student] == baseline[student] for student in known["staying"])
    assert ref.is_stable(plain_district(known).market(result.assignment), assignment)
