"""Plans against brute force, known optima, and matches from scratch."""

import statistics
import zipfile
from collections import Counter
from fractions import Fraction
from random import Random

import pytest
from helpers.folders import read
from helpers.support import ROOT, native, rows, steered_market
from helpers.sweeps import Sweep
from plain import planning

import paretomatch as pm
from paretomatch.reference import school

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")


def crowded(seed):
    """Returns a tiny market with floors and ceilings, in which many wait."""
    plain, rng = steered_market(seed), Random(seed)
    for student in range(100, 106):
        own = rng.sample(list(plain.capacity), rng.randint(1, 3))
        plain.applications[student] = [(c, rng.choice([1, 2, 3, 3, None]), "x") for c in own]
    return plain


def gain_of(plain, added, lottery, aim, seed=0):
    before, after = (
        planning.ranks(plain, planning.match(plain, each, lottery, seed), aim)
        for each in ({}, added)
    )
    assert all(after[student] <= before[student] for student in before)
    return sum(before.values()) - sum(after.values())


def test_the_best_plan_with_units_room_and_costs():
    seen, sweep = Counter(), Sweep(600, short=90)
    for seed in sweep:
        plain, rng = crowded(seed), Random(-seed)
        lottery = dict(zip(plain.applications, rng.sample(range(99), 99), strict=False))
        aim, unit = rng.choice(["ranks", "seated"]), rng.choice([1, 1, 2])
        room = {c: rng.randint(0, 3) for c in plain.capacity if rng.random() < 0.5}
        cost = {c: rng.choice([0.5, 1, 1.1, 2, 3]) if seed % 2 else 1 for c in plain.capacity}
        budget = rng.choice([2.2, 3.3, 3]) if seed % 2 else rng.randint(0, 4)
        market = native(plain, lottery, room=room, seat_cost=cost if seed % 2 else None)
        exact = {c: Fraction(str(each)) for c, each in cost.items()}
        every = list(
            planning.plans(dict.fromkeys(cost, 9) | room, exact, Fraction(str(budget)), unit)
        )
        best = max(gain_of(plain, each, lottery, aim) for each in every)

        found = pm.plan(market, budget, aim, unit, seed=seed, threads=1, effort=0.01)
        assert (found.gain, found.bound, found.proven_best) == (best, best, True), seed
        assert dict.fromkeys(cost, 0) | dict(found.added) in every, seed
        assert gain_of(plain, found.added, lottery, aim) == best, seed
        assert found.cost == float(sum(exact[c] * n for c, n in found.added.items())), seed
        assert pm.plan(market, budget, aim, unit, threads=1, effort=0).bound >= best, seed
        after = planning.match(plain, found.added, lottery, 0)
        assert pm.solve(found.market, "none", threads=1).assignment == after, seed
        seen["beats the waitlists"] += best > found.ways["longest_waitlists"]["gain"]
    assert seen["beats the waitlists"] > sweep.share(100)


def test_the_proven_best_of_six_towns(tmp_path):
    zipfile.ZipFile(ROOT / "tests/data/seats.zip").extractall(tmp_path)
    known = rows(tmp_path / "known.csv")
    assert len(known) == 6
    for row in known:
        market, best = pm.Market.read(tmp_path / row["market"]), int(row["best_gain"])
        found = pm.plan(market, int(row["seats"]), row["aim"], seed=1)
        assert (found.gain, found.bound, found.lotteries) == (best, best, 1)
        assert found.ways["longest_waitlists"]["gain"] == int(row["longest_waitlists_gain"])
        assert pm.plan(market, int(row["seats"]), row["aim"], effort=0).bound >= best
        if len(market.students) <= 400:
            numbers = dict.fromkeys(market.students, 0)
            assert gain_of(school.Market.of(market), found.added, numbers, row["aim"]) == best


@pytest.mark.parametrize("tied_lists", [False, True])
def test_averages_are_over_lotteries_that_the_plan_was_not_made_on(tied_lists):
    rng = Random(4)
    lists = {s: rng.sample("ABCD", 3) for s in range(24)}
    lists = {s: [own[:2], own[2]] if tied_lists and s % 2 else own for s, own in lists.items()}
    market = pm.Market.from_dicts(lists, {"A": 2, "B": 3, "C": 4, "D": 9})
    plain, found = school.Market.of(market), pm.plan(market, 3, seed=5, effort=0.01)

    def gains(added, numbers):
        seeds = [pm.lottery_number(5, number) for number in numbers]
        draws = [{s: pm.lottery_number(seed, s) for s in lists} for seed in seeds]
        return [gain_of(plain, added, d, "ranks", s) for d, s in zip(draws, seeds, strict=True)]

    fresh = gains(found.added, range(1, 21))
    assert found.gain == pytest.approx(statistics.mean(fresh))
    assert found.gain_error == pytest.approx(statistics.stdev(fresh) / 20**0.5, abs=1e-4)
    assert (found.lotteries, found.bound, found.proven_best) == (20, None, None)
    every = planning.plans(dict.fromkeys("ABCD", 3), dict.fromkeys("ABCD", 1), 3, 1)
    full = (each for each in every if sum(each.values()) == 3)
    assert sum(gains(found.added, range(21, 41))) == max(sum(gains(e, range(21, 41))) for e in full)


def test_a_seed_gives_one_plan_on_any_number_of_threads():
    market = pm.generate.city(1500, 40, seed=2)
    one, three = (pm.plan(market, 30, seed=3, threads=n, effort=0.02) for n in (1, 3))
    assert one.summary() == three.summary() and sum(one.added.values()) == 30


SMALL = {
    "schools": "school,capacity,room / A,1, / B,1, / C,5,",
    "students": "student,lottery,choice_1,choice_2 / p,1,A,B / q,2,A,B / r,3,B,C / s,4,C,",
}


@pytest.mark.parametrize(
    ("rooms", "options", "added", "said"),
    [
        ("", {"seats": 0}, {}, "Add no seats: the budget is 0."),
        ("", {"seats": 10**9}, {"A": 1}, "999,999,999 seats of the budget unspent, since it would"),
        ("000", {"seats": 5}, {}, "Add no seats: no school has room."),
        ("009", {"seats": 5}, {}, "none within the budget and the schools' room would help"),
        ("010", {"seats": 5}, {"B": 1}, "unspent, since no school has room for more"),
        ("", {"seats": 4, "unit": 5}, {}, "does not pay for a block of 5 seats"),
        ("", {"seats": 7, "unit": 5}, {"A": 5}, "does not pay for another block"),
        ("444", {"seats": 7, "unit": 5}, {}, "no school has room for a block of 5 seats"),
    ],
)
def test_a_plain_answer_at_the_edges(tmp_path, rooms, options, added, said):
    schools = "school,capacity,room / A,1,{} / B,1,{} / C,5,{}".format(*rooms or [""] * 3)
    found = pm.plan(read(tmp_path, SMALL | {"schools": schools}), **options)
    assert found.added == added and said in str(found) and found.proven_best
    found.write(tmp_path / "out")
    assert said.split("'")[-1] in (tmp_path / "out/plan.html").read_text()


@pytest.mark.parametrize(
    ("columns", "options", "said"),
    [
        ("room / 1 / 1 / 1", {"seats": -1.0}, "seats must be a number from 0 to .*, not -1$"),
        ("room / 1 / 1 / 1", {"seats": 1.5}, "seats must be a whole number"),
        ("room / 1 / 1 / 1", {"seats": "3"}, "seats must be a number"),
        ("room / 1 / 1 / 1", {"seats": 1, "unit": 0}, "unit must be"),
        ("room / 1 / 1 / 1", {"seats": 1, "aim": "seatd"}, "did you mean seated"),
        ("room / 1 / -2 / 1", {"seats": 1}, "row 3, column room.*--column room="),
        ("seat_cost / 1 /  / 1", {"seats": 1}, "row 3, column seat_cost.*the cost is missing"),
        ("Cost per seat / 1 / 5% / 1", {"seats": 1}, "row 3, column Cost per seat.*must be a cost"),
    ],
)
def test_mistakes(tmp_path, columns, options, said):
    schools = "school,capacity,{} / A,1,{} / B,1,{} / C,5,{}".format(*columns.split(" / "))
    market = read(tmp_path, SMALL | {"schools": schools})
    assert pm.solve(market).unassigned == 0
    with pytest.raises(pm.InputError, match=said):
        pm.plan(market, **options)


def test_shared_limits_are_refused():
    limits = {"T": {"schools": ["A", "B"], "capacity": 1}}
    market = pm.Market.from_dicts({"p": ["A"], "q": ["B"]}, {"A": 1, "B": 1}, shared_limits=limits)
    with pytest.raises(pm.InputError, match="under shared limits"):
        pm.plan(market, 1)


@pytest.mark.parametrize(
    ("files", "options", "said"),
    [
        ({}, {"lotteries": 30}, "has its own lottery numbers"),
        ({}, {"lotteries": 3, "redraw": True}, "fewer than 20"),
        ({"schools": "school,capacity / A,0 / B,1 / C,5"}, {}, "none today, at A"),
        ({"run.toml": 'mechanism = "boston"'}, {"config": "run.toml"}, "key mechanism"),
    ],
)
def test_what_is_not_applied_is_warned_of(tmp_path, monkeypatch, files, options, said):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(pm.InputWarning, match=said):
        found = pm.plan(read(tmp_path, SMALL | files), 2, **options)
    assert "A" in found.added and any(said in each for each in found.summary()["warnings"])


def test_classrooms_limit_no_seats_and_that_is_said(tmp_path):
    files = SMALL | {"schools": "school,capacity,Room / A,1,Gym / B,1,Lab / C,5,"}
    market = read(tmp_path, files)
    assert any("'Room'" in each.text for each in market.reading.notices)
    assert "A" in pm.plan(market, 2).added
    with pytest.warns(pm.InputWarning, match="has no numbers"):
        assert "A" in pm.plan(read(tmp_path, files, columns={"room": "Room"}), 2).added


def test_room_may_still_mean_something_else(tmp_path):
    students = "student,room,choice_1 / p,12,Gym / q,7,Gym"
    policy = {"facts": {"near": {"column": "room", "is": ["7"]}}, "priorities": ["near"]}
    market = read(
        tmp_path,
        {"schools": "Room,capacity / Gym,1", "students": students},
        policy=policy,
        columns={"schools.school": "Room"},
    )
    assert pm.solve(market).assignment == {"p": None, "q": "Gym"}
    assert pm.plan(market, 1).added == {"Gym": 1}


def test_the_time_limit_and_ctrl_c_end_the_search_with_a_checked_plan():
    market, calls = pm.generate.city(2000, 60, seed=1), []

    def interrupt(done, total):
        if total == 32 and not calls:
            calls.append(done)
            raise KeyboardInterrupt

    for options, cause in (
        ({"time_limit": 0}, "the time limit"),
        ({"progress": interrupt}, "Ctrl-C"),
    ):
        found = pm.plan(market, 40, seed=1, effort=3, **options)
        assert found.cut_short and f"Cut short by {cause}" in str(found)
        assert sum(found.added.values()) == 40 and found.worse_off == 0 < found.gain


def test_no_plan_leaves_out_minimums_unasked(tmp_path):
    files = SMALL | {"schools": "school,capacity,minimum / A,1,1 / B,1, / C,5,"}
    with pytest.raises(pm.InputError, match="no plan can be made with minimum sizes") as caught:
        pm.plan(read(tmp_path, files), 2)
    assert "A" in pm.plan(read(tmp_path, {}, **caught.value.problems[0].options[0]), 2).added
