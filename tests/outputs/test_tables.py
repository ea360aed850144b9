"""Each output table against the reference."""

import re
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import any_market, native, steered_market

import paretomatch as pm
from paretomatch.reference import school as ref

rules = st.sampled_from(["single", "multiple"])


def table(result, name):
    return result.to_frame(table=name).to_dicts()


@given(any_market, rules)
def test_cutoffs_and_waitlists(plain, rule):
    result = pm.solve(native(plain), "cycles", seed=1, tie_breaking=rule)
    matching, cutoffs = result.assignment, table(result, "cutoffs")
    assert {row["school"] for row in cutoffs} == set(plain.capacity)
    assert sum(row["filled"] for row in cutoffs) == len(matching) - result.unassigned
    for row in cutoffs:
        pool = row["school"], row["type"]
        claims = [plain.claim(s, c) for s, c in matching.items() if c == row["school"]]
        priorities = [priority for priority, kind in claims if kind == row["type"]]
        assert (row["filled"], row["last_priority"]) == (
            len(priorities),
            max(priorities, default=None),
        )
        assert (row["floor"], row["ceiling"]) == (plain.floor.get(pool), plain.ceiling.get(pool))

    for school in plain.capacity:
        seated = Counter(plain.claim(s, c)[1] for s, c in matching.items() if c == school)
        waiting = {s: (p, t) for s, c, p, t in plain.waiting(matching) if c == school}
        listed = [row for row in table(result, "waitlists") if row["school"] == school]
        assert [row["position"] for row in listed] == list(range(1, len(waiting) + 1))
        for row in listed:
            merit = {
                s: (
                    plain.tier(school, t, seated[t] + 1),
                    p,
                    result.lottery[s if rule == "single" else (s, school)],
                )
                for s, (p, t) in waiting.items()
            }
            assert row["student"] == min(merit, key=merit.get)
            assert row["lottery"] == merit[row["student"]][2]
            seated[waiting.pop(row["student"])[1]] += 1


def test_exchanges_are_closed_cycles_of_everyone_who_moved():
    result = pm.solve(pm.generate.city(3000, 60, seed=1), "cycles", seed=1)
    moves = table(result, "exchanges")
    assert len({move["student"] for move in moves}) == len(moves) == result.better_off > 100
    assert sum(move["from_rank"] - move["to_rank"] for move in moves) == result.places_gained
    for number in {move["exchange"] for move in moves}:
        cycle = [move for move in moves if move["exchange"] == number]
        for move, following in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            assert (
                move["to_school"] == following["from_school"] == result.assignment[move["student"]]
            )
            assert move["from_school"] == result.baseline[move["student"]]


def test_frames():
    result = pm.solve(
        pm.Market.from_dicts({"007": ["A"], "8": []}, {"A": 1}, lottery={"007": 2, "8": 1})
    )
    assert result.to_frame().rows() == [
        ("007", "A", 1, "A", 1, 2),
        ("8", None, None, None, None, 1),
    ]
    frame = result.to_frame("pandas")
    assert list(frame) == [
        "student",
        "school",
        "rank",
        "baseline_school",
        "baseline_rank",
        "lottery",
    ]
    assert frame["rank"].dtype == "Int64"


def counted(paragraph, phrase):
    return sum(map(int, re.findall(rf"(\d+) students? (?:has|have|holds?|of) {phrase}", paragraph)))


def test_explanations_account_truthfully_for_every_seat():
    seen = Counter()
    for seed in range(250):
        plain, rule = steered_market(seed), ("single", "multiple")[seed % 2]
        result = pm.solve(native(plain), "cycles", seed=seed, tie_breaking=rule)
        for student, own in result.assignment.items():
            first, *refusals = result.explain(student).split("\n\n")
            assert ("exchange" in first) == (own != result.baseline[student])
            assert len(refusals) == plain.place(student, own)
            for (school, priority, _), text in zip(
                plain.applications[student], refusals, strict=False
            ):
                holders = [s for s, c in result.assignment.items() if c == school]
                luck = {
                    s: result.lottery[s if rule == "single" else (s, school)]
                    for s in (*holders, student)
                }
                equals = [s for s in holders if plain.claim(s, school)[0] == priority]
                later = [s for s in equals if luck[s] > luck[student]]
                said = {
                    "better": counted(text, "a better priority"),
                    "earlier": counted(text, "an equal priority and came earlier"),
                    "later": counted(text, "an equal priority and a worse lottery"),
                    "floor": counted(text, "(?:a seat|seats) reserved"),
                    "ceiling": counted(text, "(?:another type|other types)"),
                }
                assert sum(said.values()) == len(holders) and "weaker" not in text
                assert said["better"] == sum(plain.claim(s, school)[0] < priority for s in holders)
                assert said["later"] <= len(later) and said["earlier"] <= len(equals) - len(later)
                traded = counted(text, "an equal priority and a worse lottery number, and came in")
                assert traded <= sum(result.baseline[s] != school for s in later)
                seen.update(
                    {name: 1 for name, count in (said | {"traded": traded}).items() if count}
                )
    assert len(seen) == 6 and min(seen.values()) >= 10


@given(any_market, st.data())
def test_an_explanation_admits_exactly_the_blocking_pairs(plain, data):
    matching = {s: data.draw(st.sampled_from([None, *plain.capacity])) for s in plain.applications}
    market, blocking = native(plain), {pair[:2] for pair in ref.blocking_pairs(plain, matching)}
    for student in matching:
        for school, text in re.findall(
            r"choice, (\w): (.*)", pm.explain(market, matching, student)
        ):
            if plain.capacity[school]:
                assert ("should have been admitted" in text) == ((student, school) in blocking)


@pytest.mark.parametrize("rule", ["single", "multiple"])
def test_the_command_explains_as_python_does(cli, tmp_path, rule):
    market = pm.generate.city(500, 10, seed=1)
    market.write("in")
    result = pm.solve(market, seed=2, tie_breaking=rule)
    result.write("out")
    student = table(result, "waitlists")[0]["student"]
    assert cli("explain", "in", "out/assignment.csv", student).out.strip() == result.explain(
        student
    )
    # A summary from another run must not lend its lottery.
    pm.solve(market, seed=3, tie_breaking=rule).write("other")
    (tmp_path / "other/summary.json").replace("out/summary.json")
    assert "their lottery number" not in cli("explain", "in", "out/assignment.csv", student).out
