"""A faulty policy gets one error with every problem, and a doubtful one a warning."""

from pathlib import Path

import pytest
from helpers.folders import asked, read, unasked, warned, write
from helpers.support import rows

import paretomatch as pm

SCHOOLS = """school,grade,capacity,latitude,longitude,zone
North,K,1,0.01,0,N
North,5,2,0.01,0,N
South,5,2,0,0,S
"""
STUDENTS = """student,grade,latitude,longitude,zone,meals,current,choice_1,choice_2
a,K,0,0,N,free,,North,
b,K,0.01,0,S,paid,,North,
c,5,0,0,S,paid,South,North,South
"""
POOR = '[facts]\npoor = { column = "meals", is = "free" }\n'
RESERVE = POOR + '[[reserves]]\nname = "meals"\nfor = "poor"\n'


def district(folder, policy, students=STUDENTS, schools=SCHOOLS):
    return read(folder, {"schools.csv": schools, "students.csv": students, "policy.toml": policy})


def refusal(*arguments, **tables):
    with pytest.raises(pm.InputError) as caught:
        district(*arguments, **tables)
    return caught.value


@pytest.mark.parametrize(
    ("policy", "key", "said"),
    [
        ('priorites = ["poor"]', "priorites", "did you mean priorities?"),
        ('priorities = ["pooor"]\n' + POOR, "priorities[1]", "did you mean poor?"),
        ("points = { pooor = 1 }\n" + POOR, "points.pooor", "did you mean poor?"),
        ('points = { poor = "ten" }\n' + POOR, "points.poor", "must be a number"),
        ('priorities = ["poor"]\npoints = { poor = 1 }\n' + POOR, "points", "keep one"),
        (POOR.replace("meals", "meal"), "facts.poor.column", "did you mean meals?"),
        (POOR + 'priorities = ["poor"]', "facts.priorities", "above the first [heading]"),
        ('[facts]\nx = { not = "y" }\ny = { any = ["x"] }', "facts.", "in a circle"),
        ('[facts]\nx = { same = "meals" }', "facts.x.same", "it is in students"),
        ('[facts]\nx = { same = "zone", not = "x" }', "facts.x", "exactly one of"),
        ("[facts]\nx = { within_km = -1 }", "facts.x.within_km", "kilometres"),
        ('then_by = "distance"\nthen_by_order = "up"', "then_by_order", '"descending"'),
        ('guarantee = "curent"', "guarantee", "did you mean current?"),
        ('grades = ["5"]', "grades", "does not list grade K"),
        ('[families]\ntogether = "meals"', "families", "needs a column"),
        (RESERVE, "reserves[1]", "needs seats"),
        (RESERVE + "seats = 2", "reserves", "North, grade K has 1 seat, but reserves 2 for meals"),
        (RESERVE + "seats = 0.15", "reserves[1].seats", '"15%"'),
        (RESERVE + 'seats = 1\nexclusive = "yes"', "reserves[1].exclusive", "true or false"),
        ('[[reserves]]\nname = "open"\nseats = 1', "reserves[1].seats", "does not go with open"),
        ('[[reserves]]\nname = "extra"', "reserves[1].name", "not extra"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, policy, key, said):
    problem = refusal(tmp_path, policy).problems[0]
    assert problem.file.startswith(f"policy.toml, key {key}") and said in problem.cause


def test_one_error_lists_the_mistakes_of_policy_and_tables(tmp_path):
    policy = (
        'priorities = ["pooor"]\nthen_by = "distance"\nsite = "campus"\n' + RESERVE + "seats = 2"
    )
    students = STUDENTS.replace("b,K,0.01,0,S,paid,,North,", "b,K,,0,S,paid,,North,South")
    error = refusal(tmp_path, policy, students=students)
    said = [
        "pooor",
        "campus",
        "reserves 2",
        "latitude is missing",
        "no row for the student's grade",
    ]
    found = [[each for each in error.problems if words in each.cause] for words in said]
    assert [len(each) for each in found] == [1] * 5 and error.count == 5
    assert [(each.file, each.row) for [each] in found[3:]] == [("students.csv", 3)] * 2


def test_reserves_do_not_go_with_floors(tmp_path):
    schools = "school,capacity,floor_x\nNorth,2,1\nSouth,2,\n"
    assert "floors or ceilings" in str(refusal(tmp_path, RESERVE + "seats = 1", schools=schools))


def test_a_misspelt_guarantee_is_asked_about_and_an_outside_one_warned_of(tmp_path):
    policy, students = 'guarantee = "current"', STUDENTS.replace("paid,South", "paid,{}")
    assert "Is it 'South'?" in str(refusal(tmp_path, policy, students=students.format("Soth")))
    assert warned(district(tmp_path, policy, students.format("Abroad")), "guaranteed nothing")


def test_a_file_that_is_no_toml_names_its_line(tmp_path):
    assert "line 2" in str(refusal(tmp_path, "\nthen_by = distance"))


@pytest.mark.parametrize(
    ("fact", "said"),
    [("{ within_km = 100 }", "always holds"), ('{ column = "meals", is = "none" }', "never holds")],
)
def test_doubtful_facts(tmp_path, fact, said):
    assert warned(district(tmp_path, f'priorities = ["x"]\n[facts]\nx = {fact}'), "facts.x", said)


@pytest.mark.parametrize(("values", "cell"), [('"fre"', "free"), ('["free", "payd"]', "paid")])
def test_a_value_that_nearly_matches_a_fact_is_asked_about(tmp_path, values, cell):
    policy = f'priorities = ["x"]\n[facts]\nx = {{ column = "meals", is = {values} }}'
    [question] = refusal(tmp_path, policy).problems
    assert (question.column, question.value, len(question.options)) == ("meals", cell, 2)


@pytest.mark.parametrize(("policy", "key"), [(POOR, "facts.poor"), ('site = "zone"', "site")])
def test_a_key_that_nothing_uses(tmp_path, policy, key):
    assert warned(district(tmp_path, policy), key, "not applied")


def test_grades_need_no_policy(tmp_path):
    market = unasked(tmp_path, {"schools.csv": SCHOOLS, "students.csv": STUDENTS})
    assert market.capacities == {("North", "K"): 1, ("North", "5"): 2, ("South", "5"): 2}
    assert pm.solve(market, seed=1).unassigned == 1


def test_grades_with_no_value_in_common_are_asked_about(tmp_path):
    schools = "school,grade,capacity\nNorth,A+,2\nSouth,B,1\n"
    files = {"schools.csv": schools, "students.csv": STUDENTS}
    assert any("no grade in common" in each.cause for each in asked(tmp_path, files))
    assert unasked(tmp_path, files).grades == ()


@pytest.mark.parametrize("value", [None, True, -1, 1.5, "", [], [[]], {}, {"x": 1}, [{"x": []}]])
def test_any_value_under_any_key_is_read_or_refused(tmp_path, value):
    write(tmp_path, {"schools.csv": SCHOOLS, "students.csv": STUDENTS})
    keys = ("priorities", "points", "then_by", "guarantee", "site", "grades", "facts", "families")
    policies = [{key: value} for key in (*keys, "reserves")]
    kinds = ("column", "school_in", "same", "within_km", "all", "any", "not")
    policies += [{"facts": {"x": {kind: value}}} for kind in kinds]
    for key in ("name", "label", "for", "seats", "exclusive"):
        reserve = {"name": "r", "for": "x", "seats": 1, key: value}
        policies.append({"facts": {"x": {"same": "zone"}}, "reserves": [reserve]})
    for policy in policies:
        try:
            assert pm.solve(read(tmp_path, {}, policy=policy), seed=1).stable
        except pm.InputError as error:
            assert all(each.file.startswith("the policy, key ") for each in error.problems)


def test_labels_stay_text_in_tables_and_pages(cli):
    label = "=1+1 <script>"
    Path("in").mkdir()
    policy = f'priorities = ["x"]\n[facts]\nx = {{ same = "zone", label = "{label}" }}'
    district(Path("in"), policy, STUDENTS.replace("b,K,0.01,0,S", "b,K,0.01,0,N"))
    cli("solve", "in", "--seed", 1, "--out", "out")
    assert f"'{label}" in [row["last_priority"] for row in rows("out/cutoffs.csv")]
    assert "=1+1 &lt;script&gt;" in Path("out/report.html").read_text(encoding="utf-8")
    [refused] = [row["student"] for row in rows("out/assignment.csv") if not row["school"]]
    assert label in cli("explain", "in", "out/assignment.csv", refused).out
