"""Market.reading says how an input was read, and its notices and refusals say how to settle it."""

import dataclasses
import json
import pickle

import pandas as pd
import pytest
from helpers.folders import read, unasked

import paretomatch as pm
from paretomatch.inputs import market as reader

CLUBS = "Club,Max,Room / Clay,1,a / Judo,1,b / Radio,1,c"
FORM = {
    "clubs": CLUBS,
    "Responses": "Sign-up / Timestamp,Email,Clubs [1st choice],Clubs [2nd choice],Floor"
    " / 2026-09-01,ann@example.org,clay,Judo,3 / 2026-09-02,bo@example.org,Judo,Radio,4",
}
SCHOOLS = "school,capacity / Clay,1 / Judo,1 / Radio,1"
CHOICES = "student,choice_1,choice_2 / P1,Clay,Judo / P2,Judo,Clay"


def meanings(reading, table):
    return {column.header: column.meaning for column in reading.table(table).columns}


def refusal(folder, files, **options):
    with pytest.raises(pm.InputError) as raised:
        read(folder, files, **options)
    return raised.value


def test_each_table_and_column_has_its_meaning_and_evidence(tmp_path):
    reading = read(tmp_path, FORM, latest="Timestamp").reading
    tables = [(t.table, t.file, t.evidence, t.header_row, t.rows) for t in reading.tables]
    assert tables == [
        ("schools", "clubs.csv", "its content", 1, 3),
        ("applications", "Responses.csv", "its content", 2, 2),
    ]
    assert meanings(reading, "schools") == {"Club": "school", "Max": "capacity", "Room": None}
    columns = reading.table("applications").columns
    assert [(c.number, c.meaning, c.also) for c in columns] == [
        (1, "latest", ()),
        (2, "student", ("email",)),
        (3, "choice_1", ()),
        (4, "choice_2", ()),
        (5, None, ()),
    ]
    for column, words in zip(
        columns, ("option", "everyday word", "cells", "cells", "nothing"), strict=True
    ):
        assert words in column.evidence


@pytest.mark.parametrize(
    ("name", "text", "shape", "expected"),
    [
        ("students", CHOICES, "choices", ["student", "choice_1", "choice_2"]),
        ("students", "student,Judo,Clay / P1,2nd,1st", "ranks", ["student", "rank", "rank"]),
        ("students", "student,Ranking / P1,Clay;Judo", "one_cell", ["student", "choices"]),
        (
            "applications",
            "rank,school,student / 2,Judo,P1 / 1,Clay,P1",
            "long",
            ["rank", "school", "student"],
        ),
        (
            "lists.soi",
            "# ALTERNATIVE NAME 1: Clay / # ALTERNATIVE NAME 2: Judo / 1: 1,2",
            "preflib",
            ["student", "school", "rank"],
        ),
    ],
)
def test_each_shape(tmp_path, name, text, shape, expected):
    market = read(tmp_path, {"schools": SCHOOLS, name: text})
    columns = market.reading.tables[-1].columns
    assert (market.reading.shape, [c.meaning for c in columns]) == (shape, expected)
    assert [c.school for c in columns if c.school] == ["Judo", "Clay"] * (shape == "ranks")
    assert market.preferences[market.students[0]] == ("Clay", "Judo")


def test_parsing_does_what_the_reading_says_and_not_what_the_headers_do(tmp_path, monkeypatch):
    def swapped(loaded, reading, tied_lists):
        schools, students = reading.tables
        other = {"choice_1": "choice_2", "choice_2": "choice_1", "student": "student"}
        columns = [dataclasses.replace(c, meaning=other[c.meaning]) for c in students.columns]
        tables = schools, dataclasses.replace(students, columns=columns)
        return real(loaded, dataclasses.replace(reading, tables=tables), tied_lists)

    real = reader.as_decided
    monkeypatch.setattr(reader, "as_decided", swapped)
    market = read(tmp_path, {"schools": SCHOOLS, "students": CHOICES})
    assert market.preferences["P1"] == ("Judo", "Clay")


@pytest.mark.parametrize(
    ("files", "options", "table", "header", "why"),
    [
        ({"students": "student,1,grade / P1,Clay,1"}, {}, "students", "grade", "nothing shows"),
        ({}, {"ignore": ["score"]}, "students", "score", "option"),
        ({}, {"policy": {"priorities": []}}, "students", "score", "the policy sets"),
    ],
)
def test_a_column_that_has_no_effect_is_unused(tmp_path, files, options, table, header, why):
    usual = {"schools": SCHOOLS, "students": "student,choice_1,score / P1,Clay,5"}
    market = read(tmp_path, usual | files, **options)
    [column] = (c for c in market.reading.table(table).columns if c.header == header)
    assert column.meaning is None and why in column.evidence
    assert f"Not used: {header}." in market.describe()


def test_a_policy_still_finds_a_column_that_is_otherwise_unused(tmp_path):
    files = {
        "schools": "school,capacity / Clay,1",
        "students": "student,choice_1,Year group,lottery / P1,Clay,1,1 / P2,Clay,2,2",
    }
    policy = {"priorities": ["older"], "facts": {"older": {"column": "grade", "is": "2"}}}
    market = read(tmp_path, files, policy=policy)
    assert meanings(market.reading, "students")["Year group"] == "policy grade"
    assert pm.solve(market).assignment == {"P1": None, "P2": "Clay"}


def test_notices_are_the_warnings_with_their_places(tmp_path):
    market = read(tmp_path, FORM)
    notices = market.reading.notices
    assert tuple(map(str, notices)) == market.warnings
    assert [(n.kind, n.file, n.column, n.rows) for n in notices] == [
        ("guess", "clubs.csv", None, ()),
        ("guess", "Responses.csv", None, ()),
        ("repair", "Responses.csv", "Clubs [1st choice]", (3,)),
        ("unused", None, None, ()),
    ]
    with pytest.warns(pm.InputWarning) as issued:
        pm.Market.read(tmp_path)
    assert tuple(each.message.notice for each in issued) == notices
    assert pm.solve(market).notices == notices


@pytest.mark.parametrize(
    ("files", "count"),
    [
        (FORM, 2),
        ({"students": "student,Judo,Clay,Radio / P1,2nd,1st,3rd"}, 1),
        ({"students": "student,Ranking / P1,Clay;Judo"}, 1),
        ({"schools": 'school,capacity / Clay,"1,200" / Judo,1'}, 1),
    ],
)
def test_each_option_of_a_notice_settles_it(tmp_path, files, count):
    files = files if files is FORM else {"schools": SCHOOLS, "students": CHOICES} | files
    offered = [(n, each) for n in read(tmp_path, files).reading.notices for each in n.options]
    settled = 0
    for notice, option in offered:
        try:
            after = read(tmp_path, {}, **option)
        except pm.InputError:
            # The other reading of an ambiguous cell need not be a possible one.
            assert len(notice.options) > 1
        else:
            assert notice.text not in after.warnings
            settled += 1
    assert settled == count


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"schools 2026": SCHOOLS, "schools 2027": SCHOOLS}, 2),
        ({"schools": "school,seats,places / Clay,1,2 / Judo,1,2"}, 2),
        ({"schools": 'school,capacity / Clay,"2.000" / Judo,1'}, 2),
        ({"schools": SCHOOLS, "students": "student,1,score,priority / P1,Clay,1,2"}, 2),
        ({"schools": SCHOOLS, "students": "student,Wish A,Wish B / P1,Clay,Judo"}, 4),
    ],
)
def test_each_option_of_a_refusal_settles_it(tmp_path, files, options):
    [problem] = refusal(tmp_path, {"students": CHOICES} | files).problems
    assert len(problem.options) == options
    for option in problem.options:
        assert unasked(tmp_path, {}, **option).preferences["P1"]


def test_a_refusal_has_what_was_worked_out(tmp_path):
    error = refusal(tmp_path, {"schools": SCHOOLS, "students": "Who,choice_1"})
    assert meanings(error.reading, "schools") == {"school": "school", "capacity": "capacity"}
    assert meanings(error.reading, "students") == {"Who": None, "choice_1": "choice_1"}
    assert (error.reading.shape, error.reading.table("students").rows) == (None, None)

    error = refusal(tmp_path, {"students": "student,choice_1 / P1,Cley / P2,judo"})
    assert (error.reading.shape, error.reading.table("students").rows) == ("choices", 2)
    assert [notice.rows for notice in error.reading.notices] == [(3,)]
    # Programs unpack a problem, and send errors between processes.
    _, file, row, column, value = error.problems[0]
    assert (file, row, column, value) == ("students.csv", 2, "choice_1", "Cley")
    assert pickle.loads(pickle.dumps(error)).reading == error.reading


def test_a_reading_cannot_be_changed_and_travels_with_its_market(tmp_path):
    market = read(tmp_path, FORM)
    reading = market.reading
    for record in (reading, reading.tables[0], reading.tables[0].columns[0], reading.notices[0]):
        with pytest.raises(AttributeError):
            setattr(record, dataclasses.fields(record)[0].name, None)
    with pytest.raises(TypeError):
        reading.notices[0].options[0]["files"]["schools"] = "other.csv"
    assert pickle.loads(pickle.dumps(market)).reading == reading


def test_markets_from_python():
    assert pm.Market.from_dicts({"a": ["X"]}, {"X": 1}).reading == pm.Reading()
    schools = pd.DataFrame({"school": ["X"], "seats": [1]})
    market = pm.Market.from_frames(schools, students=pd.DataFrame({"id": ["a"], "1": ["X"]}))
    assert meanings(market.reading, "students") == {"id": "student", "1": "choice_1"}


def test_describe_prints_it_and_the_summary_stores_it_without_cells(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    files = FORM | {"Responses": FORM["Responses"] + " / 2026-09-03, cy@example.org,Judo,,2"}
    expected = read(folder, files).reading.to_dict()
    assert json.loads(cli("describe", folder, "--json").out) == expected | {"problems": []}
    assert "cy@example.org" in json.dumps(expected["notices"])

    cli("solve", folder, "--out", "out")
    stored = json.loads((tmp_path / "out/summary.json").read_bytes())["reading"]
    assert stored["tables"] == expected["tables"] and "example.org" not in json.dumps(stored)
    assert [each["rows"] for each in stored["notices"]] == [n["rows"] for n in expected["notices"]]

    (folder / "clubs.csv").write_text("Club,seats,places\nClay,1,1")
    printed = json.loads(cli("describe", folder, "--json", status=2).out)
    assert [table["file"] for table in printed["tables"]] == ["clubs.csv", "Responses.csv"]
    assert printed["problems"][0]["options"][1] == {"columns": {"capacity": "places"}}


@pytest.mark.parametrize(
    ("lists", "columns", "expected"),
    [
        ("choice_1,choice_2 / p,A,B", {"choice_2": ""}, ("A",)),
        ("choice_1,choice_2 / p,A,B", {"students.unused": "Choice_2"}, ("A",)),
        ("Clubs [1st choice],Clubs [2nd choice] / p,B,A", {"unused": "Clubs [2nd choice]"}, ("B",)),
        ("A,B,C,score / p,3,1,2,x", {"unused_1": "C", "unused_2": "score"}, ("B", "A")),
    ],
)
def test_a_column_that_is_to_be_ignored_is_not_found_by_its_cells(
    tmp_path, lists, columns, expected
):
    files = {"schools": "school,capacity / A,1 / B,1 / C,1", "students": f"student,{lists}"}
    options = {"lists": "ranks"} if lists.startswith("A,") else {}
    assert read(tmp_path, files, columns=columns, **options).preferences == {"p": expected}
    with pytest.raises(pm.InputError, match="applies to nothing"):
        read(tmp_path, files, columns={"unused": "Typo"}, **options)
