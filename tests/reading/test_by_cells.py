"""Tables, lists, students and headers that no word identifies."""

import openpyxl
import pytest
from helpers.folders import asked, read

import paretomatch as pm

CLUBS = {"clubs": "Club,Max / Clay,2 / Judo,2 / Radio,2"}
IN_ORDER = {"columns": {"choice_1": "B", "choice_2": "C"}}


def test_many_repeated_responses_are_one_question(tmp_path):
    rows = (
        f"2026-09-{14 + n // 20} 08:{n % 20:02},P{n % 20},{('Clay', 'Judo')[n // 20]}"
        for n in range(33)
    )
    [question] = asked(tmp_path, CLUBS | {"form": "Timestamp,Name,Choice 1 / " + " / ".join(rows)})
    lists = read(tmp_path, {}, **question.options[0]).preferences
    assert lists == {f"P{n}": ("Judo" if n < 13 else "Clay",) for n in range(20)}


def test_yes_and_maybe_are_levels(tmp_path):
    grid = "Name,Clay,Judo,Radio / P1,Maybe,Yes,No / P2,No,Yes,Yes"
    lists = read(tmp_path, CLUBS | {"form": grid}).preferences
    assert lists == {"P1": ("Judo", "Clay"), "P2": (("Judo", "Radio"),)}


def test_ids_do_not_become_the_names_of_schools(tmp_path):
    files = {"clubs": "ID,Thing,Max / 71,Clay,2 / 72,Judo,2", "form": "Name,Choice 1 / P1,Clay"}
    result = pm.solve(read(tmp_path, files, columns={"school": "Thing"}), seed=1)
    assert "Clay" in result.explain("P1") and "71" not in result.explain("P1")


@pytest.mark.parametrize("first", ["Ann,,", "Ann,Clay,", "Student E,Clay,Judo"])
def test_the_first_row_of_a_table_without_a_header_is_never_lost(tmp_path, first):
    files = CLUBS | {"form": f"{first} / Bo,Judo,Radio / Cy,Clay,Radio"}
    try:
        market = read(tmp_path, files, **IN_ORDER)
    except pm.InputError as error:
        market = read(tmp_path, {}, **IN_ORDER, **error.problems[0].options[0])
    assert set(market.students) == {first.split(",")[0], "Bo", "Cy"}


def test_data_above_the_header_are_asked_about(tmp_path):
    rows = "Ann,Clay,Judo / Bo,Judo,Radio / Name,Choice 1,Choice 2 / Zed,Radio,Clay"
    [question] = asked(tmp_path, CLUBS | {"form": rows})
    assert question.row == 1 and "move the header" in question.cause


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('Name,preferences / a,"4, 3" / b,"3, 2, 4"', {"a": ("4", "3"), "b": ("3", "2", "4")}),
        ('Name,Wish / a,"Arts, Crafts" / b,Judo', {"a": ("Arts, Crafts",), "b": ("Judo",)}),
        ("who,course_id,rank / a,X,1 / a,Y,2 / b,Z,1 / b,W,2", {"a": ("X", "Y"), "b": ("Z", "W")}),
    ],
)
def test_the_lists_give_the_schools(tmp_path, text, expected):
    assert read(tmp_path, {"form": text}, capacity=1).preferences == expected


def test_seats_are_asked_for_with_an_answer_that_seats_all(tmp_path):
    [question] = asked(tmp_path, {"form": "Name,Choice 1 / a,X / b,X / c,Y / d,Y / e,Y"})
    assert question.options == ({"capacity": 3},)


def test_a_workbook_has_at_most_200_sheets(tmp_path):
    book = openpyxl.Workbook()
    for _ in range(200):
        book.create_sheet()
    book.save(tmp_path / "many.xlsx")
    with pytest.raises(pm.InputError, match="limit of 200 sheets"):
        pm.Market.read(tmp_path / "many.xlsx")


def test_a_column_of_yes_and_no_beside_ratings_is_no_school(tmp_path):
    files = {"form": "Name,Clay,Judo,Lunch / a,5,2,Yes / b,1,4,No"}
    market = read(tmp_path, files, capacity=1, lists="ratings")
    assert market.preferences == {"a": ("Clay", "Judo"), "b": ("Judo", "Clay")}


def test_a_slip_inside_a_list_does_not_become_a_school(tmp_path):
    rows = " / ".join(f"P{n},{('Pottery;Judo', 'Judo;Pottery')[n % 2]}" for n in range(12))
    files = {"form": f"Name,Wishes / {rows} / Q,Judo;Chess;Potery"}
    [question] = asked(tmp_path, files, capacity=9)
    market = read(tmp_path, {}, capacity=9, **question.options[0])
    assert market.preferences["Q"] == ("Judo", "Chess", "Pottery") and len(market.schools) == 3


SLOTS = (
    "Name,Tue 8:00,Tue 10:20 AM to 12:10 PM,Wed 8:00 / A,Conflict,Possible,Preferred"
    " / B,Possible,Preferred,Preferred / C,Preferred,Conflict,Conflict"
)


def test_the_order_of_a_grids_own_words_is_asked_for(tmp_path):
    [question] = asked(tmp_path, {"form": SLOTS}, capacity=1)
    assert len(question.options) == 6
    late = "Tue 10:20 AM to 12:10 PM"
    assert read(tmp_path, {}, capacity=1, **question.options[0]).preferences == {
        "A": ("Wed 8:00", late),
        "B": ((late, "Wed 8:00"), "Tue 8:00"),
        "C": ("Tue 8:00",),
    }


def test_a_rating_below_zero_can_be_read_as_no_wish(tmp_path):
    files = CLUBS | {"form": "Name,Clay,Judo,Radio / A,2,-5,1 / B,1,2,3"}
    with pytest.raises(pm.InputError) as refusal:
        read(tmp_path, files, lists="ratings")
    market = read(tmp_path, {}, lists="ratings", **refusal.value.problems[0].options[0])
    assert market.preferences["A"] == ("Clay", "Radio")


def test_a_column_of_schools_is_offered_where_no_lists_are_found(tmp_path):
    [question] = asked(tmp_path, CLUBS | {"form": "Name,Current club / A,Clay / B,Judo"})
    assert read(tmp_path, {}, **question.options[0]).preferences == {"A": ("Clay",), "B": ("Judo",)}


def test_schools_without_seats_are_offered_an_even_share(tmp_path):
    files = {"schools": "Club / Clay / Judo", "form": "Name,Choice 1 / A,Clay / B,Judo / C,Judo"}
    [question] = asked(tmp_path, files)
    assert read(tmp_path, {}, **question.options[0]).capacities == {"Clay": 2, "Judo": 2}


def test_a_sheet_may_have_its_students_in_columns(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Club", "Max"], ["Clay", 2], ["Judo", 2]):
        book.active.append(row)
    wishes = book.create_sheet("Wishes")
    for row in (["Name", "A", "B"], ["Choice 1", "Clay", "Judo"], ["Choice 2", "Judo", "Clay"]):
        wishes.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(pm.InputError) as refusal:
        pm.Market.read(tmp_path / "book.xlsx")
    market = pm.Market.read(tmp_path / "book.xlsx", **refusal.value.problems[0].options[0])
    assert market.preferences == {"A": ("Clay", "Judo"), "B": ("Judo", "Clay")}


def test_the_times_of_responses_in_a_turned_table_are_no_periods(tmp_path):
    form = "x,A,B,C / t,2026-09-17 08:00,2026-09-16 08:01,2026-09-16 08:02 / y,Clay,Judo,Clay"
    [question] = asked(tmp_path, CLUBS | {"form": form + " / z,Judo,Clay,Radio"})
    assert {"header": {"form.csv": "column"}} in question.options


def test_names_that_begin_like_weekdays_are_no_periods(tmp_path):
    form = "x,Di Oak,Mo Ash,Al,Bo,Cy / y,Clay,Judo,Clay,Clay,Judo / z,Judo,Clay,Radio,Judo,Clay"
    [question] = asked(tmp_path, CLUBS | {"form": form})
    assert {"header": {"form.csv": "column"}} in question.options
