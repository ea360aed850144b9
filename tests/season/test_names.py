"""Names go into the tables, after the other columns, and never into the report."""

import pytest
from helpers.folders import read
from helpers.support import rows

import paretomatch as pm

SCHOOLS = "School ID,School Name,capacity / A,North,1 / B,,1"


@pytest.mark.parametrize(
    ("students", "names"),
    [
        ("student,Name,choice_1 / 1,One,A / 2,,B", ["One", ""]),
        ("ID,Student Name,Name,choice_1 / 1,One,x,A / 2,=2,y,B", ["One", "'=2"]),
        ("student,First name,Surname,choice_1 / 1,One,Alpha,A / 2,,Beta,B", ["One Alpha", "Beta"]),
        ("student,Name,Name,choice_1 / 1,One,x,A / 2,Two,y,B", ["One", "Two"]),
        ("Name,choice_1 / One,A / Two,B", [None, None]),
        ("student,name,choice_1 / 1,,A / 2,,B", [None, None]),
    ],
)
def test_the_usual_headers(tmp_path, students, names):
    market = read(tmp_path, {"schools": SCHOOLS, "students": students})
    market.write(tmp_path / "copy")
    for each in (market, read(tmp_path / "copy", {})):
        pm.solve(each, seed=1).write(tmp_path / "out", force=True)
        table = rows(tmp_path / "out/assignment.csv")
        assert [row.get("student_name") for row in table] == names
        assert [row["school_name"] for row in table] == ["North", ""]
        assert list(table[0])[5:7] == ["lottery", "school_name"]


def test_names_in_long_form(tmp_path):
    lists = "student,student name,school,rank / 1,One,A,1 / 1,One,B,2 / 2,Two,B,1"
    result = pm.solve(read(tmp_path, {"schools": SCHOOLS, "applications": lists}), seed=1)
    assert result.to_frame(table="rosters").rows() == [
        ("A", "1", 1, "North", "One"),
        ("B", "2", 1, None, "Two"),
    ]


def test_every_name_stands_beside_its_id(cli):
    cli("generate", "district", "--students", 900, "--schools", 12, "--seed", 1, "--out", "in")
    market = pm.Market.read("in")
    pm.update(market, pm.solve(market, "none", seed=1), ["S001"], method="cycles").write("out")
    names = {row["school"]: row["school_name"] for row in rows("in/schools.csv")}
    names |= {row["student"]: row["student_name"] for row in rows("in/students.csv")}
    named = {
        "assignment": ["school", "student"],
        "rosters": ["school", "student"],
        "waitlists": ["school", "student"],
        "cutoffs": ["school"],
        "exchanges": ["from_school", "to_school", "student"],
        "changes": ["previous_school", "school", "student"],
    }
    for table, columns in named.items():
        found = rows(f"out/{table}.csv")
        names_last = [name for name in found[0] if name not in ("submitted_rank", "drawn_as")][
            -len(columns) :
        ]
        assert names_last == [f"{each}_name" for each in columns]
        for row in (row for row in found if row.get("change") != "left"):
            assert [row[f"{c}_name"] for c in columns] == [names.get(row[c], "") for c in columns]
    with open("out/report.html", encoding="utf-8") as page:
        assert "Student 1" not in page.read()


def test_coordinates_that_nothing_needs_never_refuse_an_input(tmp_path):
    schools = "school,capacity,lat,long / A,1,north,999 / B,2,0,0"
    students = "student,lat,long,choice_1 / 1,#N/A,,A / 2,x,y,A"
    result = pm.solve(read(tmp_path, {"schools": schools, "students": students}), seed=1, fill=True)
    assert sorted(result.assignment.values()) == ["A", "B"]
