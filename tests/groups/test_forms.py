"""Cohorts as schools write them."""

import polars
import pytest
from helpers.folders import write

import paretomatch as pm

CLUBS = {"clubs": "Club,Max / Clay,3 / Judo,3 / Radio,3"}
TWO_DAYS = {"clubs": "Club,Day,Max / Clay,Mon;Tue,3 / Judo,Mon;Tue,3 / Radio,Mon;Tue,3"}


def arranged(cohort, **options):
    return pm.arrange(cohort, seed=1, **options).assignment


def ranks(cohort):
    """Returns each student's rank of each meeting that they listed."""
    data = cohort._data
    return {
        student: {data.title(at): int(rank) for at, rank in enumerate(row) if rank}
        for student, row in zip(data.students, data.ranks, strict=True)
    }


def friends(cohort):
    return {(cohort.students[a], cohort.students[b]) for a, b in cohort._data.wishes}


@pytest.mark.parametrize(
    "form",
    [
        "Name,Monday [1st choice],Monday [2nd choice],Tuesday [1st choice],Tuesday [2nd choice]"
        " / A,Clay,Judo,Radio,Clay / B,Judo,Judo,Clay,",
        "Name,Choice 1 (Tue),Choice 2 (Tue),Choice 1 (Mon),Choice 2 (Mon)"
        " / A,Radio,Clay,Clay,Judo / B,Clay,,Judo,",
        "Name,Mon_1,Mon_2,Tue_1,Tue_2 / A,Clay,Judo,Radio,Clay / B,Judo,,Clay,",
        "Name,Montag,Dienstag / A,Clay;Judo,Radio;Clay / B,Judo,Clay",
        "Name,Day,Choice 1,Choice 2 / A,Mon,Clay,Judo / A,Tue,Radio,Clay"
        " / B,Mon,Judo, / B,Tue,Clay,",
        "student,period,group,rank / A,Mon,Clay,1 / A,Mon,Judo,2 / A,Tuesday,Radio,1"
        " / A,Tuesday,Clay,5 / B,Mon,Judo,1 / B,Tue,Clay,1",
        "Name,Rank Monday [Clay],Rank Monday [Judo],Rank Tuesday [Clay],Rank Tuesday [Radio]"
        " / A,1,2,2,1 / B,,1,1,",
    ],
)
def test_a_list_per_period_in_any_shape(cohort_of, form):
    assert ranks(cohort_of(TWO_DAYS | {"form": form})) == {
        "A": {"Clay (Mon)": 1, "Judo (Mon)": 2, "Radio (Tue)": 1, "Clay (Tue)": 2},
        "B": {"Judo (Mon)": 1, "Clay (Tue)": 1},
    }


@pytest.mark.parametrize("clubs", [CLUBS["clubs"], "Club,Max,Day / Clay,3, / Judo,3, / Radio,3,"])
def test_without_periods_in_the_table_a_group_meets_only_when_it_is_chosen(cohort_of, clubs):
    form = "Name,Monday [1st choice],Tuesday [1st choice] / A,Clay,Judo / B,Clay,Radio / C,,"
    assert arranged(cohort_of({"clubs": clubs, "form": form}))["C"]["Monday"] == "Clay"


def test_six_choices_for_five_periods_of_which_one_is_named_twice(cohort_of):
    files = {
        "Kurse": "Kurs;Plätze / "
        + " / ".join(f"{name};2" for name in ["Ton", "Judo", "Radio", "Chor", "Film", "Zoo"]),
        "Wahlen": "Vorname;Nachname;"
        + ";".join(f"Wahl {n}" for n in range(1, 7))
        + " / Änne;Fir;Ton;Judo;Ton;Chor;Film;Zoo",
    }
    result = pm.arrange(cohort_of(files), periods=5, seed=1)
    assert {*result.assignment["Änne Fir"].values()} == {"Ton", "Judo", "Chor", "Film", "Zoo"}
    assert result.aims["wishes"].value == 1 + 4 + 9 + 16
    assert result.explain("Änne Fir").startswith("Änne Fir has")


@pytest.mark.parametrize("when", ["AM+PM", "all day", "Afternoon + Morning"])
def test_a_workshop_may_take_the_whole_day(cohort_of, when):
    files = {
        "groups": f"group,period,capacity / Clay,AM;PM,1 / Judo,PM,1 / Hike,{when},1",
        "students": "Name,Choice 1,Choice 2 / A,Hike,Clay / B,Clay,Judo",
    }
    assert arranged(cohort_of(files)) == {
        "A": {"AM": "Hike", "PM": "Hike"},
        "B": {"AM": "Clay", "PM": "Judo"},
    }


@pytest.mark.parametrize("cell", ["Mon-Wed", "Mon/Tue/Wed", ""])
def test_a_period_that_could_mean_two_things_is_asked_about(cohort_of, asked_about, cell):
    files = {
        "groups": f"group,period,capacity / Clay,Mon;Tue;Wed,1 / Hike,{cell},1",
        "students": "Name,Choice 1 / A,Hike",
    }
    [question] = asked_about(files)
    each, whole = (arranged(cohort_of({}, answer))["A"] for answer in question.options)
    assert [*each.values()].count("Hike") == 1 and [*whole.values()] == ["Hike"] * 3


def test_a_day_beside_each_club_is_asked_about(cohort_of, asked_about):
    files = {"clubs": "Club,Day,Max / Clay,Mon,1 / Judo,Tue,1", "form": "Name,Choice 1 / A,Judo"}
    [question] = asked_about(files)
    found = [arranged(cohort_of({}, answer))["A"] for answer in question.options]
    assert found == ["Judo", {"Mon": "Clay", "Tue": "Judo"}]


def test_pupils_who_never_answered_fill_up_the_small_groups(cohort_of):
    files = {
        "clubs": "Club,Max / Clay,3 / Judo,3",
        "students": "Name,Homeroom / A,7a / B,7a / C,7b / D,7b",
        "responses": "Timestamp,Name,Choice 1 / 2026-09-14 08:00,A,Clay / 2026-09-14 08:01,B,Clay",
    }
    assert arranged(cohort_of(files)) == {"A": "Clay", "B": "Clay", "C": "Judo", "D": "Judo"}


def test_grades_bar_a_group_unless_it_is_fixed(cohort_of):
    files = {
        "clubs": "Club,Max,Grades / Clay,3,7-8 / Judo,3,",
        "students": "Name,Grade,Choice 1,fixed / A,6,Clay, / B,6,Judo,Clay / C,7,Clay,",
    }
    assert arranged(cohort_of(files)) == {"A": "Judo", "B": "Clay", "C": "Clay"}


def test_a_misspelt_group_is_a_question_also_inside_a_list(cohort_of, asked_about):
    [question] = asked_about(CLUBS | {"students": "Name,Choice 1,barred / A,Clay,Cley;Judo"})
    assert "school" not in str(question) and question.row == 2
    assert arranged(cohort_of({}, question.options[0])) == {"A": "Radio"}


@pytest.mark.parametrize(
    "more",
    [
        {"students": "Name,Choice 1,priority / A,Clay,2 / B,Clay,1"},
        {"students": "Name,Choice 1,lottery / A,Clay,2 / B,Clay,1"},
        {"priorities": "student,school,priority / A,Clay,1"},
        {"policy.toml": ""},
    ],
)
def test_claims_are_a_question_that_points_to_solve(cohort_of, asked_about, more):
    [question] = asked_about(CLUBS | {"students": "Name,Choice 1 / A,Clay / B,Clay"} | more)
    assert "paretomatch solve" in question.cause
    assert arranged(cohort_of({}, question.options[0])) == {"A": "Clay", "B": "Clay"}


@pytest.mark.parametrize(
    "files",
    [
        TWO_DAYS | {"form": "Name,Monday [1st choice],Tuesday [1st choice] / A,Clay,Judo"},
        {
            "groups": "school,period,capacity / Clay,1,2 / Clay,2,2",
            "form": "Name,Choice 1 / A,Clay",
        },
        {"groups": "school,period,capacity / Clay,AM;PM,2", "form": "Name,Choice 1 / A,Clay"},
        CLUBS | {"students": "Name,Choice 1,Friend / A,Clay,B / B,Clay,A"},
    ],
)
def test_solve_points_to_arrange(tmp_path, files):
    write(tmp_path, files)
    with pytest.raises(pm.InputError, match="paretomatch arrange"):
        pm.Market.read(tmp_path)


def test_hedonic_solve_points_to_arrange(cli, tmp_path):
    write(tmp_path, {"class": "Name,Friend 1 / A,B / B,A"})
    assert "paretomatch arrange" in cli("hedonic", "solve", "class.csv", status=2).err


PUPILS = 'Name,friends / Zoë Fir,"{}" / Bo Elm, / Anna Oak, / Anna Yew, / Elm Bo Ash,'


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("bo elm", {"Bo Elm"}),
        ("Elm, Bo", {"Bo Elm"}),
        ("BO", {"Bo Elm"}),
        ("Anna O.", {"Anna Oak"}),
        ("Bo and Anna Yew", {"Bo Elm", "Anna Yew"}),
        ("Oak, Anna, Yew, Anna", {"Anna Oak", "Anna Yew"}),
        ("zoe; Bo", {"Bo Elm"}),
        ("nobody", set()),
    ],
)
def test_names_as_children_type_them(cohort_of, cell, meant):
    pupils = PUPILS.replace(" / Elm Bo Ash,", "").format(cell)
    assert friends(cohort_of({"pupils": pupils})) == {("Zoë Fir", other) for other in meant}


@pytest.mark.parametrize(
    ("cell", "readings"),
    [
        ("Anna", [{"Anna Oak"}, {"Anna Yew"}, set()]),
        ("Anna Oka; Bo", [{"Anna Oak", "Bo Elm"}]),
        ("Elm, Bo", [{"Bo Elm"}, {"Bo Elm", "Elm Bo Ash"}, set()]),
        ("Xerxes", [set()]),
    ],
)
def test_any_other_name_is_a_question_with_the_nearest(cohort_of, asked_about, cell, readings):
    [question] = asked_about({"pupils": PUPILS.format(cell)})
    found = [{other for _, other in friends(cohort_of({}, way))} for way in question.options]
    assert found[: len(readings)] == readings


def test_a_column_that_names_others_is_applied_or_asked_about(cohort_of, asked_about):
    files = {
        "pupils": "Name,My best friend is,Who would you rather not sit by?"
        " / Al,Bo,Cy / Bo,Al, / Cy,, / Di,,"
    }
    [question] = asked_about(files)
    cohort = cohort_of({}, question.options[0])
    assert friends(cohort) == {("Al", "Bo"), ("Bo", "Al")} and cohort._data.pairs("apart") == [
        (0, 2)
    ]


def test_wishes_that_cannot_count_are_told_of(cohort_of):
    cohort = cohort_of({"pupils": "Name,friends,apart / A,A, / B,C, / C,,B / D,,"}, groups=2)
    assert friends(cohort) == {("B", "C")}
    assert [notice.text[:24] for notice in cohort.reading.notices] == [
        "students who name themse",
        "wishes for a friend from",
    ]
    assert "B can have no friend: each friend whom they named is to be kept apart" in str(
        pm.arrange(cohort)
    )


def test_a_child_whose_friends_are_fixed_elsewhere_is_told_why():
    lists, rules = (
        {"A": [], "B": [], "C": []},
        {"fixed": {"B": "X", "C": "X"}, "friends": {"A": ["B", "C"]}},
    )
    full = pm.Cohort.from_dicts(lists, {"X": 2, "Y": 2}, **rules)
    barred = pm.Cohort.from_dicts(lists, {"X": 3, "Y": 2}, barred={"A": "X"}, **rules)
    assert "no seat left" in pm.arrange(full).explain("A")
    assert "is fixed in a group that they cannot have" in pm.arrange(barred).explain("A")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": 17}, "more groups than students: 17 for 16"),
        ({"groups": 2, "group_size": 3}, "either the number of groups or their size"),
        ({"groups": 2, "balance": "Name"}, "--balance cannot use 'Name'"),
        ({"groups": 2, "balance": "Mother"}, "16 different values for 16 students"),
        ({}, "say how many groups"),
    ],
)
def test_options_that_cannot_work(cohort_of, options, message):
    rows = " / ".join(f"P{letter},Ms {letter}" for letter in "abcdefghijklmnop")
    with pytest.raises(pm.InputError, match=message):
        pm.arrange(cohort_of({"pupils": f"Name,Mother / {rows}"}), **options)


def test_many_numbers_are_balanced_by_their_quarters(cohort_of):
    rows = " / ".join(f"P{n},{n * 7},P{n ^ 1}" for n in range(8))
    found = arranged(cohort_of({"pupils": f"Name,Mark,friends / {rows}"}), groups=2, balance="mark")
    assert all(found[f"P{n}"] != found[f"P{n + 1}"] for n in range(0, 8, 2))


def test_whoever_has_left_is_in_no_group_and_no_rule(cohort_of):
    pupils = "Name,include,together,friends / A,yes,B,C / B,no,, / C,yes,,B"
    assert arranged(
        cohort_of({"pupils": pupils}, columns={"include": "include"}), group_size=2
    ) == {"A": "1", "C": "1"}


def test_frames_and_dictionaries_and_a_graph_give_the_same():
    class Graph:
        adj = {1: {2: {}}, 2: {1: {}}, 3: {4: {}}, 4: {3: {}}}  # noqa: RUF012

    frame = polars.DataFrame({"student": [1, 2, 3, 4], "friends": [2, 1, 4, 3], "sex": [*"FFMM"]})
    sex = {"sex": dict(enumerate("FFMM", 1))}
    cohorts = (
        pm.Cohort.from_frames(frame),
        pm.Cohort.from_dicts(friends=Graph(), columns=sex),
        pm.Cohort.from_dicts(friends={1: 2, 2: [1], 3: {4}, 4: (3,)}, columns=sex),
    )
    found = [[*arranged(cohort, groups=2).values()] for cohort in cohorts]
    assert found[0] == found[1] == found[2] and found[0][0] == found[0][1] != found[0][2]
    assert pm.arrange(cohorts[1], groups=2, balance="sex").aims["friends"] == (4, 4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"friends": {"A": "Z"}}, r"friends\['A'\]: there is no student 'Z'"),
        ({"fixed": {"A": "Cley"}}, "there is no group 'Cley'; did you mean Clay"),
        ({"weights": {"A": 0}}, r"weights\['A'\] must be a whole number"),
        ({"minimums": {"Clay": 3}}, r"minimums\['Clay'\] must be"),
        ({"groups": 1}, "not both"),
        ({"apart": 3}, "apart must be a mapping"),
    ],
)
def test_faults_in_dictionaries(given, message):
    with pytest.raises(pm.InputError, match=message):
        pm.Cohort.from_dicts({"A": ["Clay"]}, {"Clay": 2}, **given)


@pytest.mark.parametrize(
    ("files", "cells"),
    [
        (
            {
                "clubs": "Club,Max / Clay,4 / Judo,9",
                "students": "Name,fixed / A,Clay / B,Clay / X,Judo / C,Clay / D,Clay / E,Clay / F,",
            },
            [*((row, "fixed") for row in (2, 3, 5, 6, 7)), (2, "Max")],
        ),
        (
            CLUBS | {"students": "Name,together,apart / A,B, / X,,A / B,C, / C,,A"},
            [(2, "together"), (4, "together"), (5, "apart")],
        ),
        (
            {
                "clubs": "Club,Min,Max / Clay,3,4 / Judo,,9",
                "students": "Name,fixed,barred / A,Clay, / B,,Clay / C,,",
            },
            [(2, "fixed"), (3, "barred"), (2, "Min")],
        ),
    ],
)
def test_a_conflict_names_just_its_rules_at_their_cells(cohort_of, files, cells):
    with pytest.raises(pm.InputError, match="cannot all hold") as refusal:
        pm.arrange(cohort_of(files))
    assert [(rule.row, rule.column) for rule in refusal.value.problems[1:]] == cells


def test_a_chain_that_is_larger_than_a_group(cohort_of):
    chain = {"pupils": "Name,together / A,B / B,C / C, / D,"}
    with pytest.raises(pm.InputError, match="every group must have 2 students"):
        pm.arrange(cohort_of(chain), groups=2)
    result = pm.arrange(cohort_of({"clubs": "Club,Max / Clay,2"}))
    assert "3 students must stay together, but no group has that many seats" in str(result)


def test_too_few_seats_are_counted_by_period():
    seats = {"Clay": {"AM": 3, "PM": 1}, "Judo": {"AM": 3}, "Radio": {"PM": 1}}
    result = pm.arrange(pm.Cohort.from_dicts(dict.fromkeys("ABCD", ()), seats))
    assert "PM: 2 seats are missing. The groups have 2, and 4 are needed." in str(result)
    assert result.summary()["unfilled"] == {"PM": 2} and result.proven_best


def test_past_the_limit_it_refuses():
    with pytest.raises(pm.InputError, match="past the limit"):
        pm.Cohort.from_dicts(students=range(20_000), group_size=2)


def test_friends_of_whom_few_are_known_are_not_dropped_unasked(asked_about):
    pupils = "Name,My best friend is,Bringing a friend? / Al,Xer,yes / Bo,Yan,no / Cy,Al,no"
    [question] = asked_about({"pupils": pupils})
    assert question.column == "My best friend is"


def test_a_cohort_is_what_it_was_when_it_was_made(cohort_of, tmp_path):
    wishes = {"A": ["B"], "B": [], "C": [], "D": []}
    made = pm.Cohort.from_dicts(friends=wishes)
    wishes["A"][0] = "C"
    read = cohort_of({"pupils": "Name,friends / A,B / B, / C, / D,"})
    bound = cohort_of({"pupils": "Name,fixed / A,1 / B,"})
    write(tmp_path / "in", {"pupils": "Name,fixed / A,2 / B,"})
    for found in (arranged(made, groups=2), arranged(read, groups=2)):
        assert found["A"] == found["B"] != found["C"]
    with pytest.raises(pm.InputError, match="files have changed"):
        pm.arrange(bound, groups=2)


def test_a_rule_on_grades_is_not_given_up_while_a_roster_may_have_them(tmp_path):
    tables = {
        "clubs": "Club,Max,Grades / Clay,3,7-8 / Judo,3,",
        "form": "Name,Choice 1 / Al,Clay / Bo,Clay",
        "roster": "Name,Grade / Al,6 / Bo,7 / Cy,7",
    }
    write(tmp_path, tables)
    with pytest.raises(pm.InputError) as refusal:
        pm.Cohort.read(tmp_path)
    [question] = refusal.value.problems
    assert pm.arrange(pm.Cohort.read(tmp_path, **question.options[0])).assignment["Al"] == "Judo"
