"""Every figure of a plan's tables and page, and the table of schools in use."""

import json
import shutil
from collections import Counter
from itertools import chain
from pathlib import Path
from random import Random

import pytest
from helpers.browser import measured, needs_browser
from helpers.folders import read
from helpers.pages import parse
from helpers.raw_districts import further_cases, random_cases
from helpers.raw_districts import read as read_district
from helpers.support import contents, rows
from helpers.sweeps import Sweep
from plain import planning

import paretomatch as pm
from paretomatch.reference import school

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
NAMES = ("<b>Ash", "=Birch", "Cedar", "Elm", "Fir")


def town(folder, seed):
    rng = Random(seed)
    schools = [
        f"{name},{rng.randint(3, 10)},{rng.randint(1, 3)},{50 + at / 50},{4 + at % 2 / 30}"
        for at, name in enumerate(NAMES)
    ]
    students = [
        f"s{s},{n},{rng.choice('EW')},{','.join(rng.sample(NAMES, 3))}"
        for s, n in enumerate(rng.sample(range(99), 36))
    ]
    files = {
        "schools": " / ".join(["school,capacity,seat_cost,latitude,longitude", *schools]),
        "students": " / ".join(["student,lottery,side,choice_1,choice_2,choice_3", *students]),
    }
    folder.mkdir()
    return read(folder, files), {row["student"]: row for row in rows(folder / "students.csv")}


@pytest.mark.parametrize("seed", range(6))
def test_every_figure(tmp_path, seed):
    market, records = town(tmp_path / "in", seed)
    plain, lottery = school.Market.of(market), {s: int(r["lottery"]) for s, r in records.items()}
    found = pm.plan(market, 6, seed=1, by="side", title="<i>x", effort=0.01)
    found.write(out := tmp_path / "out")
    table = {row["school"].lstrip("'"): row for row in rows(out / "plan.csv")}
    cost = {row["school"]: int(row["seat_cost"]) for row in rows(tmp_path / "in/schools.csv")}
    before, page = planning.match(plain, {}, lottery, 0), parse((out / "plan.html").read_text())

    def figures(added):
        after = planning.match(plain, added, lottery, 0)
        risen = school.places_gained(plain, before, after).values()
        seated = list(before.values()).count(None) - list(after.values()).count(None)
        return [sum(added.values()), sum(each > 0 for each in risen), seated, sum(risen)]

    columns = ("added", "added_longest_waitlists", "added_in_proportion_to_size")
    ways = [{c: int(row[column]) for c, row in table.items()} for column in columns]
    assert all(sum(cost[c] * n for c, n in way.items()) <= 6 for way in ways)
    assert [list(map(int, row[1:])) for row in page.rows("ways")] == list(map(figures, ways))
    assert [int(page.said(tile).split()[0]) for tile in ("seats", "better", "seated", "worse")] == [
        *figures(found.added)[:3],
        0,
    ]
    summary = json.loads((out / "summary.json").read_bytes())
    assert [summary[k] for k in ("seats", "better_off", "newly_seated", "gain")] == figures(ways[0])
    assert summary["added"] == found.added == {c: n for c, n in ways[0].items() if n} != {}

    after = planning.match(plain, found.added, lottery, 0)
    old, new = Counter(before.values()), Counter(after.values())
    waiting = Counter(
        c for s, own in market.preferences.items() for c in own[: plain.place(s, before[s])]
    )
    for c, row in table.items():
        seats, more = plain.capacity[c], ways[0][c]
        expected = [seats, more, seats + more, more * cost[c], waiting[c], old[c], new[c]]
        assert list(map(int, list(row.values())[1:8])) == expected
    assert sorted(page.rows("added")) == sorted(
        [c, *map(str, (plain.capacity[c], n, n * cost[c], waiting[c]))]
        for c, n in found.added.items()
    )
    assert sorted(page.rows("losers")) == sorted(
        [c, str(old[c]), str(new[c]), f"\u2212{old[c] - new[c]}"] for c in NAMES if new[c] < old[c]
    )
    dots = {dot.text: dot["class"] for dot in page.find("circle") if dot.text}
    assert dots == {
        c: "level3" if c in found.added else "level4" if new[c] < old[c] else "level0"
        for c in NAMES
    }
    for row in rows(out / "plan-groups.csv"):
        seats = before if row["seats"] == "today" else after
        own = [s for s in records if records[s]["side"] == row["group"]]
        assert int(row["first_choice"]) == sum(plain.place(s, seats[s]) == 0 for s in own)
        assert int(row["better_off"]) == sum(seats[s] != before[s] for s in own)

    curve = [tuple(map(int, row.values())) for row in rows(out / "plan-budgets.csv")]
    assert (found.cost, sum(found.added.values()), found.gain) in curve
    assert [gain for *_, gain in curve] == sorted(gain for *_, gain in curve)
    for budget, seats, gain in curve[:5]:
        every = planning.plans(dict.fromkeys(NAMES, 9), cost, budget, 1)
        assert (seats, gain) in {(each[0], each[3]) for each in map(figures, every)}
    assert curve[-1][2] == sum(plain.place(s, c) for s, c in before.items())
    assert f"at {curve[-1][1]} new seats, which cost {curve[-1][0]}." in page.said("all")
    [line] = page.find("polyline")
    points = [tuple(map(float, each.split(","))) for each in line["points"].split()]
    (budget, _, gain), (x, y) = curve[len(points) - 1], points[-1]
    for (own_budget, _, own_gain), (own_x, own_y) in zip(curve, points, strict=False):
        assert own_x / x == pytest.approx(own_budget / budget, abs=0.002)
        assert (220 - own_y) / (220 - y) == pytest.approx(own_gain / gain, abs=0.002)
    assert page.find("h1")[0].text == "<i>x" and "\n'=Birch," in (out / "schools.csv").read_text()


def test_the_usual_ways():
    lists = {s: ["A"] if s < 40 else ["B"] if s < 60 else ["C"] for s in range(94)}
    market = pm.Market.from_dicts(lists, {"A": 30, "B": 10, "C": 20}, lottery={s: s for s in lists})
    table = pm.plan(market, 12).to_frame()
    assert table["added_in_proportion_to_size"].to_list() == [6, 2, 4]
    assert table["added_longest_waitlists"].to_list() == [3, 3, 6]


@pytest.mark.timeout(900)  # The long sweep takes three minutes on an idle machine.
def test_under_any_policy_the_files_give_the_plans_match(tmp_path):
    seen, sweep = Counter(), Sweep(200, short=10)
    for case in chain(random_cases(len(sweep)), list(further_cases())[: len(sweep)]):
        market = read_district(case.district, folder := tmp_path / str(case.seed), "file")
        options = {"tie_breaking": case.tie_breaking, "threads": 1}
        found = pm.plan(market, 2, seed=case.seed, effort=0.001, **options)
        found.write(out := tmp_path / f"plan{case.seed}")
        for name in ("schools.csv", "policy.toml"):
            if (out / name).exists():
                seen[name] += bool(shutil.copy(out / name, folder))
        grown, seeds = (
            pm.Market.read(folder),
            [pm.lottery_number(case.seed, k + 1) for k in range(20)],
        )
        assert grown.floors == market.floors and grown.ceilings == market.ceilings
        assert grown.capacities == {
            c: n + found.added.get(c, 0) for c, n in market.capacities.items()
        }
        totals, seeds = Counter(), seeds if found.lotteries > 1 else [case.seed]
        for seed in seeds:
            before, after = (pm.solve(m, "none", seed=seed, **options) for m in (market, grown))
            totals["newly_seated"] += before.unassigned - after.unassigned
            for sign, result in ((1, before), (-1, after)):
                for student, rank in result.to_frame().select("student", "rank").rows():
                    totals["gain"] += sign * (rank or len(market.preferences[student]) + 1)
        assert pm.solve(found.market, "none", seed=seed, **options).assignment == after.assignment
        assert found.gain == pytest.approx(totals["gain"] / len(seeds)), case.seed
        assert found.newly_seated == pytest.approx(totals["newly_seated"] / len(seeds)), case.seed
        seen["gains"] += found.gain > 0
    assert seen["policy.toml"] > sweep.share(20) and seen["gains"] > sweep.share(150)


def test_the_command_and_a_later_round_with_its_files(cli):
    cli("generate", "district", "--students", 600, "--seed", 1, "--out", "in")
    cli("solve", "in", "--seed", 1, "--out", "first")
    run = cli(
        "plan", "in", "--seats", 10, "--unit", 5, "--effort", 0.01, "--seed", 1, "--out", "plan"
    )
    assert (
        run.out.startswith("Add 10 seats") and "no bound, since the rules for families" in run.out
    )
    assert "# Nobody loses the school" in Path("plan/policy.toml").read_text()
    for name in ("schools.csv", "policy.toml"):
        shutil.copy(f"plan/{name}", "in")
    later = cli("update", "in", "--previous", "first/assignment.csv", "--out", "second")
    assert " 0 moved up" not in later.out
    assert (
        "worse off"
        in cli("check", "in", "second/assignment.csv", "--baseline", "first/assignment.csv").out
    )
    # The reserves are numbers by now, so this plan needs no policy, and the last one's goes.
    cli("plan", "in", "--seats", 1, "--effort", 0, "--out", "plan", "--force")
    assert not Path("plan/policy.toml").exists()


def test_the_table_of_schools_keeps_the_users_headers(tmp_path):
    schools = "Code,Plazas,floor_x %,Room / A,2,50,3 / B,1,,"
    students = "student,lottery,type,choice_1 / p,1,y,A / q,2,y,A / r,3,x,A / s,4,x,A"
    columns = {"schools.school": "Code", "capacity": "Plazas"}
    found = pm.plan(read(tmp_path, {"schools": schools, "students": students}, columns=columns), 2)
    assert found.to_frame(table="schools").to_dicts()[0] == {
        "Code": "A",
        "Plazas": 4,
        "floor_x": 1,
        "Room": "1",
    }


def test_no_records_are_replaced(cli, example):
    Path("other").mkdir()
    shutil.copy(example / "schools.csv", "other")
    cli("solve", example, "--out", "results")
    for folder in (example, "other", "results"):
        held = contents(folder)
        assert (
            "choose another folder"
            in cli("plan", example, "--seats", 1, "--out", folder, status=2).err
        )
        assert contents(folder) == held


@needs_browser
def test_the_page_fits_a_phone(tmp_path):
    pm.plan(pm.generate.district(800, seed=1), 20, seed=1, effort=0.01).write(tmp_path)
    probe = "[d.documentElement.scrollWidth, d.querySelectorAll('svg').length]"
    assert measured(tmp_path / "plan.html", 390, probe) == [390, 2]


def test_a_plan_asks_about_students_who_are_gone_from_the_records(cli):
    cli("generate", "city", "--students", 200, "--seed", 1, "--out", "in")
    cli("solve", "in", "--seed", 1, "--out", "first")
    for table in (Path("in/students.csv"), Path("in/applications.csv")):
        lines = table.read_text().splitlines(keepends=True)
        table.write_text("".join(line for line in lines if not line.startswith("S1")))
    command = ["plan", "in", "--seats", 2, "--previous", "first/assignment.csv", "--out", "plan"]
    assert "are gone from the records" in cli(*command, status=2).err
    assert not Path("plan").exists()
    cli(*command, "--absent", "left")
    assert Path("plan/plan.csv").exists()
