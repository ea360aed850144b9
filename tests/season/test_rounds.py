"""Chains of later rounds, against the reference and brute force."""

from collections import Counter

import pytest
from helpers.raw_districts import assignment_of, baseline_of
from helpers.seasons import quietly, season, update_options
from helpers.support import rows
from helpers.sweeps import Sweep
from plain import reserves as ref
from plain.placing import place
from plain.rules import District, schools_of

import paretomatch as pm

SWEEP = Sweep(103, short=34, rare=(36, 140, 157, 337))


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seasons")
    return [step for seed in SWEEP for step in season(seed, folder)[1:]]


def offers(step):
    return {s: school for s in step.seats if (school := step.district.offer(s))}


def sizes(step, schools):
    return Counter((step.district.grade[s], school) for s, school in schools.items() if school)


def capacities(step):
    return {(r.get("grade", ""), r["school"]): int(r["capacity"]) for r in step.district.schools}


def has_only_lost_students(step):
    """Whether nothing else has happened since the first round."""
    return step is None or (
        step.changes <= {"declines", "removals"} and has_only_lost_students(step.before)
    )


def test_the_baseline(steps):
    for step in steps:
        assert step.baseline == step.district.baseline(step.seed, step.tie_breaking), step
        assert step.result.previous == {s: step.district.offer(s) for s in step.seats}, step


def test_results_are_stable_given_the_offers(steps):
    for step in steps:
        assert ref.is_stable(step.plain, step.baseline), step
        assert ref.is_stable(step.plain, step.matched), step
        assert step.result.stable, step


def test_no_offer_is_lost_or_worsened(steps):
    for step in steps:
        for student, offer in offers(step).items():
            listed = step.plain.lists[student]
            for seats in (step.baseline, step.seats):
                assert step.plain.place(student, seats[student]) <= listed.index(offer), step


def test_only_offers_and_guarantees_overfill_a_school(steps):
    for step in steps:
        district, capacity = step.district, capacities(step)
        granted = {row["student"]: (district.guarantee(row), "extra") for row in district.students}
        before, now = (
            sizes(step, {s: seats[s][0] for s in granted if seats.get(s) not in (None, granted[s])})
            for seats in (district.previous, step.seats)
        )
        for school, size in now.items():
            assert size <= max(capacity[school], before[school]), step


def test_if_nothing_changed_nobody_moves(steps):
    for step in steps:
        if not step.changes and step.before.result.method == "exact":
            # Placing, if it is new in this round, only seats those who had no school.
            assert schools_of(step.matched) == schools_of(step.before.seats), step


def test_if_students_only_left_the_ordinary_priorities_hold(steps):
    for step in filter(has_only_lost_students, steps):
        today = step.district
        # A sibling who moves or leaves changes the priorities themselves.
        if "families" in today.policy and len(today.grades) > 1:
            continue
        plain = District(today.schools, today.students, today.applications, today.policy).market(
            step.given
        )
        # The ordinary market has no place for a seat that was not applied for.
        seats = {
            s: seat if seat and seat[0] in plain.lists[s] else None
            for s, seat in step.matched.items()
        }
        assert ref.is_stable(plain, seats), step


def test_exact_finds_the_optimum(steps):
    for step in steps:
        allowed = [step.baseline, *ref.improvements(step.plain, step.baseline)]
        gains = [ref.gain(step.plain, step.baseline, x, step.result.objective) for x in allowed]
        assert step.result.method == "exact", step
        assert step.matched in allowed, step
        assert gains[allowed.index(step.matched)] == max(gains), step


def test_placing_after_a_later_round(steps):
    for step in steps:
        expected = place(step.district, step.given, step.matched, step.seed) if step.fill else {}
        assert step.newly_placed == expected, step


def test_the_mark_lasts_while_the_school_is_unlisted(steps):
    for step in steps:
        records = step.district.records
        unlisted = {
            s
            for s in step.before.result.placed & set(step.seats)
            if step.seats[s][0] == step.district.offer(s)
            and step.seats[s][0] not in records._submitted[s]
        }
        assert step.result.placed == unlisted | set(step.newly_placed), step


def test_the_summary_and_the_changes(steps):
    for step in steps:
        now, district = step.result.assignment, step.district
        table = step.result.to_frame(table="changes")
        found = table.select("student", "change", "previous_school", "school").rows()
        assert Counter(found) == Counter(district.changes(now)), step
        old = [(district.offer(s), now[s]) for s in now if s not in district.came]
        expected = {
            "number": step.number,
            "kept": sum(bool(was) and was == school for was, school in old),
            "moved_up": sum(bool(was) and was != school for was, school in old),
            "newly_seated": sum(bool(school) and not was for was, school in old),
            "came": len(district.came),
            "came_and_seated": sum(bool(now[s]) for s in district.came),
            "left": len(district.left),
        }
        summary = step.result.summary()["round"]
        assert {key: summary[key] for key in expected} == expected, step


def write_rows(path, table):
    lines = [table[0].keys(), *(row.values() for row in table)]
    path.write_text("".join(",".join(line) + "\n" for line in lines))


def test_files_give_the_same_as_results(steps, tmp_path):
    for step in steps:
        if step.seed % 5:
            continue
        before, after = (tmp_path / f"{step.seed}-{n}" for n in (step.number - 1, step.number))
        if step.number == 2:
            step.before.result.write(before)
        declined = tmp_path / "declined.csv" if step.declined else None
        if declined:
            write_rows(declined, [{"student": student} for student in step.declined])
        with quietly():
            options = update_options(step.before, step.fill)
            again = pm.update(step.market, before / "assignment.csv", declined, **options)
        assert (baseline_of(again), assignment_of(again)) == (step.baseline, step.seats), step
        assert again.placed == step.result.placed, step
        again.write(after)
        assert_the_tables(step, after)
        assert_check_guards_the_offers(step, after)


def assert_the_tables(step, folder):
    columns = ("student", "change", "previous_school", "school")
    changes = [tuple(row[c] or None for c in columns) for row in rows(folder / "changes.csv")]
    assert Counter(changes) == Counter(step.district.changes(step.result.assignment)), step
    rosters = [
        (row["student"], (row["school"], row.get("reserve", "open")))
        for row in rows(folder / "rosters.csv")
    ]
    assert sorted(rosters) == sorted(each for each in step.seats.items() if each[1]), step
    for row in rows(folder / "assignment.csv"):
        school, reserve = step.district.previous.get(row["student"]) or ("", "")
        assert row["previous_school"] == school, step
        # A first round without a policy has no reserves to tell of.
        told = reserve if step.before.result.reserves else ""
        assert row.get("previous_reserve", told) == told, step
        assert (row.get("placed") == "yes") == (row["student"] in step.result.placed), step


def assert_check_guards_the_offers(step, folder):
    path = folder / "assignment.csv"
    with quietly():
        assert pm.check(step.market, path).passed, step
        original, table = path.read_bytes(), rows(path)
        if holder := next((row for row in table if row["previous_school"]), None):
            holder.update(
                {column: "" for column in ("school", "rank", "reserve") if column in holder}
            )
            write_rows(path, table)
            assert not pm.check(step.market, path).passed, step
            path.write_bytes(original)


def test_check_refuses_a_new_match_that_takes_an_offer_away(steps):
    """The seat is taken by a better claim here, so only the offer can tell against it."""
    refused = 0
    for step in steps:
        if "late" not in step.changes or step.district.records.grade != step.district.grade:
            continue
        anew = step.district.records.baseline(step.seed, step.tie_breaking)
        if any(anew[student] is None for student in offers(step)):
            seats = anew if step.result.reserves else schools_of(anew)
            with quietly():
                assert not pm.check(step.market, seats, previous=step.before.result).passed, step
            refused += 1
    assert refused >= SWEEP.share(5)


def situations(step):
    district, held, capacity = step.district, offers(step), capacities(step)
    own = {row["student"]: row for row in district.students}
    ordinary = {
        s: district.records.choices(own[s], dict.fromkeys(district.records.grade)) for s in held
    }
    offered = {s: [a for a in ordinary[s] if a.school["school"] == held[s]] for s in held}
    rooms = Counter((district.grade[s], *district.previous[s]) for s in held)
    return {
        "nothing changed": not step.changes,
        "students only left": bool(step.changes) and has_only_lost_students(step),
        "only left, with bounds": bool(step.changes and step.plain.floor)
        and has_only_lost_students(step),
        "a fourth round": step.number == 4,
        "no policy": not district.policy,
        "floors": bool(step.plain.floor),
        "reserves": "reserves" in district.policy,
        "families across grades": "families" in district.policy and len(district.grades) > 1,
        "a holder moved up": any(step.seats[s][0] != held[s] for s in held),
        "a holder changed reserve": any(
            step.seats[s][0] == held[s] and step.seats[s] != district.previous[s] for s in held
        ),
        "a late applicant was seated": any(step.seats[s] for s in district.came),
        "an offer is off the list": not all(offered.values()),
        "a holder is not eligible": any(
            a.own.get("eligible") == "no" for each in offered.values() for a in each
        ),
        "a reserve shrank below its offers": "reserves" in district.policy
        and any(size > step.plain.seats[room] for room, size in rooms.items()),
        "more offers than seats": any(n > capacity[c] for c, n in sizes(step, held).items()),
        "an extra seat was held": any(room[2] == "extra" for room in rooms),
        "a placed student holds an offer": bool(step.before.result.placed & set(held)),
        "an exchange": step.matched != step.baseline,
        "a twin declined": any(0 in district.records.siblings(s).values() for s in step.declined),
    }


def test_the_situations_occur(steps):
    counts = Counter()
    for step in steps:
        counts.update({name: int(occurs) for name, occurs in situations(step).items()})
    assert min(counts.values()) >= SWEEP.share(3), counts
