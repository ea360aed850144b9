"""Every column of every table against the reference."""

import json
from collections import Counter
from itertools import groupby
from random import Random

import pytest
from helpers.districts import random_cases, random_district, solved
from helpers.sweeps import Sweep
from helpers.written import as_frame, csv_table, frame_table, workbook_tables
from plain import tables

import paretomatch as pm
from paretomatch.reference import hedonic

SWEEP = Sweep(49, short=21)


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("columns")
    # More rows than a byte can number.
    large = solved(random_district(1, 400, 12, 3, 5), folder / "large", 1, "cycles")
    return [*random_cases(folder, len(SWEEP)), large]


def expected_tables(case):
    moves = csv_table(case.folder / "out/exchanges.csv")[1:]
    cycles = [[move[2] for move in own] for _, own in groupby(moves, lambda move: move[0])]
    return {
        "assignment": tables.assignment(case.match),
        "cutoffs": tables.cutoffs(case.match),
        "waitlists": tables.waitlists(case.match),
        "exchanges": tables.exchanges(case.match, cycles),
        "rosters": tables.rosters(case.match),
    }


def test_a_result_as_csv_and_as_frames(cases):
    for number, case in enumerate(cases):
        expected = expected_tables(case)
        assert {path.stem for path in case.folder.glob("out/*.csv")} == set(expected)
        for name, table in expected.items():
            assert csv_table(case.folder / f"out/{name}.csv") == table, case.folder
            for library in ("polars", "pandas") if number < 8 else ("polars",):
                assert frame_table(case.result, name, library) == as_frame(table), case.folder


def test_a_result_as_a_workbook(cases, tmp_path):
    for case in cases[:6]:
        case.result.write(tmp_path, force=True, workbook=True)
        sheets = workbook_tables(tmp_path / "results.xlsx")
        summary = json.loads((tmp_path / "summary.json").read_text())
        for nested in (
            "libraries",
            "options",
            "inputs",
            "outputs",
            "warnings",
            "reading",
            "report",
        ):
            del summary[nested]
        header, *figures = sheets.pop("summary")
        assert (header, dict(figures)) == (("name", "value"), pytest.approx(summary))
        header, *people = sheets.pop("Students")
        assert sheets == expected_tables(case), case.folder
        assert header[:3] == ("Student", "School", "Choice")
        assert [row[:3] for row in people] == [
            (student, school or "No seat", rank)
            for student, school, rank, *_ in sheets["assignment"][1:]
        ]


def test_a_market_as_csv_and_as_a_workbook(cases, tmp_path):
    for number, case in enumerate(cases):
        expected, folder = tables.market(case.district), tmp_path / str(number)
        case.result.market.write(folder)
        assert {path.stem: csv_table(path) for path in folder.iterdir()} == expected, case.folder
        if number < 6:
            case.result.market.write(tmp_path / "market.xlsx", force=True)
            assert workbook_tables(tmp_path / "market.xlsx") == expected, case.folder


def features(case):
    district = case.district
    assigned, cutoffs, waitlists, exchanges, _ = (
        [dict(zip(header, row, strict=True)) for row in rows]
        for header, *rows in expected_tables(case).values()
    )
    lasts = [row[f"last_{district.merit_name}"] for row in cutoffs]
    numbers = list((district.numbers or {}).values())
    return {
        # A student who waited within a floor would block, so that tier cannot occur.
        **{tier: any(row["tier"] == tier for row in waitlists) for tier in tables.TIERS[1:]},
        **{
            (rule, supplied): (case.match.tie_breaking, bool(numbers)) == (rule, supplied)
            for rule in ("single", "multiple")
            for supplied in (False, True)
        },
        "shared numbers": len(set(numbers)) < len(numbers),
        "unassigned": any(row["school"] is None for row in assigned),
        "several exchanges": any(row["exchange"] > 1 for row in exchanges),
        "long exchange": any(row["step"] > 2 for row in exchanges),
        "waits after moving": any(case.match.places[row["student"]] for row in waitlists),
        "below floor": any(row["filled"] < (row["floor"] or 0) for row in cutoffs),
        "last has no priority": "none" in lasts,
        "nobody admitted": None in lasts,
        "no applicant": any(row["applicants"] == 0 for row in cutoffs),
        "scores": district.merit_name == "score",
        "refusals": not all(entry.eligible for entry in district.entries),
        "types by school": district.student_types is None,
        "percentages": "12.5%" in district.floors.values() and "30%" in district.ceilings.values(),
    }


def test_the_cases_are_varied(cases):
    seen = Counter()
    for case in cases:
        seen.update(features(case))
    assert [name for name, count in seen.items() if count < SWEEP.share(8)] == []


def test_a_partition(tmp_path):
    seen = Counter()
    for seed in range(60):
        rng = Random(seed)
        a = rng.randint(1, 5)
        game = pm.hedonic.generate(rng.randint(9, 14), a, a + rng.randint(1, 4), seed=seed)
        names = [f"P{player}" for player in range(game.n)]
        game = pm.hedonic.Game(game.preferences, game.a, game.b, names=names)
        result = pm.hedonic.solve(game, "exact", ("welfare", "pareto")[seed % 3 == 0], threads=1)
        result.write(tmp_path, force=True)
        plain = hedonic.Game.of(game)
        baseline = hedonic.bogomolnaia_jackson(plain)
        expected = tables.partition(plain, names, result.partition, baseline)
        assert csv_table(tmp_path / "partition.csv") == expected, seed

        before, after = plain.ranks(baseline), plain.ranks(result.partition)
        better, worse = (sum(map(each, after, before)) for each in (int.__lt__, int.__gt__))
        figures = {
            "players": game.n,
            "a": game.a,
            "b": game.b,
            "names": names,
            "partition": result.partition,
            "baseline": baseline,
            "rank_sum": sum(after),
            "baseline_rank_sum": sum(before),
            "better_off": better,
            "worse_off": worse,
            "individually_stable": hedonic.is_individually_stable(plain, result.partition),
            "nash_stable": hedonic.is_nash_stable(plain, result.partition),
        }
        summary = json.loads((tmp_path / "summary.json").read_text())
        assert {name: summary[name] for name in figures} == figures
        assert str(result).splitlines()[:-2] == [
            *(
                f"Coalition {number}, level {plain.level(own)}: {', '.join(names[p] for p in own)}"
                for number, own in enumerate(result.partition, 1)
            ),
            f"Rank sum {sum(after)}, from {sum(before)}: {better} better off, {worse} worse off",
        ]
        held_down = any(plain.level(own) < len(own) for own in result.partition)
        seen.update({"better": better > 0, "worse": worse > 0, "held down": held_down})
    assert [name for name, count in seen.items() if count < 8] == []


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
