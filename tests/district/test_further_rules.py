"""Tickets, variants, conditions, miles and twins: known answers, their words, and mistakes."""

from hashlib import sha256

import pytest
from helpers.folders import read, unasked, warned
from helpers.pages import parse

import paretomatch as pm

SCHOOLS = "school,name,capacity,kind,active / A,Ash,1,faith,yes / B,Birch,1,,yes / C,Cedar,2,,no"
STUDENTS = "student,poor,family,test,applied,Lottery Entries"
STUDENTS += " / p,yes,F,80,2027-01-09,3 / q,no,F,90,2027-01-02, / r,no,,90,2027-01-05,1000"
LISTS = " / ".join(
    f"{student},{school},{rank},{miles}"
    for student, miles in (("p", 0.5), ("q", 1.5), ("r", 1.25))
    for rank, school in enumerate("ABC", 1)
)
FACTS = {"poor": {"column": "poor"}, "runs": {"column": "active"}}


def district(folder, policy, distance="distance", students=STUDENTS):
    tables = {"schools": SCHOOLS, "students": students}
    tables["applications"] = f"student,school,rank,{distance} / {LISTS}"
    return unasked(folder, tables, policy={"facts": FACTS} | policy)


def lowest(count, text):
    seeds = ["7", *(f"7#{ticket}" for ticket in range(2, count + 1))]
    return min(int(sha256(f"{seed}:{text}".encode()).hexdigest()[:12], 16) for seed in seeds)


def test_a_weighted_number_can_be_checked_by_hand(tmp_path, cli):
    market = district(tmp_path, {"tickets": {"poor": 5}})
    counts = {"p": 5, "q": 1, "r": 1000}
    assert pm.solve(market, seed=7).lottery == {s: lowest(n, s) for s, n in counts.items()}
    assert pm.solve(market, seed=7, tie_breaking="multiple").lottery["p", "B"] == lowest(5, "p:B")
    assert cli("lottery", 7, "p", "B", "--tickets", 5).out == f"{lowest(5, 'p:B')}\n"
    assert lowest(1, "q") == pm.lottery_number(7, "q")


def test_supplied_numbers_win_over_tickets(tmp_path):
    market = district(
        tmp_path, {}, students=STUDENTS.replace("test", "lottery").replace("90", "70", 1)
    )
    with pytest.raises(pm.InputError, match="Lottery Entries: lottery tickets have no effect"):
        pm.solve(market, seed=7)
    assert pm.solve(market, seed=7, ignore=["tickets"]).lottery == {"p": 80, "q": 70, "r": 90}
    assert pm.solve(market, seed=7, redraw=True).lottery["r"] == lowest(1000, "r")


@pytest.mark.parametrize("cell", ["0", "1001", "1.5", "-2"])
def test_a_faulty_count_of_tickets(tmp_path, cell):
    with pytest.raises(pm.InputError, match=r"row 4, column Lottery Entries.*from 1 to 1,000"):
        district(tmp_path, {}, students=STUDENTS.replace("1000", cell))


def test_tickets_for_one_school_need_its_own_lottery(tmp_path):
    with pytest.raises(pm.InputError, match="--tie-breaking multiple"):
        pm.solve(district(tmp_path, {"tickets": {"runs": 2}}))


def sentences(market):
    return " ".join(market.describe().split())


def test_variants_and_steps_in_every_output(tmp_path):
    steps = [{"column": "test", "order": "descending"}, "applied"]
    faith = {"label": "faith", "schools": {"column": "kind", "is": "faith"}, "points": {"poor": 5}}
    policy = {"then_by": steps, "eligible": "runs", "variants": [faith | {"then_by": "distance"}]}
    market = district(tmp_path, policy | {"distance_unit": "miles"})
    result = pm.solve(market, seed=7)
    assert result.assignment == {"p": "A", "q": "B", "r": None}
    for sentence in (
        'A school only admits students who meet the condition "runs".',
        'the higher entry under "test" comes first. Among those who are still equal, the earlier '
        'entry under "applied" comes first.',
        'At Ash ("faith"), these rules hold instead.',
        'most points first: 5 for "poor". Among equals, whoever lives nearer to the school',
    ):
        assert sentence in sentences(market)
    columns = ("school", "last_priority", "last_then_by", "last_then_by_2")
    assert result.to_frame(table="cutoffs").select(columns).rows() == [
        ("A", "5 points", 0.5, None),
        ("B", "none", 90, "2027-01-02"),
        ("C", None, None, None),
    ]
    told = result.explain("r")
    assert "they have 0 points and they live 1.250 miles away." in told
    assert "The last student admitted has more points and lives 0.500 miles away." in told
    assert 'to a student who came first by "test" and then by "applied".' in told
    assert 'the entry 2027-01-05 under "applied" (earlier comes first)' in told


@pytest.mark.parametrize(
    ("header", "unit", "fact", "near"),
    [
        ("distance", "miles", {"within_miles": 1.25}, 6),
        ("distance", "miles", {"within_km": 2}, 3),
        ("distance", "km", {"within_miles": 1}, 9),
        ("Distance (miles)", None, {"within_km": 2}, 3),
        ("distance km", "miles", {"within_miles": 0.8}, 6),
    ],
)
def test_units_of_distance(tmp_path, header, unit, fact, near):
    policy = {"facts": {"near": fact}, "priorities": ["near"], "distance_unit": unit}
    market = district(tmp_path, policy, header)
    assert f"It holds of {near} of 9 applications" in sentences(market)
    assert warned(market, "is read as km") == (header == "distance km")


def test_a_report_in_miles(tmp_path):
    # A degree of latitude is 69.09 miles.
    schools = "school,capacity,latitude,longitude / A,2,0,0 / B,2,1,0"
    students = "student,latitude,longitude,choice_1 / p,0.01,0,A / q,0.06,0,A"
    market = read(
        tmp_path, {"schools": schools, "students": students}, policy={"distance_unit": "miles"}
    )
    pm.solve(market, seed=1).write(tmp_path / "out")
    page = parse((tmp_path / "out/report.html").read_text("utf-8"))
    bands = {label: count for label, count, *_ in page.rows("distances") if count != "0"}
    assert bands == {"Under 1 mile": "1", "2 to 5 miles": "1"}
    assert "the average is 2.4 miles" in page.said("travel") and " km" not in page.text
    [chart] = page.find("svg")[:1]
    north, south = (float(each["cy"]) for each in chart.find("circle"))
    ruler = float(chart.find("path")[0]["d"].partition("h")[2].partition("v")[0])
    miles = float(chart.find("text")[-1].text.removesuffix(" miles"))
    assert abs(north - south) / ruler * miles == pytest.approx(69.09, abs=0.1)


def test_only_one_twin_can_have_an_extra_seat_for_the_other(tmp_path):
    market = district(tmp_path, {"families": {"column": "family", "twins_together": True}})
    assert pm.check(market, {"p": ("A", "open"), "q": ("A", "extra"), "r": "B"}).passed
    assert pm.check(market, {"p": "A", "q": "A", "r": "B"}).passed
    assert not pm.check(market, dict.fromkeys("pqr", "A")).feasible
    assert not pm.check(
        market, {"p": ("A", "extra"), "q": ("A", "extra"), "r": ("A", "open")}
    ).feasible
    assert "q prefers school A, which seats their twin" in str(
        pm.check(market, {"p": "A", "q": "B", "r": "C"})
    )
    with pytest.raises(pm.InputError, match="twins who stay together"):
        pm.solve(market, mechanism="boston")


def test_nobody_is_placed_where_they_are_not_eligible(tmp_path):
    tables = {"schools": SCHOOLS, "students": "student,choice_1 / p,A / q,A / r,A"}
    market = read(tmp_path, tables, policy={"facts": {"runs": FACTS["runs"]}, "eligible": "runs"})
    result = pm.solve(market, seed=1, fill=True)
    assert set(result.assignment.values()) == {"A", "B", None}
    by_hand = {student: school or "C" for student, school in result.assignment.items()}
    assert "at C, which has no seat that they may take" in str(
        pm.check(market, by_hand, placed=list("pqr"))
    )


@pytest.mark.parametrize(
    ("policy", "key", "said"),
    [
        ({"tickets": {"poor": 0}}, "tickets.poor", "from 1 to 1,000"),
        ({"tickets": {"pooor": 2}}, "tickets.pooor", "did you mean poor?"),
        ({"tickets": {"sibling_offered": 2}}, "tickets.sibling_offered", "after the draw"),
        ({"eligible": "run"}, "eligible", "did you mean runs?"),
        ({"distance_unit": "feet"}, "distance_unit", '"km" or "miles"'),
        ({"facts": {"near": {"within_miles": 1}}}, "distance_unit", "could be in"),
        ({"then_by": ["test", "test"]}, "then_by", "lists test twice"),
        (
            {"then_by": ["test", "applied"], "then_by_order": "descending"},
            "then_by_order",
            "for each",
        ),
        (
            {"families": {"column": "family", "twins_together": 1}},
            "families.twins",
            "true or false",
        ),
        ({"variants": [{"then_by": "test"}]}, "variants[1]", "needs either schools"),
        ({"variants": [{"schools": ["A"]}]}, "variants[1]", "changes nothing"),
        ({"variants": [{"schools": ["Birsh"], "then_by": []}]}, "variants[1].schools", "Birch?"),
        ({"variants": [{"schools": "A", "points": {"x": 1}}]}, "variants[1].points.x", "no fact"),
        (
            {"variants": [{"schools": "A", "guarantee": "x", "then_by": []}]},
            "variants[1].guar",
            "unknown",
        ),
        (
            {"variants": [{"schools": s, "then_by": []} for s in ("A", "Ash")]},
            "variants[2]",
            "[1] too",
        ),
    ],
)
def test_a_mistake_names_its_key(tmp_path, policy, key, said):
    with pytest.raises(pm.InputError) as caught:
        district(tmp_path, policy)
    problem = caught.value.problems[0]
    assert problem.file.startswith(f"the policy, key {key}") and said in problem.cause


def test_a_guarantee_where_the_condition_is_not_met(tmp_path):
    tables = {"schools": SCHOOLS, "students": "student,poor,now,choice_1 / p,no,C,A"}
    with pytest.raises(pm.InputError, match=r"row 2, column now.*not eligible there"):
        read(tmp_path, tables, policy={"facts": FACTS, "eligible": "runs", "guarantee": "now"})
