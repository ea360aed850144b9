"""Closing a school and granting an appeal: what the random seasons cannot reach, and mistakes."""

from pathlib import Path

import pytest
from helpers.folders import read
from helpers.support import rows

import paretomatch as pm

SCHOOLS = (
    "school,name,grade,capacity / A,Ash,K,1 / A,Ash,1,1 / B,Birch,K,2 / B,Birch,1,2 / C,Cedar,K,2"
)
STUDENTS = (
    "student,grade,lottery,choice_1,choice_2 / k1,K,1,A,B / k2,K,2,A,B / k3,K,3,B, / k4,K,4,B,"
)
STUDENTS += " / o1,1,5,A,B"


@pytest.fixture
def update(cli):
    Path("in").mkdir()
    read(Path("in"), {"schools": SCHOOLS, "students": STUDENTS})
    cli("solve", "in", "--seed", 1, "--out", "1")

    def run(number, *more, admit=None, **how):
        if admit:
            Path("won.csv").write_text(admit.replace(" / ", "\n"))
            more += ("--admit", "won.csv")
        return cli(
            "update",
            "in",
            "--previous",
            f"{number - 1}/assignment.csv",
            "--out",
            number,
            *more,
            **how,
        )

    return run


def column(number, name="school"):
    return " ".join(row.get(name) or "-" for row in rows(f"{number}/assignment.csv"))


def test_one_grade_closes_and_can_open_again(update, cli):
    assert column(1) == "A B B - A"
    update(2, "--close", "ash, grade k")
    update(3)
    assert column(2) == column(3) == "- B B - A"
    told = cli("explain", "in", "2/assignment.csv", "k1").out
    assert told.count("no longer offers their grade") == 2 and "has closed" not in told
    Path("3/closed.csv").write_text("school,grade\n")
    update(4)
    assert column(4) == "A B B - A" and not Path("4/closed.csv").exists()


def test_a_school_that_is_gone_from_the_records(update, cli):
    schools = SCHOOLS.replace(" / A,Ash,K,1 / A,Ash,1,1", "")
    read(Path("in"), {"schools": schools, "students": STUDENTS.replace("A,B", "B,")})
    assert "pass it with --close" in update(2, status=2).err
    update(2, "--close", "A")
    assert (column(2), column(2, "previous_school")) == ("- B B - B", "A B B - A")
    cli("check", "in", "2/assignment.csv", "--baseline", "1/assignment.csv")
    update(3)


def test_an_appeal_is_over_capacity_only_while_it_must_be(update, cli):
    assert "1 student admitted on appeal" in update(2, admit="student,school / k2,Ash").out
    assert (column(2), column(2, "appeal")) == ("A A B B A", "- yes - - -")
    assert column(2, "reserve") == "open extra open open open"
    Path("no.csv").write_text("student\nk1")
    update(3, "--declined", "no.csv")
    assert (column(3, "reserve"), column(3, "appeal")) == ("open open open open", "yes - - -")


def test_an_appeal_to_an_unlisted_school_is_not_undone(update):
    update(2, admit="student,school / k1,C")
    update(3)
    assert column(2) == column(3) == "C A B B A"
    assert rows("3/appeals.csv") == [{"student": "k1", "school": "C", "gave_up": "A"}]


@pytest.mark.parametrize(
    ("options", "admit", "said"),
    [
        (("--close", "Z"), None, "there is no school 'Z'"),
        (("--close", "A, grade 7"), None, "there is no grade '7'"),
        (("--close", "C, grade 1"), None, "school C has no grade 1"),
        (("--close", "A"), "student,school / k2,A", "school A has closed"),
        ((), "student,school / o1,C", "has no row for their grade"),
        ((), "student,school / k9,A", "row 2, column student, value 'k9'"),
        ((), "student,school / k2,", "the school is missing"),
        ((), "student,school / k2,A / k2,C", "is also in row 2"),
        ((), "student,school,outcome / k2,A,upheld / k3,A,dismissed", "column outcome"),
        (("--declined", "won.csv"), "student,school / k2,A", "has declined"),
    ],
)
def test_a_mistake_writes_nothing(update, options, admit, said):
    assert said in update(2, *options, admit=admit, status=2).err and not Path("2").exists()


def test_in_python():
    market = pm.Market.from_dicts({1: [10, 20], 2: [10, 20], 3: [20]}, {10: 1, 20: 1, 30: 1})
    result = pm.update(
        market, {1: 10, 2: 20, 3: None}, close=10, admit={2: 30}, seed=1, as_given=True
    )
    assert result.previous == {1: 10, 2: 20, 3: None} and result.on_appeal == {2}
    assert result.assignment[2] == 30 and {result.assignment[s] for s in (1, 3)} == {20, None}
    assert (
        pm.check(market, result).passed
        and pm.update(market, result).assignment == result.assignment
    )
    own = dict(result.assignment)
    assert pm.check(market, own, previous=dict(result.previous), close=[10], admit={2: 30}).passed
    assert not pm.check(market, own, previous=dict(result.previous)).passed


def test_another_kind_of_grade_in_a_districts_own_table(update, cli):
    Path("own.csv").write_text("student,school,grade\nk1,A,PK\nk2,B,PK\nk3,B,PK\no1,A,K")
    words = "update", "in", "--previous", "own.csv", "--out", "2"
    assert "4 offers would lapse" in cli(*words, status=2).err
    cli(*words, "--column", "assignment.grade=")
    assert column(2) == "A B B - A" and "assignment.grade" not in update(3).err
