"""Each kind of question: that it is asked, that every answer works, and that it is remembered."""

import ast
import json
import shlex
from pathlib import Path

import pytest
from helpers.folders import asked, questions, read, write
from helpers.support import ROOT, rows

import paretomatch as pm
from paretomatch._support.notices import Ground, Topic

CLUBS = {"clubs": "Club,Max / Art,1 / Judo,1 / Chess,2"}
TWO = "Name,Choice 1,Choice 2 / P1,Art,Chess / P2,Art,Chess"
GUARANTEE = {"policy.toml": 'guarantee = "Now"'}


def with_column(header, *cells):
    lines = zip(TWO.split(" / "), (header, *cells), strict=True)
    return {"students": " / ".join(f"{line},{cell}" for line, cell in lines)}


def of_clubs(header, *cells):
    lines = zip(CLUBS["clubs"].split(" / "), (header, *cells), strict=True)
    return {"clubs": " / ".join(f"{line},{cell}" for line, cell in lines)}


SEED = 2
"""With it, the lottery alone gives Art to P2."""
# Each case has the seats under its first answer.
CASES = {
    "placed before": (with_column("Pre-allocated", "Judo", ""), ("Judo", "Art")),
    "a backup": (
        {"students": "Name,Choice 1,Backup / P1,Art,Judo / P2,Art,Chess"},
        ("Judo", "Art"),
    ),
    "who takes part": (with_column("Attending", "yes", "no"), ("Art",)),
    "who has left": (with_column("Withdrawn", "", "x"), ("Art",)),
    "which run": (of_clubs("Running", "no", "yes", "yes"), ("Chess", "Chess")),
    "a shared value": (
        with_column("Site", "East", "West") | of_clubs("Site", "East", "West", "East;West"),
        ("Art", "Chess"),
    ),
    "yes and no": (with_column("priority", "yes", "no"), ("Art", "Chess")),
    "0 and 1": (with_column("priority", "1", "0"), ("Art", "Chess")),
    "words": (with_column("priority", "high", "low"), ("Art", "Chess")),
    "marks": (with_column("GPA", "3.9", "2.1"), ("Art", "Chess")),
    "a grid": ({"students": "Name,Art,Judo,Chess / P1,2,1,3 / P2,1,3,2"}, ("Judo", "Art")),
    "two responses": (
        {
            "students": "ID,Completion time,Email,Name,Choice 1 / 1,2026-09-01 8:00,a@x.org,P1,Art"
            " / 2,2026-09-01 9:00,b@x.org,P2,Art / 3,2026-09-02 8:00,a@x.org,P1,Judo"
        },
        ("Judo", "Art"),
    ),
    "a roster": ({"class list": "Name,Form / P1,5a / P2,5a / P3,5b"}, ("Chess", "Art", None)),
    "a guarantee": (with_column("Now", "Artt", "") | GUARANTEE, ("Art", "Chess")),
    "another policy": (
        with_column("Staff", "yes", "no")
        | {"rules.toml": 'priorities = ["staff"] / facts.staff = { column = "Staff" }'},
        ("Art", "Chess"),
    ),
}


def files_of(name):
    return CLUBS | {"students": TWO} | CASES[name][0]


def test_the_lottery_alone_favours_the_second_student(tmp_path):
    result = pm.solve(read(tmp_path, CLUBS | {"students": TWO}), seed=SEED)
    assert result.assignment == {"P1": "Chess", "P2": "Art"}


@pytest.mark.parametrize("name", CASES)
def test_every_answer_works_and_the_first_is_right(tmp_path, name):
    files = files_of(name)
    if name == "a roster":
        files["responses"] = files.pop("students")
    question = asked(tmp_path, files)[0]
    assert len(question.options) >= 2 and question.file
    found = []
    for answer in question.options:
        # Without the policy, its column is left to ask about.
        rest = (
            {"ignore": ["rules.toml", "Staff"]} if "rules.toml" in answer.get("ignore", ()) else {}
        )
        found.append(pm.solve(read(tmp_path, {}, **answer | rest), seed=SEED).assignment)
    assert tuple(found[0].values()) == CASES[name][1]
    assert any(each != found[0] for each in found)


@pytest.mark.parametrize("name", [name for name in CASES if name != "a roster"])
def test_the_line_to_copy_runs_and_later_commands_ask_nothing(cli, name):
    Path("in").mkdir()
    write(Path("in"), files_of(name))
    said = cli("solve", "in", "--seed", SEED, "--out", "1", status=2).err
    assert not Path("1").exists()
    cli(*shlex.split(said.splitlines()[-1])[1:])
    seats = [row["school"] for row in rows("1/assignment.csv")]
    assert tuple(seats) == CASES[name][1]
    cli("check", "in", "1/assignment.csv")
    cli("letters", "in", "1/assignment.csv", "--out", "letters")
    cli("update", "in", "--previous", "1/assignment.csv", "--out", "2")
    cli("update", "in", "--previous", "2/assignment.csv", "--out", "3")
    assert [row["school"] for row in rows("3/assignment.csv")] == seats


def test_all_questions_come_at_once_with_those_of_the_run(cli):
    Path("in").mkdir()
    files = {
        "clubs": "Club,Max,Supervisor,Running / Art,1,T1,yes / Judo,1,T1,no / Chess,2,T2,yes",
        "students": "Name,Choice 1,Backup,Attending / P1,Art,Chess,yes / P2,Judo,Art,no",
        "supervisors": "Supervisor,Capacity / T1,1 / T2,2",
    }
    write(Path("in"), files)
    said = cli("solve", "in", "--method=ga", "--seed", SEED, "--out", "o", status=2).err
    assert said.startswith("error: 4 questions:")
    cli(*shlex.split(said.splitlines()[-1])[1:])
    assert [(row["student"], row["school"]) for row in rows("o/assignment.csv")] == [("P1", "Art")]


def test_a_remembered_name_is_ignored_until_an_option_uses_it(cli):
    Path("in").mkdir()
    write(Path("in"), CLUBS | {"students": "Name,Choice 1,Backup / P1,Art,Judo / P2,Art,Chess"})
    cli("solve", "in", "--seed", SEED, "--out", "1", "--ignore", "backup")
    update = ("update", "in", "--previous", "1/assignment.csv", "--out")
    assert "As for 1: --ignore 'backup'" in cli(*update, "2").err
    cli(*update, "3", "--column", "choice_2=Backup")
    assert [rows(f"{each}/assignment.csv")[0]["school"] for each in "23"] == ["", "Judo"]
    write(Path("in"), {"students": "Name,Choice 1 / P1,Art / P2,Art"})
    cli(*update, "4")
    assert "ignore" not in json.loads(Path("4/summary.json").read_bytes())["options"]
    assert "names no column" in cli(*update, "5", "--ignore", "Bakup", status=2).err


HARMLESS = {
    "Homeroom": ("5a", "5b"),
    "Teacher": ("Art", "Judo"),
    "Room": ("1", "2"),
    "Date of birth": ("2015-01-02", "2014-11-30"),
    "Address": ("1 Art Street", "2 High Road"),
    "Phone number": ("0123456", "0765432"),
    "Gender": ("F", "M"),
    "Allergies": ("yes", "no"),
    "Photo consent": ("yes", "no"),
    "Comments": ("Art", "Would love Judo"),
    "Parent email": ("home@example.org", "home@example.org"),
    "Age": ("9", "10"),
    "Postcode": ("5000", "5100"),
    "T-shirt size": ("S", "M"),
}
HARMLESS_OF_CLUBS = {
    "Teacher": ("T1", "T2", "T3"),
    "Room": ("1", "2", "Gym"),
    "Day": ("Monday", "Monday", "Monday"),
    "Description": ("Paint", "For all grades", "Bring a board"),
    "Cost": ("5", "0", "10"),
}


@pytest.mark.parametrize("header", HARMLESS)
def test_everyday_columns_raise_no_question(tmp_path, header):
    for of_schools, cells in HARMLESS_OF_CLUBS.items():
        files = with_column(header, *HARMLESS[header]) | of_clubs(of_schools, *cells)
        assert questions(tmp_path, files) == ""


def test_nor_does_a_column_that_the_report_is_by(cli):
    Path("in").mkdir()
    write(Path("in"), CLUBS | with_column("Sibling", "yes", "no"))
    cli("solve", "in", "--out", "out", status=2)
    cli("solve", "in", "--out", "out", "--by", "Sibling")


def test_a_column_is_judged_by_all_its_cells(tmp_path):
    lines = (f"P{n},Art,{'Judo' * (n > 2000)}" for n in range(2010))
    [question] = asked(tmp_path, CLUBS | {"students": " / ".join(["Name,1,Assigned", *lines])})
    assert (question.column, question.row, question.value) == ("Assigned", 2003, "Judo")


def test_a_surveys_previews_and_spam_take_no_seat(tmp_path):
    text = "Status,Name,Choice 1 / Survey Preview,Test,Art / Spam,Bot,Art / IP Address,P1,Art"
    market = read(tmp_path, CLUBS | {"students": text})
    assert market.students == ("P1",)
    assert "test_responses" in [each.topic for each in market.reading.notices]


def test_every_warning_is_declared_with_the_reason_that_it_needs_no_question():
    """A new warning must name a `Topic`, and each topic has a `Ground` for going on unasked."""
    built, named = [], set()
    for path in (ROOT / "python").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Notice", "InputWarning"):
                built.append(path.name)
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "Topic":
                named.add(node.attr)
    assert sorted(built) == ["errors.py", "notices.py"]
    assert named == set(Topic.__members__)
    # Only the user's own word, or the lack of any effect, lets a rule go without being applied.
    dropping = {each.ground for each in Topic if each.kind in ("not_applied", "unused")}
    assert dropping <= {Ground.ASKED_FOR, Ground.AS_WRITTEN, Ground.NO_SEAT}


SAME_AS_CLEAN = {
    Topic.RESPELT: {"students": TWO.replace("P1,Art", "P1,art")},
    Topic.BLANKS: {"students": "Name,Choice 1,Choice 2,Choice 3 / P1,Art,Chess,NA / P2,Art,Chess,"},
    Topic.LISTED_TWICE: with_column("Choice 3", "Art", ""),
    Topic.UNUSED: with_column("Homeroom", "5a", "5b"),
    Topic.IDLE_RULE: {"priorities": "student,school,priority"},
    Topic.CLUTTER: {"clubs": CLUBS["clubs"] + " / Total,4"},
}


@pytest.mark.parametrize("topic", SAME_AS_CLEAN, ids=lambda topic: topic.name)
def test_what_is_only_warned_of_changes_no_seat(tmp_path, topic):
    clean = read(tmp_path, CLUBS | {"students": TWO})
    market = read(tmp_path, SAME_AS_CLEAN[topic])
    assert topic.name.lower() in [each.topic for each in market.reading.notices]
    for seed in range(5):
        assert pm.solve(market, seed=seed).assignment == pm.solve(clean, seed=seed).assignment
