"""Lists as sign-up sheets and forms collect them."""

import json
import zipfile
from random import Random

import polars as pl
import pytest
from helpers.folders import asked, questions, read, unasked, warned
from helpers.support import ROOT, rows

import paretomatch as pm

FORMS = ROOT / "tests/data/forms.zip"
CASES = list(map(json.loads, zipfile.ZipFile(FORMS).read("cases.jsonl").splitlines()))
CLUBS = {"schools": "school,capacity / Art,1 / Baking,1 / Chess,1"}
LISTS = {"p": ("Chess", "Art", "Baking"), "q": ("Baking", "Chess")}

APPLIED = {"footer-word", "empty-priorities"}
"""These might have been questions, but no answer could change a seat."""


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["input"])
def test_known_cases(cli, case):
    with zipfile.ZipFile(FORMS) as archive:
        archive.extractall()
    status = (
        2 if case.get("refused") or (case.get("may_stop") and case["input"] not in APPLIED) else 0
    )
    said = cli("solve", case["input"], "--seed", 1, "--out", "o", *case["options"], status=status)
    assert [word for word in case.get("mentions", ()) if word not in said.err] == []
    if "assignment" in case and not status:
        assert {r["student"]: r["school"] for r in rows("o/assignment.csv")} == case["assignment"]


@pytest.mark.parametrize(
    "headers",
    [
        "Clubs [1st choice],Clubs [2nd choice],Clubs [3rd choice]",
        "Rank your top 3 choices [First choice],Rank your top 3 choices [Second choice],"
        "Rank your top 3 choices [Third choice]",
        "Choice 1 School,Choice 2 School,Choice 3 School",
        "4. What is your first choice?,5. What is your second choice?,6. And your third pick?",
        "Club 1,Club 2,Club 3",
        "1st club,2nd club,3rd club",
        "Top choice,2nd choice,Third choice (optional)",
        "Clubs - 1,Clubs - 2,Clubs - 3",
        "Project preference #1,Project preference #2,Project preference #3",
        "Choice 1,Choice 2,Your 3rd choice of club",
    ],
)
def test_choices_under_questions(tmp_path, headers):
    text = f"student,{headers} / p,Chess,Art,Baking / q,Baking,Chess,No preference"
    assert read(tmp_path, CLUBS | {"students": text}).preferences == LISTS


def test_other_questions_about_a_choice_are_no_choices(tmp_path):
    headers = "student,Why your first choice?,My 1st choice,Choice 1 priority,My 2nd choice,"
    headers += "Sibling school 3"
    market = unasked(tmp_path, CLUBS | {"students": f"{headers} / p,Art,Chess,1,Art,Baking"})
    assert market.preferences == {"p": ("Chess", "Art")}
    assert "Choice 1 priority" in questions(tmp_path, {})
    beside = unasked(tmp_path, {"students": "student,Choice 1,Old school 2 / p,Chess,Art"})
    assert beside.preferences == {"p": ("Chess",)} and "Old school 2" in questions(tmp_path, {})


def test_two_sets_of_choices_must_agree_or_be_chosen_from(tmp_path):
    files = {
        "schools": "id,name,seats / 1,Art,1 / 2,Chess,1",
        "students": "student,Choice 1 ID,Choice 1 Name / p,2,Chess",
    }
    assert read(tmp_path, files).preferences == {"p": ("2",)}
    files["students"] = "student,Pupil [1st choice],Parent [1st choice] / p,Art,Chess"
    with pytest.raises(pm.InputError, match="could each be choice_1"):
        read(tmp_path, files)
    columns = {"choice_1": "Parent [1st choice]"}
    assert "Pupil" in questions(tmp_path, files, columns=columns)
    assert unasked(tmp_path, {}, columns=columns).preferences == {"p": ("2",)}


@pytest.mark.parametrize("header", ["{}", "Order the clubs [{}]", "Rank - {}", "rank_{}", "Q3: {}"])
@pytest.mark.parametrize(
    "words",
    [
        ("1", "2", "3", ""),
        ("1.0", "2.0", "7.0", "NA"),
        ("1st choice", "2nd Choice", "3rd choice", "Not interested"),
        ("First", "Second", "Third", "-"),
        ("Choice 1", "Choice 2", "Choice 3", "0"),
        ("1 (most preferred)", "2", "3 - least preferred", "no"),
    ],
)
def test_a_column_per_school(tmp_path, header, words):
    first, second, third, none = words
    headers = ",".join(map(header.format, ("Art", "baking", "Chess")))
    text = f"student,{headers} / p,{second},{third},{first} / q,{none},{first},{second}"
    if first in ("1", "1.0") and header in ("{}", "Q3: {}"):
        [question] = asked(tmp_path, CLUBS | {"students": text})
        assert read(tmp_path, {}, **question.options[0]).preferences == LISTS
    else:
        market = read(tmp_path, CLUBS | {"students": text})
        assert market.preferences == LISTS and warned(market, "rank 1 the best")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Art,Baking,Chess / p,1,1,2 / q,1,2,3", "row 2, column Baking.*another school too"),
        ("Art,Baking,Chess / p,1,1,2", "either p wants Art or Baking most or p wants Chess"),
        ("Art,Baking,Chess / p,1,2,maybe", "value 'maybe': is not a rank"),
        ("Art,Baking,Chess / p,1 (worst),2nd choice,3", "is not a rank"),
        ("Art,Baking,Chess / p,0,1,2 / q,2,0,1", "first choice or no choice"),
        ("Q [Art],Q [Chess],Q [Darts] / p,1,3,2", r"Q \[Darts\]: holds ranks.*not a school"),
        ("Q [Art],Q [Chess],R [Art],R [Chess] / p,1,2,2,1", "each begin a set of ranks"),
    ],
)
def test_ranks_that_cannot_be_trusted(tmp_path, text, message):
    with pytest.raises(pm.InputError, match=message):
        read(tmp_path, CLUBS | {"students": f"student,{text}"})


def test_a_school_without_a_column_of_ranks_is_named(tmp_path):
    market = read(tmp_path, CLUBS | {"students": "student,Art,Chess / p,1,2"}, lists="ranks")
    assert warned(market, "nobody can list", "Baking")


@pytest.mark.parametrize("seed", range(12))
def test_numbered_columns_read_either_way(tmp_path, seed):
    rng = Random(seed)
    schools = [str(number) for number in range(1, rng.randint(3, 6) + 1)]
    grid = {f"s{each}": rng.sample(schools, len(schools)) for each in range(5)}
    files = {
        "schools": " / ".join(["school,capacity", *(f"{each},1" for each in schools)]),
        "students": " / ".join(
            ",".join([name, *cells]) for name, cells in {"student": schools, **grid}.items()
        ),
    }
    as_choices = {name: tuple(cells) for name, cells in grid.items()}
    as_ranks = {
        n: tuple(c for _, c in sorted(zip(r, schools, strict=True))) for n, r in grid.items()
    }
    [question] = asked(tmp_path, files)
    assert question.options == ({"lists": "choices"}, {"lists": "ranks"})
    for lists, expected in (("choices", as_choices), ("ranks", as_ranks)):
        market = read(tmp_path, files, lists=lists)
        assert (market.preferences, market.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("schools", "text", "expected", "doubt"),
    [
        ("1 2 3 4", "1,2 / p,4,1", ("4", "1"), False),
        ("1 2 3", "1,2,3 / p,2,1,1", ("2", "1"), True),
        ("1 2 3", "1,2,3 / p,,1,2", ("1", "2"), True),
        ("101 102", "101,102 / p,2,1", ("102", "101"), False),
        ("Option1 Option2", "Option1,Option2 / p,2,1", ("Option2", "Option1"), False),
        ("1 2 3", "Project 1,Project 2,Project 3 / p,2,3,1", ("2", "3", "1"), True),
        ("1 2 3", "rank_1,rank_2,rank_3 / p,3,1,2", ("3", "1", "2"), True),
        ("1 2 3", "rank_1,rank_2,rank_3 / p,2,1,3", ("2", "1", "3"), False),
        ("1 2 3", "choice_1,choice_2,choice_3 / p,3,1,2", ("3", "1", "2"), False),
    ],
)
def test_doubt_is_only_raised_where_both_readings_fit(tmp_path, schools, text, expected, doubt):
    table = " / ".join(["school,capacity", *(f"{each},1" for each in schools.split())])
    said = questions(tmp_path, {"schools": table, "students": f"student,{text}"})
    assert (unasked(tmp_path, {}).preferences["p"], "'choices'" in said) == (expected, doubt)


@pytest.mark.parametrize("header", ["Ranking", "Please put the clubs in order", "choices"])
@pytest.mark.parametrize(
    "joined",
    [
        lambda names: ";".join(names) + ";",
        ", ".join,
        " > ".join,
        "|".join,
        " ".join,
        "\n".join,
        lambda names: str(list(names)),
        lambda names: "; ".join(f"{at}. {name}" for at, name in enumerate(names, 1)),
    ],
)
def test_a_list_in_one_cell(tmp_path, header, joined):
    lines = [f"student,{header}", *(f'{name},"{joined(own)}"' for name, own in LISTS.items())]
    assert read(tmp_path, CLUBS | {"students": "\n".join(lines)}).preferences == LISTS


def test_a_cell_of_names_that_have_separators_in_them(tmp_path):
    files = {
        "schools": 'school,seats / "Arts, Crafts",1 / Chess,1 / Rock/Pop Band,1',
        "students": 'student,a / p,"Chess, Arts, Crafts, Rock/Pop Band" / q,"Arts, Crafts" / r,',
    }
    assert read(tmp_path, files).preferences == {
        "p": ("Chess", "Arts, Crafts", "Rock/Pop Band"),
        "q": ("Arts, Crafts",),
        "r": (),
    }
    with pytest.raises(pm.InputError, match=r"row 3, column a, value 'Ches'.*did you mean Chess"):
        read(tmp_path, {"students": "student,a / p,Chess / q,Ches;Chess"}, columns={"choices": "a"})


def test_siblings_schools_are_no_list(tmp_path):
    with pytest.raises(pm.InputError, match="no lists were found"):
        read(tmp_path, CLUBS | {"students": "student,Sibling schools / p,Art;Chess"})


NAMED = "School ID,School Name,Seats / 1,Art,1 / 2,Baking,1 / 3,Chess,1"


@pytest.mark.parametrize(
    "label",
    ["Baking", "BAKING ", "2. Baking", "2 - Baking", "3) Baking", "Baking (2)", "b. Baking"],
)
def test_a_school_by_name_or_label(tmp_path, label):
    for lists in (f"student,choice_1 / p,{label}", f"student,school,rank / p,{label},1"):
        assert read(tmp_path, {"schools": NAMED, "applications": lists}).preferences == {
            "p": ("2",)
        }


@pytest.mark.parametrize(
    ("schools", "cells", "message"),
    [
        (NAMED, "2. Darts", "is not a school"),
        (NAMED, "Baking (Friday)", "is not a school"),
        (NAMED + " / 4,Art,1", "Art", "is the name of 2 schools"),
        ("school,seats / 1,1", "1. Art / q,1. Darts", "'1. Darts': is not a school"),
        ("school,seats / 1,1 / Art,1", "1. Art", "is not a school"),
    ],
)
def test_a_label_that_could_be_another_school(tmp_path, schools, cells, message):
    with pytest.raises(pm.InputError, match=message):
        read(tmp_path, {"schools": schools, "students": f"student,choice_1 / p,{cells}"})


@pytest.mark.parametrize("imports", [True, False])
def test_qualtrics_is_read_by_its_codes_or_its_questions(tmp_path, imports):
    lines = [
        "StartDate,ResponseId,Q1,Q2_1,Q2_2,Q2_3",
        "Start Date,Response ID,Your name,Rank them - Art,Rank them - Baking,Rank them - Chess",
        *[",".join(['"{""ImportId"":""x""}"'] * 6)] * imports,
        "2026-09-01 08:00:00,R_1,p,2,3,1",
        "2026-09-01 08:00:00,R_2,q,,1,2",
    ]
    for columns in ({}, {"student": "Q1"}, {"student": "Your name"}):
        market = read(tmp_path, CLUBS | {"students": "\n".join(lines)}, columns=columns)
        assert market.preferences == LISTS


@pytest.mark.parametrize(
    "text",
    [
        "# NUMBER VOTERS: 3 / # ALTERNATIVE NAME 1: Chess / # ALTERNATIVE NAME 2: Art / "
        "2: 1,2 / 1: 2",
        "2 / 1,Chess / 2,Art / 3,3,2 / 2,1,2 / 1,2",
    ],
)
def test_preflib_by_name_and_alone(tmp_path, text):
    expected = {"1": ("Chess", "Art"), "2": ("Chess", "Art"), "3": ("Art",)}
    assert read(tmp_path, CLUBS | {"00009-1.soi": text}).preferences == expected
    with pytest.warns(pm.InputWarning, match="2 schools in the lists each get 4 seats"):
        alone = pm.Market.read(tmp_path / "00009-1.soi", capacity=4)
    assert (alone.preferences, alone.capacities) == (expected, {"Art": 4, "Chess": 4})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1: {1,{2}}", "row 1: .* is not a count and an order"),
        ("# NUMBER VOTERS: 2 / 1: 1", "says that it has 2 voters, but has 1"),
        ("1: 1 / one: 2", "row 2: 'one: 2' is not a count and an order"),
        ("99999999999: 1", "more than the limit"),
        ("1: 1,9", "row 1, column order, value '9': is not a school"),
    ],
)
def test_bad_preflib(tmp_path, text, message):
    with pytest.raises(pm.InputError, match=message):
        read(tmp_path, {"schools": "school,seats / 1,1 / 2,1", "a.soc": text})


def test_the_new_options_in_the_settings_file_and_for_frames(tmp_path):
    students = {
        "Time": ["8:00", "9:00"],
        "student": ["p", "p"],
        "1": [1, 3],
        "2": [2, 1],
        "3": [3, 2],
    }
    pl.DataFrame(students).write_csv(tmp_path / "students.csv")
    (tmp_path / "run.toml").write_text('lists = "ranks"\nlatest = "Time"\ncapacity = 0')
    stored = read(tmp_path, {"schools": "school / 1 / 2 / 3"}, config=tmp_path / "run.toml")
    with pytest.warns(pm.InputWarning, match="earlier responses set aside: 1"):
        framed = pm.Market.from_frames(
            pl.DataFrame({"school": [1, 2, 3]}),
            students=pl.DataFrame(students),
            lists="ranks",
            latest="Time",
            capacity=0,
        )
    assert (stored.preferences, stored.capacities["1"]) == ({"p": ("2", "3", "1")}, 0)
    assert (framed.preferences, framed.capacities[1]) == ({"p": (2, 3, 1)}, 0)
    options = pm.solve(stored).summary()["options"]
    assert (options["lists"], options["latest"], options["capacity"]) == ("ranks", "Time", 0)
