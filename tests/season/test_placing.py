"""Placing the unassigned, against the reference."""

from collections import Counter

import pytest
from helpers.raw_districts import assignment_of, baseline_of
from helpers.seasons import quietly, season
from helpers.support import rows
from helpers.sweeps import Sweep
from plain import reserves as ref
from plain.placing import free_seats, place
from plain.rules import schools_of

import paretomatch as pm

SWEEP = Sweep(120, short=40)


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("placing")
    return [season(1000 + seed, folder, rounds=1, short_lists=True)[0] for seed in SWEEP]


def without_placing(step):
    options = {"tie_breaking": step.tie_breaking, "effort": 0}
    with quietly():
        return pm.solve(step.market, "exact", step.result.objective, step.seed, 1, **options)


def check(step, seats, placed):
    with quietly():
        stated = seats if step.result.reserves else schools_of(seats)
        return pm.check(step.market, stated, placed=list(placed))


def left_out(step, seats):
    return [row for row in step.district.students if seats[row["student"]] is None]


def test_placing_equals_the_reference(steps):
    for step in steps:
        assert step.baseline == step.district.baseline(step.seed, step.tie_breaking), step
        assert step.newly_placed == place(step.district, step.given, step.matched, step.seed), step


def test_nobody_else_moves(steps):
    for step in steps:
        plain = without_placing(step)
        assert (baseline_of(plain), assignment_of(plain)) == (step.baseline, step.matched), step


def test_nobody_is_left_out_beside_a_seat(steps):
    for step in steps:
        for row in left_out(step, step.seats):
            assert not free_seats(step.district, row, step.given, step.seats), step
        assert ref.is_stable(step.plain, step.matched), step


def test_the_files_mark_the_placed_and_keep_their_waitlists(steps, tmp_path):
    for step in [step for step in steps if step.newly_placed][:15]:
        filled, plain = tmp_path / f"filled{step.seed}", tmp_path / f"plain{step.seed}"
        step.result.write(filled)
        without_placing(step).write(plain)
        marked = [row for row in rows(filled / "assignment.csv") if row["placed"] == "yes"]
        assert {row["student"]: row["rank"] for row in marked} == dict.fromkeys(
            step.newly_placed, ""
        ), step
        assert rows(filled / "waitlists.csv") == [
            row | {"assigned_school": step.result.assignment[row["student"]] or ""}
            for row in rows(plain / "waitlists.csv")
        ], step
        with quietly():
            assert pm.check(step.market, filled / "assignment.csv").passed, step


def test_check_wants_the_mark(steps):
    for step in steps:
        placed = sorted(step.newly_placed)
        assert check(step, step.seats, placed).passed, step
        if placed:
            assert not check(step, step.seats, placed[1:]).feasible, step


def test_check_judges_every_seat_given_by_hand(steps):
    verdicts = Counter()
    for step in steps:
        for row in left_out(step, step.matched)[:1]:
            student = row["student"]
            free = free_seats(step.district, row, step.given, step.matched)
            for grade, school, reserve in step.plain.seats:
                if grade != step.district.grade[student] or reserve == "extra":
                    continue
                if school not in step.plain.lists[student]:
                    audit = check(step, step.matched | {student: (school, reserve)}, [student])
                    allowed = reserve in free.get(school, ())
                    assert audit.feasible == audit.passed == allowed, (step, school, reserve)
                    verdicts[allowed] += 1
    assert min(verdicts[True], verdicts[False]) >= SWEEP.share(30), verdicts


def test_check_refuses_a_seat_that_another_waits_for(steps):
    tried = 0
    for step in steps:
        for row in left_out(step, step.matched)[:1]:
            student, grade = row["student"], step.district.grade[row["student"]]
            for other, seat in step.matched.items():
                if not seat or seat[1] == "extra" or step.district.grade[other] != grade:
                    continue
                if seat[0] not in step.plain.lists[student]:
                    # Whoever gives up the seat still wants it.
                    seats = step.matched | {student: seat, other: None}
                    assert not check(step, seats, [student]).passed, (step, other)
                    tried += 1
    assert tried >= SWEEP.share(30)


def situations(step):
    district, placed = step.district, step.newly_placed
    exclusive = {
        each["name"] for each in district.policy.get("reserves", ()) if "exclusive" in each
    }
    mapped = "latitude" in district.schools[0]
    taken = Counter((district.grade[s], *seat) for s, seat in step.seats.items() if seat)
    spare = {
        room[0]
        for room, size in step.plain.seats.items()
        if room[2] in exclusive and taken[room] < size
    }
    return {
        "by distance": bool(placed) and mapped,
        "by free seats": bool(placed) and not mapped,
        "a lottery per school": len(placed) > 1 and step.tie_breaking == "multiple",
        "a single lottery": len(placed) > 1 and step.tie_breaking == "single",
        "in an exclusive seat": any(seat[1] in exclusive for seat in placed.values()),
        "left out beside an exclusive seat": any(
            district.grade[row["student"]] in spare for row in left_out(step, step.seats)
        ),
        "too few seats": bool(placed and left_out(step, step.seats)),
        "with grades": bool(placed) and len(district.grades) > 1,
        "with floors": bool(placed and step.plain.floor),
    }


def test_the_situations_occur(steps):
    counts = Counter()
    for step in steps:
        counts.update({name: int(occurs) for name, occurs in situations(step).items()})
    assert min(counts.values()) >= SWEEP.share(5), counts
