"""Explanations against the reference."""

import re
from collections import Counter

import pytest
from helpers.support import any_market, native, steered_market
from helpers.sweeps import Sweep
from hypothesis import given
from hypothesis import strategies as st

import paretomatch as pm
from paretomatch.reference import school as ref


def counted(paragraph, phrase):
    return sum(
        map(
            int,
            re.findall(
                rf"(\d+) (?:(?:went )?to (?:a student|students)|is|are) {phrase}", paragraph
            ),
        )
    )


def test_explanations_account_truthfully_for_every_seat():
    seen, sweep = Counter(), Sweep(250, short=75)
    for seed in sweep:
        plain, rule = steered_market(seed), ("single", "multiple")[seed % 2]
        result = pm.solve(native(plain), "cycles", seed=seed, tie_breaking=rule)
        for student, own in result.assignment.items():
            first, *rest = result.explain(student).split("\n\n")
            refusals = [text for text in rest if re.match(r"\w+ choice, ", text)]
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
                    "better": counted(text, "with a higher priority"),
                    "earlier": counted(text, "(?:with the same priority )?who came earlier"),
                    "later": counted(
                        text,
                        "(?:who gave up|with the same priority[,.])",
                    ),
                    "floor": counted(text, "set aside"),
                    "ceiling": counted(text, "of another group"),
                }
                assert sum(said.values()) == len(holders) and "weaker" not in text
                assert said["better"] == sum(plain.claim(s, school)[0] < priority for s in holders)
                assert said["later"] <= len(later) and said["earlier"] <= len(equals) - len(later)
                traded = counted(text, "who gave up")
                assert traded <= sum(result.baseline[s] != school for s in later)
                seen.update(
                    {name: 1 for name, count in (said | {"traded": traded}).items() if count}
                )
    assert len(seen) == 6 and min(seen.values()) >= sweep.share(10)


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
    student = result.to_frame(table="waitlists")["student"][0]
    assert cli("explain", "in", "out/assignment.csv", student).out.strip() == result.explain(
        student
    )
    # A summary from another run must not lend its lottery.
    pm.solve(market, seed=3, tie_breaking=rule).write("other")
    (tmp_path / "other/summary.json").replace("out/summary.json")
    assert "lottery number" not in cli("explain", "in", "out/assignment.csv", student).out
