"""Later rounds whose baselines are known."""

from helpers.support import known_answers, known_market, native
from plain.rounds import later_round
from plain.rules import District, schools_of

import paretomatch as pm

CASES = known_answers("mechanisms.jsonl")


def bounds(case, side):
    return {(name, kind): seats for name, kind, seats in case[side]}


def as_rows(case):
    schools = {c: {"school": c, "capacity": str(seats)} for c, seats in case["capacity"].items()}
    for side in ("floor", "ceiling"):
        for (name, kind), seats in bounds(case, side).items():
            schools[name][f"{side}_{kind}"] = str(seats)
    students = [{"student": s, "lottery": str(number)} for s, number in case["lottery"].items()]
    applications = [
        {"student": s, "school": name, "rank": str(rank), "priority": str(priority), "type": kind}
        for s, listed in case["applications"].items()
        for rank, (name, priority, kind) in enumerate(listed, 1)
    ]
    return District(list(schools.values()), students, applications)


def test_the_product():
    assert len(CASES) == 90
    for line, case in enumerate(CASES, 1):
        market = native(known_market(case), case["lottery"])
        result = pm.update(
            market, case["da"], case["declined"], method="none", seed=1, threads=1, as_given=True
        )
        assert result.baseline == result.assignment == case["updated"], line


def test_the_reference():
    for line, case in enumerate(CASES, 1):
        district = as_rows(case)
        first = district.baseline()
        assert schools_of(first) == case["da"], line
        second = later_round(district, first, case["declined"]).baseline()
        assert schools_of(second) == case["updated"], line
