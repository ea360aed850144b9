"""Shared limits against the reference and brute force, from the tables to the letters."""

import re
from collections import Counter
from random import Random

import pytest
from helpers.folders import asked, read, warned
from helpers.seasons import quietly
from helpers.support import rows
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.reference import school as ref

SWEEP = Sweep(1200, short=120)
OBJECTIVES = ("ranks", "utility", "students", "seated")
COURSE = {
    "projects": "project,capacity,supervisor / Clay,2,T1 / Judo,2,T1 / Radio,1,T2",
    "students": "student,Choice 1,Choice 2 / P1,Clay,Radio / P2,Judo,Radio / P3,Judo,",
    "supervisors": "supervisor,capacity / T1,1 / T2,1",
    "priorities": "student,supervisor,priority / P1,T1,2 / P2,T1,1 / P3,T1,3",
}


def course(seed, students=6):
    """Returns a market, and the outermost limit of each school."""
    rng, schools = Random(seed), "ABCDE"
    limits = {"T1": ("AB", rng.randint(0, 3)), "T2": ("CD", rng.randint(1, 3))}
    if seed % 3 == 0:
        limits["campus"] = ("ABCD", rng.randint(2, 4))
    outermost = {"E": "E"} | {c: name for name, (own, _) in limits.items() for c in own}
    lists = {f"s{s}": rng.sample(schools, rng.randint(1, 3)) for s in range(students)}
    if seed % 2:
        lists = {s: [own[:2], *own[2:]] if rng.random() < 0.9 else own for s, own in lists.items()}
    market = pm.Market.from_dicts(
        lists,
        {school: rng.randint(1, 2) for school in schools},
        {name: {s: rng.randint(1, 2) for s in lists} for name in sorted({*outermost.values()})},
        shared_limits={n: {"schools": list(own), "capacity": c} for n, (own, c) in limits.items()},
    )
    return market, outermost


def test_the_baseline_and_every_objective_against_brute_force():
    gains = 0
    for seed in SWEEP:
        (market, outermost), single = course(seed), seed // 8 % 2
        plain = ref.Market.of(market)
        lottery = {
            (s, c): pm.lottery_number(seed, s, None if single else name)
            for s in market.students
            for c, name in outermost.items()
        }
        baseline = ref.deferred_acceptance(ref.with_ties_broken(plain, seed), lottery)
        objective, tie_breaking = OBJECTIVES[seed // 2 % 4], "single" if single else "multiple"
        for method in ("cycles", "hybrid", "exact"):
            result = pm.solve(market, method, objective, seed, 1, tie_breaking=tie_breaking)
            assert result.baseline == baseline and result.student_optimal
            assert ref.is_student_optimal(plain, result.assignment)
            assert min(ref.places_gained(plain, baseline, result.assignment).values()) >= 0
        found = ref.gain(plain, baseline, result.assignment, objective)
        assert found == ref.best_gain(plain, baseline, objective) and result.proven_best
        assert result.gain == pytest.approx(found[0])
        gains += any(found)
    assert gains > SWEEP.share(100)


def test_any_assignment_is_checked_as_the_reference_does():
    reasons = set()
    for seed in SWEEP:
        plain = ref.Market.of(market := course(seed, 5)[0])
        rng = Random(seed)
        for matching in (rng.choice(ref.matchings(plain)), rng.choice(ref.stable_matchings(plain))):
            audit = pm.check(market, matching)
            assert {p[:3] for p in audit.blocking_pairs} == set(ref.blocking_pairs(plain, matching))
            assert audit.student_optimal == ref.is_student_optimal(plain, matching)
            reasons |= {pair.reason for pair in audit.blocking_pairs}
        firsts = {student: own[0][0] for student, own in plain.applications.items()}
        audit, sizes = pm.check(market, firsts), Counter(firsts.values())
        loads = {n: sum(sizes[c] for c in e["schools"]) for n, e in market.shared_limits.items()}
        over = {n: load for n, load in loads.items() if load > market.shared_limits[n]["capacity"]}
        assert audit.over_limits == over and audit.feasible == ref.is_feasible(plain, firsts)
        assert all(f"limit {name} has {load} student" in str(audit) for name, load in over.items())
    assert reasons == {"free_seat", "same_type", "shared_limit"}


def test_tables_pages_letters_and_placing(tmp_path):
    told = 0
    for seed in range(12):
        original, folder = course(seed, 9)[0], tmp_path / str(seed)
        original.write(folder)
        plain = ref.Market.of(market := read(folder, {}))
        assert market.shared_limits == original.shared_limits
        result = pm.solve(market, seed=seed, fill=bool(seed // 2 % 2))
        result.write(out := tmp_path / f"out{seed}")
        assert pm.check(market, out / "assignment.csv").passed
        sizes, limits = Counter(result.assignment.values()), market.shared_limits
        loads = {name: sum(sizes[c] for c in own["schools"]) for name, own in limits.items()}
        assert all(loads[name] <= own["capacity"] for name, own in limits.items())
        expected = [(name, str(limits[name]["capacity"]), str(loads[name])) for name in limits]
        assert [
            (r["limit"], r["capacity"], r["filled"]) for r in rows(out / "loads.csv")
        ] == expected
        table = (out / "report.html").read_text().split('id="limits"')[1].split("</table>")[0]
        assert re.findall(r'"text">(\w+)</td><td>(\d+)</td><td>(\d+)<', table) == expected
        for student, school, *_ in plain.waiting(result.assignment):
            text = re.search(f"choice, {school}: (.*)", result.explain(student))[1]
            if sizes[school] == market.capacities[school]:
                assert text.startswith("Of its")
                continue
            name = re.match(r"It had room, but its shared limit (\w+) ", text)[1]
            assert school in limits[name]["schools"] and loads[name] == limits[name]["capacity"]
            assert (
                result.assignment[student] not in limits[name]["schools"]
                or student in result.placed
            )
            told += 1
    assert told


def test_later_rounds_keep_offers_and_limits():
    for seed in SWEEP:
        plain = ref.Market.of(market := course(seed, 9)[0])
        first = pm.solve(market, seed=seed, threads=1, fill=seed % 5 == 0)
        appeal = {"s8": plain.applications["s8"][0][0]} if seed % 4 == 0 else None
        with quietly():
            later = pm.update(market, first, ["s0", "s1"], admit=appeal, threads=1)
        assert pm.check(market, later).student_optimal
        for student, school in later.assignment.items():
            assert plain.place(student, school) <= plain.place(student, first.assignment[student])
        sizes = Counter(c for s, c in later.assignment.items() if later.reserves[s] != "extra")
        assert all(sum(sizes[c] for c in own) <= most for own, most in plain.limits)
        if not appeal and not first.placed:
            assert "extra" not in later.reserves.values()
            everyone = {"s0": None, "s1": None, **later.assignment}
            pairs = ref.blocking_pairs(plain, everyone)
            assert all(why != "free_seat" for s, _, why in pairs if s in later.assignment)


@pytest.mark.parametrize("named", ["supervisor", "school"])
def test_a_folder_with_supervisors(tmp_path, named):
    market = read(
        tmp_path, COURSE | {"priorities": COURSE["priorities"].replace("supervisor", named)}
    )
    assert warned(market, "supervisors.csv is read as limits", "'supervisor'")
    assert market.reading.table("limits").file == "supervisors.csv"
    result = pm.solve(market)
    assert result.assignment == {"P1": "Radio", "P2": "Judo", "P3": None}
    assert "It had room, but its supervisor T1 was full: its one place" in result.explain("P1")
    assert pm.simulate(market, 2).chances("P3") == {"Judo": 0, None: 1}
    assert list(pm.compare(market, out=tmp_path / "compared").rows) == [
        "da",
        "improved",
        "least-ranks",
        "most-seated",
    ]
    page = (tmp_path / "compared/compare.html").read_text()
    assert page.count("is left out: it has no definition for shared limits") == 4
    market.write(tmp_path / "book/copy.xlsx")
    with quietly():
        assert pm.Market.read(tmp_path / "book/copy.xlsx").shared_limits == market.shared_limits


def test_nested_limits_and_frames(tmp_path):
    import polars as pl

    limits = "limit,capacity,within / T1,2,North / T2,1,North / North,2,"
    files = {name: COURSE[name] for name in ("projects", "students")} | {"limits": limits}
    market = read(tmp_path, files)
    assert market.shared_limits["North"] == {"schools": ("Clay", "Judo", "Radio"), "capacity": 2}
    schools, students, limits = (pl.read_csv(tmp_path / f"{name}.csv") for name in files)
    framed = pm.Market.from_frames(schools, students=students, shared_limits=limits)
    assert framed.shared_limits == market.shared_limits


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supervisors": "supervisor,capacity / T1,-1 / T2,1"}, "row 2, column capacity"),
        ({"supervisors": "supervisor,capacity / T1,1"}, "projects.csv, row 4, column supervisor"),
        ({"supervisors": "supervisor,capacity / T1,1 / T2,1 / T1,2"}, "supervisors.csv, row 4"),
        (
            {"supervisors": "supervisor,capacity,within / T1,1,T2 / T2,1,T1"},
            "row 2, column within.*within itself",
        ),
    ],
)
def test_mistakes_are_named_at_their_cell(tmp_path, change, message):
    with pytest.raises(pm.InputError, match=message):
        read(tmp_path, COURSE | change)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"T": (["A", "Z"], 1)}, r"shared_limits\['T'\]\['schools'\]: unknown school 'Z'"),
        ({"T": (["A"], -1)}, r"\['capacity'\]: -1 is not a whole number"),
        ({"T": (["A", "B"], 1), "U": (["B", "C"], 1)}, r"\['U'\]\['schools'\]: overlaps 'T'"),
        ({"T": ("AB", 1)}, "must be a list of schools"),
    ],
)
def test_mistakes_in_a_dictionary(limits, message):
    stated = {name: {"schools": own, "capacity": n} for name, (own, n) in limits.items()}
    with pytest.raises(pm.InputError, match=message):
        pm.Market.from_dicts({"p": ["A"]}, dict.fromkeys("ABC", 1), shared_limits=stated)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (
            {
                "students": "student,Choice 1,Choice 2 / P1,Clay,Judo",
                "priorities": "student,project,priority / P1,Clay,1 / P1,Judo,2",
            },
            "student P1 needs one priority at all schools of T1, but has two at Clay and Judo",
        ),
        (
            {
                "projects": "project,capacity,supervisor,floor_x / Clay,2,T1,1 / Judo,2,T1,0",
                "students": "student,type,Choice 1 / P1,x,Clay / P2,y,Judo / P3,y,Judo",
            },
            "they do not go with floors",
        ),
    ],
)
def test_limits_that_cannot_apply_are_asked_about(tmp_path, change, why):
    [question] = asked(tmp_path, COURSE | change)
    assert why in question.cause and question.file == "supervisors.csv"
    assert not read(tmp_path, {}, **question.options[0]).shared_limits


@pytest.mark.parametrize("options", [{"method": "ga"}, {"mechanism": "school-proposing"}])
def test_so_it_is_with_a_run_that_cannot_take_them(tmp_path, options):
    market = read(tmp_path, COURSE)
    with pytest.raises(pm.InputError, match="has no definition for shared limits") as caught:
        pm.solve(market, **options)
    *keeping, without = caught.value.problems[0].options
    assert {pm.solve(market, **options | each).unassigned for each in keeping} == {1}
    result = pm.solve(market, **options, **without)
    assert result.unassigned == 0 and pm.check(result.market, result).stable


def test_a_scenario_may_change_seats_but_not_add_floors():
    limits = {"T": {"schools": ["A", "B"], "capacity": 2}}
    lists, types = dict.fromkeys("pqr", ("A",)), dict.fromkeys("pqr", "x")
    market = pm.Market.from_dicts(lists, {"A": 1, "B": 1}, types=types, shared_limits=limits)
    assert pm.solve(pm.Scenario("more", {"A": 3}).apply(market)).unassigned == 1
    with pytest.raises(pm.InputError, match="do not go with floors"):
        pm.solve(pm.Scenario("floor", floors={"A": {"x": 1}}).apply(market))


def test_a_table_to_which_no_school_refers_is_asked_about(tmp_path):
    files = {name: COURSE[name] for name in ("projects", "students")}
    [question] = asked(tmp_path, files | {"campuses": "campus,capacity / North,1"})
    assert question.file == "campuses.csv"


def test_an_extra_seat_and_a_lottery_are_put_down_to_the_limit(tmp_path):
    market = read(tmp_path, COURSE)
    first = pm.solve(market, seed=1, tie_breaking="multiple")
    assert "own lottery, or one with those that share its limit." in first.explain("P3")
    with quietly():
        later = pm.update(market, first, admit={"P3": "Judo"})
    assert later.assignment == {"P1": "Radio", "P2": "Judo", "P3": "Judo"}
    assert "1 extra seat where a shared limit is full" in str(later)
    assert "It shares a limit with others, which was full" in later.explain("P3")
    later.write(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "a limit that it shares with others is full" in page
    assert "other seats are set aside" not in page
