"""A reading needs evidence, nothing is dropped in silence, and a hint is tried first."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from helpers.folders import asked, questions, read, unasked, warned

import paretomatch as pm
from paretomatch.inputs.columns.schemas import ROW_LIMITS
from paretomatch.tabular import languages

CLUBS = {"schools": "school,capacity / Clay,1 / Judo,1 / Radio,1"}
TWO = "P1,Clay,Judo / P2,Clay,Radio"


def students(folder, text, files=CLUBS, **options):
    return read(folder, files | {"students": text}, **options)


def refusal(folder, text, files=CLUBS, **options):
    with pytest.raises(pm.InputError) as raised:
        students(folder, text, files, **options)
    return raised.value


def test_numbers_that_could_run_either_way_show_both_readings(tmp_path):
    [problem] = refusal(tmp_path, "Name,Clay,Judo,Radio / P1,9,4,2 / P2,0,3,7").problems
    assert "P1 wants Clay most or P1 wants Radio most" in str(problem)
    found = [read(tmp_path, {}, **option).preferences for option in problem.options]
    assert found[::-1] == [
        {"P1": ("Radio", "Judo", "Clay"), "P2": ("Judo", "Radio")},
        {"P1": ("Clay", "Judo", "Radio"), "P2": ("Radio", "Judo")},
    ]


@pytest.mark.parametrize(
    "text",
    [
        'Clay,Judo,Radio / P1,"2,5",0,4.5',
        "Clay,Judo,Radio / P1,30%,,70%",
        "Clay,Judo,Radio / P1,2 stars,Not interested,5 - love it",
    ],
)
def test_ratings_as_people_write_them(tmp_path, text):
    market = students(tmp_path, f"student,{text}", lists="ratings")
    assert (market.preferences, market.reading.shape) == ({"P1": ("Radio", "Clay")}, "ratings")


@pytest.mark.parametrize("question", ["How much do you like", "Weight", "Wie gern magst du"])
def test_a_question_for_ratings_casts_doubt_on_numbers_that_look_like_ranks(tmp_path, question):
    headers = ",".join(f"{question} [{club}]" for club in ("Clay", "Judo", "Radio"))
    assert "lists='ratings'" in str(refusal(tmp_path, f"student,{headers} / P1,3,2,1 / P2,1,3,2"))


def test_a_surveys_own_numbers_are_no_ranks_beside_points(tmp_path):
    market = students(
        tmp_path, "student,Finished,Clay,Judo,Radio / P1,1,50,30,20 / P2,1,10,0,90", lists="ratings"
    )
    assert market.preferences == {"P1": ("Clay", "Judo", "Radio"), "P2": ("Radio", "Clay")}


def test_a_grid_alone_names_its_schools(tmp_path):
    text = "Name,Age,Clay,Judo,Radio / P1,11,2,1,3 / P2,12,1,,2"
    market = unasked(tmp_path, {"students": text}, capacity=1)
    assert market.preferences == {"P1": ("Judo", "Clay", "Radio"), "P2": ("Clay", "Radio")}


@pytest.mark.parametrize(("header", "numbers"), [("Priorität", (1, 2)), ("Points", (60, 40))])
def test_a_row_per_wish_whose_numbers_have_another_header(tmp_path, header, numbers):
    text = "Name,Club,{} / P1,Judo,{} / P1,Clay,{}".format(header, *numbers)
    with pytest.raises(pm.InputError, match="no column rank") as raised:
        read(tmp_path, CLUBS | {"form": text})
    [option] = raised.value.problems[0].options
    assert read(tmp_path, {}, **option).preferences == {"P1": ("Judo", "Clay")}


def test_ratings_that_cannot_be_read(tmp_path):
    error = refusal(tmp_path, "student,Clay,Judo,Radio / P1,2,2,-1", lists="ratings")
    assert [(each.column, each.value) for each in error.problems] == [("Radio", "-1")]


def test_numbered_columns_of_ranks_do_not_become_schools(tmp_path):
    text = "Name,project1,project2,project3 / P1,3,1,2 / P2,1,3,2"
    [problem] = refusal(tmp_path, text, {}, capacity=1).problems
    assert "wants school 3 most or P1 wants project2 most" in str(problem)
    found = [read(tmp_path, {}, capacity=1, **each).preferences["P1"] for each in problem.options]
    assert found == [("3", "1", "2"), ("project2", "project3", "project1")]
    plain = students(tmp_path, text.replace("project", "Choice "), {}, capacity=1)
    assert plain.preferences["P1"] == ("3", "1", "2")


def test_boxes_ticked_in_the_forms_order_are_no_ranking(tmp_path):
    rows = " / ".join(f"P{n},{own}" for n, own in enumerate(["Clay;Judo;Radio", "Clay;Radio"] * 4))
    [problem] = refusal(tmp_path, f"student,Clubs / {rows}").problems
    assert "likes Clay, Judo and Radio equally" in problem.cause
    found = [read(tmp_path, {}, **each).preferences["P1"] for each in problem.options]
    assert found == [(("Clay", "Radio"),), ("Clay", "Radio")]
    assert students(tmp_path, f"student,Clubs / {rows} / Q,Judo;Clay").preferences["Q"][0] == "Judo"


def test_the_command_shows_a_list_only_if_it_guessed(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    students(
        folder, "student,Points [Clay],Points [Judo],Points [Radio] / P1,10,0,90 / P2,65,25,10"
    )
    assert "As read, P2 wants Clay most, then Judo, then Radio." in cli("describe", folder).err
    assert "As read" not in cli("describe", folder, "--lists", "ratings").err
    students(folder, f"student,Choice 1,Choice 2 / {TWO}")
    assert cli("solve", folder, "--seed", 1, "--out", "out").err == ""


def policy_in(notice):
    return tomllib.loads("\n".join(notice.text.partition("policy.toml: ")[2].split(" and ")))


@pytest.mark.parametrize("cells", [("1", "0", "1"), ("ja", "nein", "ja"), ("x", "", "x")])
def test_a_yes_or_no_of_schools_is_asked_about(tmp_path, cells):
    schools = "school,capacity,zzz / Clay,2,{1} / Judo,1,{0} / Radio,1,{2}".format(*cells)
    [question] = asked(tmp_path, {"schools": schools, "students": f"student,1,2 / {TWO}"})
    assert question.column == "zzz"
    found = [pm.solve(read(tmp_path, {}, **each)).assignment for each in question.options]
    at_clay = {"P1": "Clay", "P2": "Clay"}
    assert found == [at_clay, {"P1": "Judo", "P2": "Radio"}, at_clay]


def test_a_column_that_schools_and_students_share_is_asked_about(tmp_path):
    schools = {"schools": "school,capacity,Für / Clay,2,5b;6b / Judo,1,5a / Radio,1,5a;5b"}
    text = "student,1,2,Klasse / P1,Clay,Judo,5a / P2,Clay,Radio,5b"
    [question] = asked(tmp_path, schools | {"students": text})
    assert (question.file, question.column) == ("schools.csv", "Für")
    market = read(tmp_path, {}, **question.options[0])
    assert pm.solve(market).assignment == {"P1": "Judo", "P2": "Clay"}


def test_marks_are_asked_about_only_where_nothing_ranks_the_students(tmp_path):
    text = "student,1,2,Average / P1,Clay,Judo,3.5 / P2,Clay,Radio,12"
    [question] = asked(tmp_path, CLUBS | {"students": text})
    winners = [pm.solve(read(tmp_path, {}, **each)).assignment for each in question.options[:2]]
    assert winners == [{"P1": "Judo", "P2": "Clay"}, {"P1": "Clay", "P2": "Radio"}]
    ranked = students(tmp_path, "student,1,Average,priority / P1,Clay,3.5,1 / P2,Clay,12,2")
    assert ranked.warnings == ("columns not used: 'Average' in students.csv",)


def test_frames_are_looked_at_too():
    schools = pd.DataFrame({"school": ["A", "B"], "seats": [1, 1], "zzz": [True, False]})
    with pytest.raises(pm.InputError, match="the schools frame, row 2, column zzz"):
        pm.Market.from_frames(schools, students=pd.DataFrame({"id": ["a"], "1": ["A"]}))


def test_names_and_addresses_are_quiet_but_for_one_line(tmp_path):
    schools = {"schools": "school,capacity,City,Room / Clay,1,Ely,1 / Judo,1,Rye,0 / Radio,1,Ely,1"}
    text = "student,First name,Last name,Street,No. of house,City,PLZ,Mobile,Class,1"
    text += " / 1,A,B,High St,4,Ely,1010,0711,5,Clay / 2,C,D,Low St,17,Rye,8020,0712,6,Judo"
    assert [notice.kind for notice in students(tmp_path, text, schools).reading.notices] == [
        "unused"
    ]


@pytest.mark.parametrize(
    ("header", "cells", "offered"),
    [
        ("Lottery count", (3, 1, 2), False),
        ("Lottery pos", (3, "", 2), False),
        ("Lottery pos", (3, 1, 2), True),
    ],
)
def test_a_column_is_only_offered_if_it_then_reads_sensibly(tmp_path, header, cells, offered):
    rows = " / ".join(f"P{n},Clay,{cell}" for n, cell in enumerate(cells))
    said = questions(tmp_path, CLUBS | {"students": f"student,1,{header} / {rows}"})
    assert header in said and ("lottery=" in said) == offered


def test_latest_is_neither_offered_nor_taken_where_it_would_merge_most_rows(tmp_path):
    rows = " / ".join(f"2026-09-01 08:{n:02},Team {n % 3},Q{n},Clay" for n in range(12))
    text = f"When,Name,Who,Choice 1 / {rows}"
    [question] = refusal(tmp_path, text).problems
    assert [answer["columns"]["students.student"] for answer in question.options] == [
        "Who",
        "row-number",
    ]
    [problem] = refusal(tmp_path, text, latest="When").problems
    assert "would keep only 3 of 12 rows" in problem.cause
    assert len(read(tmp_path, {}, latest="When", **problem.options[0]).students) == 12


def test_latest_is_offered_with_its_column(tmp_path):
    text = "Sent,Name,1 / 2026-09-02,P1,Judo / 2026-09-01,P1,Clay / 2026-09-01,P2,Clay"
    [problem] = refusal(tmp_path, text).problems
    assert problem.options[0] == {"latest": "Sent"}


@pytest.mark.parametrize(
    "header",
    ["First name,Surname", "Prénom,NOM", "Vorname,Name", "Nombre,Apellidos", "Nome,Cognome"],
)
def test_first_and_last_name_together_are_the_student(tmp_path, header):
    market = students(tmp_path, f"{header},1 / A,X,Clay / B,X,Judo / A,Y,Radio")
    assert market.preferences == {"A X": ("Clay",), "B X": ("Judo",), "A Y": ("Radio",)}


def test_namesakes_in_two_classes_are_not_merged(tmp_path):
    text = "Date,Prénom,Nom,Classe,1 / 2026-09-01,A,X,5a,Clay / 2026-09-02,A,X,6b,Judo"
    assert "another 'Classe'" in str(refusal(tmp_path, text, latest="Date"))


def test_a_missing_column_lists_the_candidates_that_work(tmp_path):
    text = "Ref,When,Team,Who,1 / 71,1/9/26,a,P1,Clay / 72,2/9/26,a,P2,Judo"
    [problem] = refusal(tmp_path, text).problems
    assert [answer["columns"]["students.student"] for answer in problem.options] == [
        "Ref",
        "Who",
        "row-number",
    ]
    schools = {"schools": "school,note,c_min,c_max / Clay,x,1,2"}
    [problem] = refusal(tmp_path, "student,1 / P1,Clay", schools).problems
    assert problem.options == ({"columns": {"capacity": "c_max"}},)


@pytest.mark.parametrize(
    "header",
    [
        "Mon_1,Mon_2,Tue_1,Tue_2",
        "Period 1 choice 1,Period 1 choice 2,Period 2 choice 1,Period 2 choice 2",
        "Block A [1st choice],Block A [2nd choice],Block B [1st choice],Block B [2nd choice]",
        "Erstwunsch Montag,Zweitwunsch Montag,Erstwunsch Dienstag,Zweitwunsch Dienstag",
        "1er choix matin,2e choix matin,1er choix après-midi,2e choix après-midi",
        "Wahl 1 Tag 1,Wahl 2 Tag 1,Wahl 1 Tag 2,Wahl 2 Tag 2",
    ],
)
def test_several_periods_are_refused_with_the_way_to_run_one(tmp_path, header):
    [problem] = refusal(tmp_path, f"student,{header} / P1,Clay,Judo,Radio,Clay").problems
    assert "Use paretomatch arrange" in problem.cause
    market = read(tmp_path, {}, **problem.options[0])
    assert market.preferences == {"P1": ("Clay", "Judo")} and not warned(market, "choice_3")


@pytest.mark.parametrize(
    "text",
    [
        "student,Monday,Tuesday / P1,Clay,Judo",
        "student,Monday [Clay],Monday [Judo],Friday [Clay],Friday [Judo] / P1,1,2,2,1",
        "student,day,1,2 / P1,mon,Clay,Judo / P1,tue,Judo,Clay",
        "student,school,rank,Period / P1,Clay,1,A / P1,Judo,1,B",
    ],
)
def test_periods_in_other_shapes(tmp_path, text):
    assert "Use paretomatch arrange" in str(refusal(tmp_path, text))


def test_days_that_are_no_periods(tmp_path):
    schools = {"schools": "school,capacity / Clay (Monday),1 / Clay (Friday),1"}
    grid = students(
        tmp_path, "student,Clay (Monday),Clay (Friday) / P1,2,1", schools, lists="ranks"
    )
    assert grid.preferences == {"P1": ("Clay (Friday)", "Clay (Monday)")}
    text = "student,Monday 1st choice,Monday 2nd choice / P1,Judo,Clay"
    assert students(tmp_path, text).preferences == {"P1": ("Judo", "Clay")}


@pytest.mark.parametrize("header", ["Freundin 1", "Choice 1", "Sit with"])
def test_a_list_of_friends_is_refused_by_its_column(tmp_path, header):
    [problem] = refusal(tmp_path, f"Name,{header} / Al,Bo / Bo,Al", {}, capacity=2).problems
    assert problem.column == header and "paretomatch arrange" in problem.cause


def test_friends_beside_real_lists_are_asked_about(tmp_path):
    files = CLUBS | {"students": "Name,1,Ami / Al,Clay,Bo / Bo,Judo,Al"}
    assert "arrange keeps students together" in questions(tmp_path, files)
    assert unasked(tmp_path, {}).preferences["Al"] == ("Clay",)


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("Montag, 28. Februar 2026 um 08:00 Uhr", "2. März 2026 um 07:00 Uhr"),
        ("1er août 2026 à 8:00", "mardi 1 déc. 2026 à 7:00"),
        ("30 de abril de 2026 a las 8:00", "2 de agosto de 2026 8:00"),
        ("31 mei 2026", "1 okt 2026"),
        ("segunda-feira, 5 de janeiro de 2026", "1 de dezembro de 2026"),
        ("9 giugno 2026", "1 luglio 2026"),
    ],
)
def test_months_in_other_languages(tmp_path, early, late):
    market = students(tmp_path, f'student,lottery,1 / P1,"{late}",Clay / P2,"{early}",Clay')
    assert pm.solve(market).lottery == {"P1": 2, "P2": 1}


@pytest.mark.parametrize(("yes", "no"), [("SÍ", "No"), ("Sim", "NÃO"), ("vero", "falso")])
def test_yes_and_no_in_other_languages(tmp_path, yes, no):
    text = f"student,school,rank,eligible / P1,Clay,1,{no} / P1,Judo,2,{yes}"
    assert pm.solve(read(tmp_path, CLUBS | {"applications": text})).assignment == {"P1": "Judo"}


def test_every_language_has_the_main_sections_and_no_unknown_one():
    files = languages._files()
    assert list(files) == ["en", "de", "es", "fr", "it", "nl", "pt"]
    for language, sections in files.items():
        assert sections.keys() <= files["en"].keys()
        assert all(languages.lines(section, language) for section in sections)
        counts = [len(sections[name]) for name in ("months", "weekdays", "ordinals")]
        assert counts[:2] == [12, 7] and counts[2] >= 10
    assert not languages.words("yes") & languages.words("no")


def test_adding_a_language_is_adding_a_file(tmp_path):
    package = tmp_path / "site/paretomatch"
    shutil.copytree(Path(pm.__file__).parent, package, ignore=shutil.ignore_patterns("reference"))
    (package / "tabular/languages/sv.txt").write_text(
        "[student]\nElev\n[everyday school]\nKlubb\n[capacity]\nPlatser\n[choice]\nval\n"
        "[ordinals]\nförsta\nandra\n",
        encoding="utf-8",
    )
    (folder := tmp_path / "in").mkdir()
    files = {"a": "Klubb;Platser / Clay;1 / Judo;1", "b": "Elev;Andra val;Förstaval / P1;Clay;Judo"}
    with pytest.raises(pm.InputError):
        read(folder, files)
    script = f"import paretomatch as pm; print(pm.Market.read({str(folder)!r}).preferences)"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=package.parent, text=True)
    assert printed.strip() == "{'P1': ('Judo', 'Clay')}"


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frames_blank_rows_do_not_count_towards_a_limit(frame, monkeypatch):
    monkeypatch.setitem(ROW_LIMITS, "schools", 2)
    lists = frame({"student": ["P1"], "choice_1": ["A"]})
    schools = frame({"school": ["A", None, None, "B"], "capacity": [1, None, None, 2]})
    assert pm.Market.from_frames(schools, students=lists).capacities == {"A": 1, "B": 2}
    with pytest.raises(pm.InputError, match="limit of 2 rows"):
        pm.Market.from_frames(frame({"school": [*"ABC"], "capacity": [1] * 3}), students=lists)
