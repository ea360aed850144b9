"""The mechanism `most-seated` against brute force, and what is said of it."""

import json
import re
from collections import Counter
from random import Random

import pytest
from helpers.pages import parse
from helpers.support import rows
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.reference import mechanisms, school

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")


def tiny(seed):
    """By turns plain, with floors and with a shared limit; half have tied lists."""
    rng, students = Random(seed), range(6)
    lists = {s: rng.sample("ABCD", rng.randint(1, 3)) for s in students}
    if seed % 2:
        lists = {s: [own[:2], *own[2:]] if rng.random() < 0.5 else own for s, own in lists.items()}
    ranking, more = ("ABCD", "ABCD", "TCD")[seed % 3], {}
    if seed % 3 == 1:
        more = {"types": {s: "xy"[s % 2] for s in students}, "floors": {c: {"x": 1} for c in "AC"}}
    if seed % 3 == 2:
        more = {"shared_limits": {"T": {"schools": ["A", "B"], "capacity": rng.randint(1, 3)}}}
    priorities = {c: {s: rng.randint(1, 2) for s in students} for c in ranking}
    return pm.Market.from_dicts(lists, {c: rng.randint(1, 2) for c in "ABCD"}, priorities, **more)


def test_it_equals_brute_force_and_says_who_loses(tmp_path):
    seen, sweep = Counter(), Sweep(1500, short=150)
    for seed in sweep:
        plain = school.Market.of(market := tiny(seed))
        result = pm.solve(market, mechanism="most-seated", seed=seed, threads=1)
        best = mechanisms.most_seated(plain)
        assert result.baseline in best and result.assignment in best, seed
        usual = school.deferred_acceptance(school.with_ties_broken(plain, seed), result.lottery)
        risen = school.places_gained(plain, usual, result.assignment).values()
        most, before = (mechanisms.totals(plain, each, {})[0] for each in (best[0], usual))
        worse = sum(each < 0 for each in risen)
        assert (result.seated, result.seated_bound, result.worse_than_da) == (most, most, worse)
        assert (
            result.summary().items()
            >= {
                "seated_proven": True,
                "seated_by_da": before,
                "better_than_da": sum(each > 0 for each in risen),
                "unseated_against_da": sum(
                    bool(usual[s]) and not c for s, c in result.assignment.items()
                ),
            }.items()
        ), seed
        assert most > before or result.baseline == usual, seed
        if worse:
            assert f"seats {before}." in str(result) and f"and {worse} worse off" in str(result)
            said = parse(result._repr_html_()).said("seating")
            assert list(map(int, re.findall(r"\d+", said)))[:3] == [before, most, worse], seed
        seen[seed % 3] += bool(worse)
    assert min(seen.values()) > sweep.share(15)


def test_the_luckier_of_two_alike_keeps_the_better_seat():
    lists = {"p": ["A", "B"], "q": ["A", "B"], "r": ["A"]}
    for lottery, falls in (({"p": 1, "q": 2, "r": 3}, "q"), ({"p": 2, "q": 1, "r": 3}, "p")):
        market = pm.Market.from_dicts(lists, {"A": 2, "B": 1}, lottery=lottery)
        seats = pm.solve(market, mechanism="most-seated").assignment
        assert seats == dict.fromkeys("pqr", "A") | {falls: "B"}


def test_a_city_from_the_command_to_letters_and_a_later_round(cli):
    cli("generate", "city", "--seed", 1, "--out", "city")
    printed = cli("solve", "city", "--mechanism", "most-seated", "--seed", 1, "--out", "out").out
    assert "5,000 of 5,000" in printed and "124 worse off" in printed
    cli("check", "city", "out/assignment.csv")
    refused = next(r["student"] for r in rows("out/assignment.csv") if r["rank"] == "3")
    letter = cli("explain", "city", "out/assignment.csv", refused).out
    assert "that aim came before the lottery" in " ".join(letter.split())
    later = cli(
        "update", "city", "--previous", "out/assignment.csv", "--mechanism", "da", "--out", "next"
    ).out
    assert "5,000 kept their school" in later
    with open("next/summary.json") as file:
        assert json.load(file)["mechanism"] == "da"


def test_one_result_on_any_number_of_threads_and_a_stable_one_when_cut_short():
    market = pm.generate.city(1500, 30, 3, seats_per_student=1, seed=3)
    options = {"mechanism": "most-seated", "seed": 1, "effort": 0.05}
    one, three = (pm.solve(market, threads=n, **options) for n in (1, 3))
    assert one.assignment == three.assignment and one.seated > pm.solve(market, seed=1).seated
    cut = pm.solve(market, time_limit=0, **options)
    assert cut.stopped_by == "time_limit" and cut.stable and cut.seated_bound >= one.seated
