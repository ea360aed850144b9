"""Outcomes by group and choices as submitted, against plain counts of raw rows and assignments."""

import math
import re
import statistics
from pathlib import Path

import pytest
from helpers.folders import read as read_typed
from helpers.pages import parse
from helpers.raw_districts import further_cases, read
from helpers.support import rows
from helpers.sweeps import Sweep
from plain.rules import KM_PER_MILE

import paretomatch as pm
from paretomatch._support import arrays
from paretomatch.model.data import MarketData

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")

SWEEP = Sweep(120, short=24)
BY = ["meals", "low_income", "in_zone"]
COUNTS = ("students", "first_choice", "first_three", "unassigned", "better_off")


@pytest.fixture(scope="module")
def districts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("groups")
    cases = (case for case in further_cases(SWEEP) if case.district.policy)
    return [(case, read(case.district, folder / str(case.seed))) for case in cases]


def groups(district, name):
    found, nothing = {}, dict.fromkeys(district.grade)
    for row in district.students:
        label = row.get(name) or "not given"
        if name in district.policy["facts"]:
            first = district.application(
                row, next(iter(district._submitted[row["student"]])), nothing
            )
            label = "yes" if district.holds(name, first) else "no"
        found.setdefault(label, []).append(row)
    return {"yes": [], "no": []} | found if name in district.policy["facts"] else found


def figures(district, members, runs):
    """Returns a group's averages. Each run is an assignment, and the one that it is set against."""
    counts, far = [0] * len(COUNTS), []
    unit = KM_PER_MILE if district.policy.get("distance_unit") == "miles" else 1
    for now, before in runs:
        for row in members:
            name, school = row["student"], now.get(row["student"], "left")
            if school == "left":
                continue
            final = [
                each.school["school"]
                for each in district.choices(row, dict.fromkeys(district.grade) | dict(before))
            ]
            written, order = list(district._submitted[name]), [*final, school, before[name]]
            helped = school in final and order.index(school) < order.index(before[name])
            own = (1, school == written[0], school in written[:3], school is None, helped)
            counts = [a + b for a, b in zip(counts, own, strict=True)]
            if school:
                far.append(
                    district.application(row, school, dict.fromkeys(district.grade)).kilometres()
                )
    far = [each / unit for each in far if each != math.inf]
    mean = pytest.approx(statistics.mean(far), abs=0.002) if far else None
    return [*(pytest.approx(count / len(runs), abs=1e-4) for count in counts), mean]


def expected(district, runs, by=BY):
    return {
        (name, label): figures(district, members, runs)
        for name in by
        for label, members in groups(district, name).items()
    }


def found(table, **only):
    return {
        (row["by"], row["group"]): [
            float(cell) if cell else None for cell in list(row.values())[-6:]
        ]
        for row in rows(table)
        if only.items() <= row.items()
    }


def test_the_table_and_the_report_of_two_rounds(districts, tmp_path):
    for case, market in districts:
        first = case.solve(market, "cycles", fill=case.seed % 2 == 0)
        first.write(tmp_path / "1", force=True, by=BY)
        table = found(tmp_path / "1/groups.csv")
        assert table == expected(case.district, [(first.assignment, first.baseline)]), case.seed
        page = parse((tmp_path / "1/report.html").read_text("utf-8"))
        for number, name in enumerate(BY, 1):
            for label, *cells in page.rows(f"by{number}"):
                *counts, distance = table[name, label.lower()]
                assert [float(cell.split()[0]) for cell in cells[:4]] == counts[:4]
                unit = case.district.policy.get("distance_unit", "km")
                assert cells[-1] == ("" if distance is None else f"{distance:.1f}")
                assert page.table(f"by{number}")[0][-1].text == f"Distance, {unit}"
        if "families" not in case.district.policy:
            second = pm.update(
                market, tmp_path / "1/assignment.csv", market.students[:2], fill=True
            )
            second.write(tmp_path / "2", force=True)
            runs = [(second.assignment, second.baseline)]
            assert found(tmp_path / "2/groups.csv") == expected(case.district, runs), case.seed


def test_the_same_when_worked_out_as_for_a_large_market(districts, tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "_ENTRIES_IN_THE_CACHE", 3)
    monkeypatch.setattr(MarketData, "is_large", True)
    for case, usual in districts[::3]:
        result = case.solve(read(case.district, tmp_path / str(case.seed)), "cycles")
        assert result.assignment == case.solve(usual, "cycles").assignment
        result.write(tmp_path / "out", force=True, by=BY)
        runs = [(result.assignment, result.baseline)]
        assert found(tmp_path / "out/groups.csv") == expected(case.district, runs), case.seed


def test_by_default_the_facts_of_reserves(districts, tmp_path):
    for case, market in districts:
        case.solve(market, "none").write(tmp_path, force=True)
        named = {each["for"] for each in case.district.policy.get("reserves", ()) if "for" in each}
        if "sibling_offered" in case.district.policy["facts"]["sibling"]["any"]:
            named -= {"sibling"}
        assert (tmp_path / "groups.csv").exists() == bool(named)
        assert not named or {name for name, _ in found(tmp_path / "groups.csv")} == named


@pytest.mark.usefixtures("undrawn")
def test_simulations_and_comparisons(districts, tmp_path):
    for case, market in districts[::2]:
        options = {"method": "cycles", "seed": 3, "threads": 1, "tie_breaking": case.tie_breaking}
        solved = [
            pm.solve(market, **options | {"seed": pm.lottery_number(3, k), "redraw": True})
            for k in (1, 2, 3)
        ]
        runs = [(each.assignment, each.baseline) for each in solved]
        simulation = pm.simulate(market, 3, force=True, by=BY, out=tmp_path, **options)
        comparison = pm.compare(market, 3, force=True, by=BY, out=tmp_path, **options)
        wanted = expected(case.district, runs)
        assert found(tmp_path / "groups.csv") == wanted, case.seed
        assert found(tmp_path / "compare-groups.csv", rule="improved") == wanted, case.seed
        first = figures(case.district, case.district.students, runs)[1]
        row = comparison.rows["improved"]
        assert row.get("submitted_first_choice", row["first_choice"]) == first
        assert simulation.spread("submitted_first_choice").mean == first


FAMILY = {
    "schools": "school,grade,capacity / A,1,1 / A,K,1 / B,K,1",
    "students": "student,grade,family,keep,choice_1,choice_2 / old,1,F,yes,A, / young,K,F,yes,B,A",
    "policy.toml": '[families] / column = "family" / together = "keep"',
}


@pytest.mark.usefixtures("undrawn")
def test_people_are_told_first_choices_as_submitted_and_programs_both(cli):
    read_typed(Path(), FAMILY)
    cli("solve", ".", "--out", "out")
    assert [(r["rank"], r["submitted_rank"]) for r in rows("out/assignment.csv")] == [
        ("1", "1"),
        ("1", "2"),
    ]
    assert parse(Path("out/report.html").read_text("utf-8")).said("first").startswith("50.0%")
    assert (
        "1 got their first choice" in cli("solve", ".", "--mechanism", "boston", "--out", "b").out
    )
    assert re.search(r"\nda +1 +2 ", cli("compare", ".", "--out", "c").out)
    [row, *_] = rows("c/compare.csv")
    assert (row["first_choice"], row["submitted_first_choice"], row["submitted_rank_2"]) == (
        "2",
        "1",
        "1",
    )
    printed = cli("simulate", ".", "--lotteries", 2, "--out", "s").out
    assert re.search(r"first choice\n.*\n +base +1\.0 ", printed)
    means = {row["measure"]: row["mean"] for row in rows("s/spread.csv")}
    assert (means["first_choice"], means["submitted_first_choice"]) == ("2", "1")


@pytest.mark.usefixtures("undrawn")
def test_min_count_covers_the_groups_everywhere(cli):
    homes = ["Town"] * 63 + ["Farm"] * 14 + ["Lighthouse"] * 3
    students = " / ".join(f"s{n},{home},{n // 60},0,A" for n, home in enumerate(homes))
    tables = {"students": f"student,home,latitude,longitude,choice_1 / {students}"}
    read_typed(Path(), tables | {"schools": "school,capacity,latitude,longitude / A,99,0,0"})
    for command, table in (
        ("solve", "groups"),
        ("compare", "compare-groups"),
        ("simulate", "groups"),
    ):
        more = ["--lotteries", 2] * (command == "simulate")
        printed = cli(command, ".", "--by", "home", "--min-count", 5, "--out", command, *more).out
        shown = [
            (r["group"], r["students"], r["mean_distance_km"])
            for r in rows(f"{command}/{table}.csv")
        ]
        assert shown[:3] == [("Farm", "10", ""), ("Town", "60", "5.3"), ("everyone else", "<5", "")]
        pages = "".join(each.read_text("utf-8") for each in Path(command).glob("*.html"))
        assert "Lighthouse" not in printed + pages


@pytest.mark.parametrize(
    ("name", "said"),
    [("meal", "did you mean meals?"), ("student_name", "would single students out")],
)
def test_a_column_that_makes_no_groups(cli, name, said):
    cli("generate", "district", "--students", 100, "--seed", 1, "--out", "in")
    assert said in cli("solve", "in", "--by", name, "--out", "out", status=2).err
