"""Headers and remarks that, taken at their first meaning, would give another market."""

import re
import shlex

import pytest
from helpers.folders import questions, read, unasked, warned

import paretomatch as pm

CLUBS = {"schools": "school,capacity / Clay,1 / Judo,1 / Radio,1"}
DOWNWARDS = {"P1": ("Clay", "Judo", "Radio"), "P2": ("Judo", "Radio", "Clay")}
UPWARDS = {student: schools[::-1] for student, schools in DOWNWARDS.items()}
NUMBERS = "P1,3,2,1 / P2,1,3,2"


def students(folder, text, files=CLUBS, **options):
    return read(folder, files | {"students": text}, **options)


def asks(folder, text, files=CLUBS, **options):
    return questions(folder, files | {"students": text}, **options)


def problem(folder, text, files=CLUBS, **options):
    with pytest.raises(pm.InputError) as raised:
        students(folder, text, files, **options)
    return raised.value.problems[0]


def grid(question, rows=NUMBERS):
    return "Name," + ",".join(f'"{question} [{club}]"' for club in DOWNWARDS["P1"]) + " / " + rows


@pytest.mark.parametrize(
    "question",
    [
        "Rank (1 = low, 3 = high)",
        "Rank (3 high, 1 low)",
        "Rank (best = 3)",
        "Rank (3: top)",
        "Order from worst (1) to best (3)",
        "Put a 3 next to your first choice",
        "Clubs (1 = not interested, 3 = very interested)",
        "Kurse (3 = Erstwunsch)",
        "Ordena (3 = el que más te gusta)",
    ],
)
def test_a_legend_that_says_more_is_better(tmp_path, question):
    assert students(tmp_path, grid(question)).preferences == DOWNWARDS


@pytest.mark.parametrize(
    "question",
    [
        "Rank the 3 best clubs",
        "Rate the 3 best clubs (1 = best)",
        "Rank 1-3 (best first)",
        "Rank 1 to 3 for high school",
        "Bewerte mit Schulnoten (1 = sehr gut)",
        "Valora del 1 al 3, siendo 1 tu favorito",
    ],
)
def test_a_number_in_a_question_for_ranks(tmp_path, question):
    assert students(tmp_path, grid(question)).preferences == UPWARDS


@pytest.mark.parametrize(
    "text",
    [
        grid("Rank (higher is better)"),
        grid("Rank from least to most favourite"),
        grid("Kurse (je höher desto besser)"),
        grid("Rank the clubs", "P1,5,3,1 / P2,1,5,3"),
        grid("Points"),
        f"Club choices (3 = best) /  / Name,Clay,Judo,Radio / {NUMBERS}",
        f'Name,Clay,Judo,Radio / {NUMBERS} /  / "3 = best, 1 = worst"',
        "Name,Clay,Judo,Radio,(3 = best) / P1,3,2,1, / P2,1,3,2,",
        "Name,Choice (3 points),Choice (2 points),Choice (1 point) / {}",
        "Name,Preference 3 (highest),Preference 2,Preference 1 (lowest) / {}",
        "Name,Clubs (3 = best) [3],Clubs (3 = best) [2],Clubs (3 = best) [1] / {}",
    ],
)
def test_a_sign_that_more_is_better_shows_both_readings(tmp_path, text):
    options = problem(tmp_path, text.format("P1,Clay,Judo,Radio / P2,Judo,Radio,Clay")).options
    found = [read(tmp_path, {}, **option).preferences for option in options]
    assert found in ([UPWARDS, DOWNWARDS], [DOWNWARDS, UPWARDS])


def test_words_beside_the_numbers(tmp_path):
    text = "Name,Clay,Judo,Radio / P1,3 - High,2 - Medium,1 - Low / P2,1 - Low,3 - High,2 - Medium"
    assert students(tmp_path, text).preferences == DOWNWARDS


def test_points_beside_a_place_do_not_turn_a_list_round(tmp_path):
    text = "Name,Choice 1 (2 points),Choice 2 (1 point) / P1,Judo,Clay"
    assert students(tmp_path, text).preferences == {"P1": ("Judo", "Clay")}


def test_ranks_with_gaps_close_up(tmp_path):
    wanted = {"P1": ("Clay", "Judo"), "P2": ("Judo", "Radio")}
    assert (
        students(tmp_path, "Name,Clay,Judo,Radio / P1,1,3, / P2,,1,3", lists="ranks").preferences
        == wanted
    )
    rows = "student,school,Choice / P1,Judo,20 / P1,Clay,10 / P2,Judo,10 / P2,Radio,20"
    (folder := tmp_path / "long").mkdir()
    assert unasked(folder, CLUBS | {"applications": rows}).preferences == wanted


@pytest.mark.parametrize(
    "headers",
    [
        "Wahl 1. Halbjahr,Wahl 2. Halbjahr",
        "Choice 1 (Monday),Choice 2 (Tuesday)",
        "Activity 1 (9:00),Activity 2 (11:00)",
    ],
)
def test_a_choice_for_each_period_is_no_ranked_list(tmp_path, headers):
    found = problem(tmp_path, f"Name,{headers} / P1,Judo,Clay")
    assert "Use paretomatch arrange" in found.cause
    assert read(tmp_path, {}, **found.options[0]).preferences["P1"][0] == "Judo"


def test_two_reserves_are_offered_two_places(tmp_path):
    said = asks(tmp_path, "Name,First choice,Reserve 1,Reserve 2 / P1,Judo,Clay,Radio")
    assert "choice_2=Reserve 1" in said and "choice_3=Reserve 2" in said


def test_a_postcode_is_no_capacity(tmp_path):
    lists = "Name,Choice 1 / P1,A"
    market = students(tmp_path, lists, {"schools": "Scuola,Posti,CAP / A,1,20121 / B,2,20122"})
    assert market.capacities == {"A": 1, "B": 2}
    market = students(tmp_path, lists, {"schools": "Scuola,CAP / A,20121"}, capacity=3)
    assert market.capacities == {"A": 3}
    found = problem(tmp_path, lists, {"schools": "Kurs,Plätze,Max / A,1,30"})
    assert [unasked(tmp_path, {}, **each).capacities["A"] for each in found.options] == [1, 30]


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("Student name", "Surname"),
        ("Name", "Last initial"),
        ("Nombre del alumno", "Apellidos"),
        ("Vorname des Kindes", "Name des Kindes"),
    ],
)
def test_half_a_name_does_not_make_two_children_one(tmp_path, first, last):
    text = f"Sent,{first},{last},Choice 1 / 1,Aa,Xx,Clay / 2,Aa,Yy,Judo / 3,Bb,Xx,Radio"
    assert "first_name=HEADER" in problem(tmp_path, text, latest="Sent").cause
    market = read(tmp_path, {}, latest="Sent", columns={"first_name": first, "last_name": last})
    assert market.preferences == {"Aa Xx": ("Clay",), "Aa Yy": ("Judo",), "Bb Xx": ("Radio",)}


@pytest.mark.parametrize(
    ("headers", "one", "other"),
    [("Email,Child's first name", "m@x,Aa", "m@x,Bb"), ("Name,Class", "Aa Xx,5a", "Aa Xx,7b")],
)
def test_siblings_and_namesakes_are_not_merged_in_silence(tmp_path, headers, one, other):
    for second, doubted in ((other, True), (one, False)):
        text = f"Sent,{headers},Choice 1 / 1,{one},Clay / 2,{second},Judo"
        assert ("two students?" in asks(tmp_path, text, latest="Sent")) == doubted


def test_a_foreign_word_counts_only_if_its_cells_fit(tmp_path):
    schools = {"schools": 'Club,Capacity,Jahrgang / A,2,"5, 6" / B,2,6'}
    market = students(tmp_path, "Name,Jahrgang,Sorteo,Choice 1 / P1,5,yes,A / P2,6,no,B", schools)
    assert market.preferences == {"P1": ("A",), "P2": ("B",)}
    assert warned(market, "'Jahrgang' in schools.csv is applied") and warned(market, "'Sorteo'")


def test_a_priority_that_repeats_the_rank_favours_nobody(tmp_path):
    rows = "student,school,rank,Priorität / P1,Clay,1,1 / P1,Judo,2,2 / P2,Judo,1,1"
    market = read(tmp_path, CLUBS | {"applications": rows})
    assert market.applications["P1"][1].priority == market.applications["P2"][0].priority
    assert "repeats the student's own rank" in market.reading.tables[-1].columns[-1].evidence


def test_a_foreign_score_among_english_headers_is_named(tmp_path):
    market = students(tmp_path, "student,Punkte,Choice 1 / P1,4,Clay / P2,9,Clay")
    assert market.applications["P2"][0].priority < market.applications["P1"][0].priority
    assert warned(market, "'Punkte'", "read as score")


def test_to_limit_by_a_column_does_not_close_the_open_schools(tmp_path):
    schools = {"schools": "school,capacity,Level / A,1,low / B,1,high / C,2,any"}
    question = problem(tmp_path, "student,Level,1,2 / P1,low,B,C / P2,high,C,", schools)
    assert pm.solve(read(tmp_path, {}, **question.options[0])).assignment == {"P1": "C", "P2": "C"}


@pytest.mark.parametrize("header", ["Teacher's mark", "Teacher's $ mark"])
def test_advice_can_be_pasted_into_a_shell(tmp_path, header):
    said = asks(tmp_path, f"student,{header},Choice 1 / P1,4,Clay / P2,9,Clay")
    pasted = re.search("--column .*", said)[0]
    assert shlex.split(pasted) == ["--column", f"students.score={header}"]
