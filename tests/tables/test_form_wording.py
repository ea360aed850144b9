"""The many ways in which forms word one question, and words that only look like it."""

import pandas as pd
import polars as pl
import pytest
from helpers.folders import asked, questions, read, unasked, warned

import paretomatch as pm

CLUBS = {"schools": "school,capacity / Art,1 / Baking,1 / Chess,1"}
NUMBERED = {"schools": "school,capacity / 1,1 / 2,1 / 3,1"}
IN_ORDER = {"p": ("Chess", "Art", "Baking")}


def asks(tmp_path, text, schools=CLUBS):
    return questions(tmp_path, schools | {"responses": text})


def form(tmp_path, text, schools=CLUBS, **options):
    return read(tmp_path, schools | {"responses": text}, **options)


@pytest.mark.parametrize(
    "headers",
    [
        "Favourite club,Second favourite club,Third favourite club",
        "Most preferred,2nd choice,3rd choice",
        "Preferred school,2nd preferred school,3rd preferred school",
        "Which club do you want most?,Choice 2,Choice 3",
        "Your first choice,Your second choice (if your first choice is full),"
        "Your third choice if your second choice is full",
        "My 1st choice,If you miss your 1st choice what is your 2nd choice?,My 3rd choice",
        "Choice One,Choice Two,Choice Three",
        "ClubChoice1,ClubChoice2,ClubChoice3",
        "Club preference (first),Club preference (second),Club preference (third)",
        "7th grade first choice,7th grade second choice,7th grade third choice",
        "3. First choice,2. Second choice,1. Third choice",
    ],
)
def test_choices_however_they_are_asked_for(tmp_path, headers):
    text = f"student,{headers} / p,Chess,Art,Baking"
    assert form(tmp_path, text).preferences == IN_ORDER
    (tmp_path / "schools.csv").unlink()
    assert read(tmp_path, {}, capacity=1).preferences == IN_ORDER


@pytest.mark.parametrize(
    "header", ["Backup", "Alternate", "Plan B", "Parent third choice", "2025 3rd choice"]
)
def test_another_column_of_schools_is_asked_about_and_its_answer_works(tmp_path, header):
    said = asks(tmp_path, f"student,Choice 1,Choice 2,{header} / p,Chess,Art,Baking")
    assert f"--column 'choice_3={header}'" in said
    assert read(tmp_path, {}, ignore=[header]).preferences == {"p": ("Chess", "Art")}
    assert read(tmp_path, {}, columns={"choice_3": header}).preferences == IN_ORDER


def test_a_single_question(tmp_path):
    market = form(tmp_path, "student,Preferred name,Which club do you want? / p,Pat,Art")
    assert market.preferences == {"p": ("Art",)} and warned(market, "Which club", "is read as")
    with pytest.raises(pm.InputError, match="no lists were found"):
        form(tmp_path, "student,Which club do you not want? / p,Art")


def test_a_rosters_own_column_of_schools_does_not_hide_the_lists(tmp_path):
    files = {"students": "student,Preferred school / p,Art", "form": "student,Choice 1 / p,Chess"}
    assert unasked(tmp_path, CLUBS | files).preferences == {"p": ("Chess",)}


@pytest.mark.parametrize("header", ["Rank {}", "{} rank", "Rank ({})", "Rank.{}", "Rank \u2013 {}"])
@pytest.mark.parametrize("cells", ["2,3,1", "Two,Three,One", "2nd choice,Last choice,1st choice"])
def test_ranks_however_they_are_asked_for(tmp_path, header, cells):
    headers = ",".join(map(header.format, ("Art", "Baking", "Chess")))
    assert form(tmp_path, f"student,{headers} / p,{cells}").preferences == IN_ORDER


def test_ranks_in_words_in_long_form(tmp_path):
    text = "student,club,preference / p,Baking,Last / p,Art,2nd choice / p,Chess,First"
    assert form(tmp_path, text).preferences == IN_ORDER


@pytest.mark.parametrize("header", ["Drama", "Chess club", "Ches"])
def test_ranks_of_an_unknown_school(tmp_path, header):
    with pytest.raises(pm.InputError, match=f"column {header}: holds ranks.*not a school"):
        form(tmp_path, f"student,Art,Baking,{header} / p,1,3,2 / q,1,2,3", lists="ranks")
    assert f"column {header}" in asks(tmp_path, f"student,Art,Baking,{header} / p,1,2,3")


def test_other_numbers_beside_ranks(tmp_path):
    market = form(
        tmp_path, "student,Age,Year,Art,Baking,Chess / p,9,2,2,3,1 / q,8,2,1,3,", lists="ranks"
    )
    assert market.preferences["p"] == IN_ORDER["p"] and not warned(market, "not a school")


@pytest.mark.parametrize(
    ("question", "rating"),
    [
        ("Rate (3 = most preferred)", True),
        ("Order them (1 is least wanted)", True),
        ("Rate each club", None),
        ("Rank 1-3 (best first)", False),
        ("Rank your top 3: best first", False),
        ("From 1 (worst) to 3 (best)", True),
        ("Rate them (1 = best; 3 = worst)", False),
        ("Rank your top 3 (3 = least)", False),
    ],
)
def test_ratings_are_not_taken_for_ranks(tmp_path, question, rating):
    headers = ",".join(f"{question} [{club}]" for club in ("Art", "Baking", "Chess"))
    text = f"student,{headers} / p,2,3,1"
    if rating is None:
        with pytest.raises(pm.InputError, match=r"p wants Chess most or p wants Baking most"):
            form(tmp_path, text)
    else:
        assert form(tmp_path, text).preferences["p"] == IN_ORDER["p"][:: -1 if rating else 1]
    assert form(tmp_path, text, lists="ranks").preferences == IN_ORDER


@pytest.mark.parametrize(
    "header",
    ["Option {}", "Rank the options [Option {}]", "0{}", "pref{}", "Project {}", "rank_{}"],
)
def test_numbered_headers_that_may_be_schools(tmp_path, header):
    text = f"student,{','.join(map(header.format, '123'))} / p,3,1,2"
    assert "p wants 3 most or p wants 2 most" in asks(tmp_path, text, NUMBERED)
    assert read(tmp_path, {}, lists="choices").preferences == {"p": ("3", "1", "2")}
    assert read(tmp_path, {}, lists="ranks").preferences == {"p": ("2", "3", "1")}


@pytest.mark.parametrize(
    "text",
    [
        "Clubs [1st choice],Clubs [2nd choice] / p,Art,{0} / q,Art,{0}",
        "Art,Baking,Chess / p,{0},{0},{0}",
        "Q [Art],Q [Chess] / p,1,{0} / q,{0},{0}",
    ],
)
def test_a_spreadsheets_errors_do_not_hide_a_column(tmp_path, text):
    for cell, cause in (("#REF!", "spreadsheet's error"), ("#formula-not-calculated!", "formula")):
        with pytest.raises(pm.InputError, match=f"row .*is a {cause}"):
            form(tmp_path, f"student,{text.format(cell)}")


@pytest.mark.parametrize("cell", ["1. Chess 2. Art 3. Baking", "Chess -> Art -> Baking"])
def test_more_lists_in_one_cell(tmp_path, cell):
    assert form(tmp_path, f"student,Your order / p,{cell}").preferences == IN_ORDER


@pytest.mark.parametrize("other", ["School", "Program"])
def test_the_lists_show_which_column_is_the_school(tmp_path, other):
    schools = {"schools": f"Club,{other},Max / Art,North,1 / Chess,North,2"}
    market = form(tmp_path, "student,Choice 1 / p,Chess", schools)
    assert market.capacities == {"Art": 1, "Chess": 2} and warned(market, "'Club'", "the school")
    schools = {"schools": f"Club,{other},Max / Art,North,1 / Art,South,2"}
    assert form(tmp_path, "student,Choice 1 / p,North", schools).capacities["South"] == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Who,Choice 1,Choice 2 / p,Art,Chess", {}),
        ("Who,Art,Chess / p,1,2", {"lists": "ranks"}),
        ("p,Art,Chess / q,Chess,Art", {"columns": {"choice_1": "B", "choice_2": "C"}}),
    ],
)
def test_cells_show_what_no_header_names(tmp_path, text, options):
    assert form(tmp_path, text, **options).preferences["p"] == ("Art", "Chess")


def test_a_form_that_nobody_answered(tmp_path):
    with pytest.raises(pm.InputError, match=r"responses\.csv: has no students"):
        form(tmp_path, "student,Clubs [1st choice]")


def test_a_lone_word_with_a_list_is_a_student(tmp_path):
    files = {"students": "student / s1 / r / last", "form": "student,1 / s1,Art / last,Art"}
    market = read(tmp_path, CLUBS | files)
    assert warned(market, "'r'", "if it is a note") and not warned(market, "'last'")


def test_a_students_score_that_is_no_number(tmp_path):
    assert "In which order" in asks(tmp_path, "student,Points,1 / p,House 4,Art / q,,Art")
    with pytest.raises(pm.InputError, match=r"(?s)'B\+': is not a number.*--column score="):
        form(tmp_path, "student,Points,1 / p,B+,Art / q,7,Art")
    assert len(read(tmp_path, {}, columns={"score": ""}).preferences) == 2


def test_a_quiz_score():
    def market(*scores):
        students = pl.DataFrame({"student": ["p", "q"], "Total score": scores, "1": "A"})
        return pm.Market.from_frames(pl.DataFrame({"school": ["A"], "seats": 1}), students=students)

    assert pm.solve(market("9.50 / 10", "10.00 / 10")).assignment == {"p": None, "q": "A"}
    with pytest.raises(pm.InputError, match="is not a number"):
        market("5 / 10", "6 / 20")


@pytest.mark.parametrize(
    ("table", "headers", "said"),
    [
        ("students", "Mark,Average mark,CGPA,WAM,Percentile,Exam result,Total points", True),
        ("students", "Response Type,Typed signature,Why is this your 1st choice?", False),
        ("schools", "min age,maxload,LB,Class size,No. of students", True),
        ("schools", "Duration (min),Time (min)", False),
    ],
)
def test_which_headers_look_like_rules(tmp_path, table, headers, said):
    for header in headers.split(","):
        files = {
            "schools": "club{} / Art{} / Judo{}",
            "students": "student,1{} / p,Art{} / q,Art{}",
        }
        files = {
            n: t.format(*[f",{header}", ",5", ",6"] if n == table else [""] * 3)
            for n, t in files.items()
        }
        assert (header in questions(tmp_path, files, capacity=9)) == said, header


def test_a_blank_quiz_total_is_no_rule_but_teachers_limits_are(tmp_path):
    files = {
        "students": "student,score,Total points,1 / p,1,,Art",
        "Teachers": "Teacher,Projects allowed / T,1",
    }
    assert [each.file for each in asked(tmp_path, CLUBS | files)] == ["Teachers.csv"]


@pytest.mark.parametrize(("typed", "meant"), [("lwo_income", "low_income"), ("FMS", "FSM")])
def test_a_slip_in_a_short_word_of_a_type(tmp_path, typed, meant):
    schools = {"schools": f"school,seats,floor_{meant} / Art,2,1"}
    said = asks(tmp_path, f"student,type,1 / p,{meant},Art / q,{typed},Art", schools)
    assert f"--read-as 'type:{typed}={meant}'" in said


@pytest.mark.parametrize(
    ("schools", "label", "school"),
    [
        ("school,seats / 3D Printing,1", "2. 3D Printing", "3D Printing"),
        ("id,name,seats / 2,Baking,1", "2 Baking", "2"),
        ("id,name,seats / 2,Baking,1", "Project 2: Baking", "2"),
        ("project,seats / P02,1", "P02 - Baking", "P02"),
        ("id,name,seats / 2,Baking,1", "7 Baking", None),
        ("project,seats / P02,1 / P03,1", "P02 - P03", None),
    ],
)
def test_more_labels(tmp_path, schools, label, school):
    files = {"schools": schools, "students": f"student,choice_1 / p,{label}"}
    if school:
        assert read(tmp_path, files).preferences == {"p": (school,)}
    else:
        with pytest.raises(pm.InputError, match="is not a school"):
            read(tmp_path, files)


@pytest.mark.parametrize(
    ("school", "seats", "student"),
    [
        ("Activities", "Max no. of students", "University email"),
        ("Name of club", "Max spots", "What is your email?"),
        ("Project", "Max team size", "Your school email address"),
        ("Course", "Maximum number of participants", "Child's full name"),
    ],
)
def test_more_everyday_headers(tmp_path, school, seats, student):
    market = form(tmp_path, f"{student},Choice 1 / p,Art", {"a": f"{school},{seats} / Art,2"})
    assert (market.preferences, market.capacities) == ({"p": ("Art",)}, {"Art": 2})


@pytest.mark.parametrize(
    "text",
    [
        "StudentID,Choice1,Choice2,Choice3 / What is your student ID?,Your first choice,"
        "Your second choice,Your third choice / p,Chess,Art,Baking",
        "Respondent ID,Student ID,Rank the clubs,, / ,Open-Ended Response,Art,Baking,Chess / "
        "11,p,2,3,1",
        "Respondent ID,Student ID,First choice,Second choice,Third choice / "
        ",Open-Ended Response,Response,Response,Response / 11,p,Chess,Art,Baking",
        "Student,Preferences,, / ,1st,2nd,3rd / p,Chess,Art,Baking",
    ],
)
def test_a_header_of_two_rows(tmp_path, text):
    assert form(tmp_path, text).preferences == IN_ORDER


@pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
@pytest.mark.parametrize("library", [pd, pl])
def test_frames_of_qualtrics_and_of_lists(library):
    schools = library.DataFrame({"school": ["Art", "Baking", "Chess"], "seats": [1, 1, 1]})
    columns = {"ResponseId": ["Response ID", "R_1"], "Q1": ["Student ID", "p"]}
    for club, rank in (("Art", "2"), ("Baking", "3"), ("Chess", "1")):
        columns[f"Q2{club}"] = [f"Rank them - {club}", rank]
    with_ids = {code: [text, '{"ImportId":"x"}', cell] for code, (text, cell) in columns.items()}
    lists = {"student": ["p"], "choices": [["Chess", "Art", "Baking"]]}
    for each in map(library.DataFrame, (columns, with_ids, lists)):
        assert pm.Market.from_frames(schools, students=each).preferences == IN_ORDER
    with pytest.raises(pm.InputError, match="column 3 must hold text or numbers"):
        pm.Market.from_frames(schools, students=library.DataFrame(lists | {"type": [["a"]]}))


@pytest.mark.parametrize("text", ["{},1 / p,5,Art / q,9,Art", "{},Art,Chess / p,5,1 / q,9,1"])
def test_the_advice_for_a_mark_works_in_a_form(tmp_path, text):
    assert "'applications.score=GPA'" in asks(tmp_path, "student," + text.format("GPA"))
    market = unasked(tmp_path, {}, columns={"applications.score": "GPA"})
    assert pm.solve(market).assignment == {"p": None, "q": "Art"}


def test_an_empty_column_does_not_settle_what_numbered_headers_are(tmp_path):
    assert "--lists 'ranks'" in asks(tmp_path, "student,1,2,3,4 / p,3,1,2,", NUMBERED)


def test_questions_without_an_order_are_not_chosen_between(tmp_path):
    with pytest.raises(pm.InputError, match="Which comes first"):
        form(tmp_path, "student,Pick one,Pick another / p,Art,Chess")


def test_a_first_row_without_its_student_is_no_header(tmp_path):
    with pytest.raises(pm.InputError, match=r"row 2.*the student is missing"):
        form(tmp_path, "student,choice_1, / ,Art,Chess / p,Art")
