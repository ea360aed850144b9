"""What `update` refuses or warns of, so that no offer is lost to a slip in a file."""

import json
import pickle
from pathlib import Path

import pytest
from helpers.folders import read
from helpers.support import rows

import paretomatch as pm

SCHOOLS = "school,capacity / A,1 / B,1"
STUDENTS = "student,choice_1,choice_2 / 01,A,B / 02,A,B / 03,A,B"


@pytest.fixture
def update(cli):
    Path("in").mkdir()
    read(Path("in"), {"schools": SCHOOLS, "students": STUDENTS})
    cli(
        "solve", "in", "--seed", 5, "--method", "cycles", "--tie-breaking", "multiple", "--out", "1"
    )

    def run(*more, previous="1/assignment.csv", out="2", **how):
        return cli("update", "in", "--previous", previous, "--out", out, *more, "--force", **how)

    return run


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())


def students(folder):
    return [row["student"] for row in rows(f"{folder}/assignment.csv")]


def test_the_previous_runs_settings_carry_over(update):
    assert not update().err
    assert summary("2")["options"] == summary("1")["options"]
    update("--method", "none", "--seed", 5)
    assert summary("2")["method"] == "none"
    assert "seed was 5" in update("--seed", 6, status=2).err
    assert "tie_breaking was multiple" in update("--tie-breaking", "single", status=2).err


def test_a_table_without_its_summary(update):
    Path("own.csv").write_text("student,school\n01,B\n02,A\n")
    assert "a new lottery was drawn" in update(previous="own.csv").err
    assert not update("--seed", 1, previous="own.csv").err
    assert [row["school"] for row in rows("2/assignment.csv")] == ["B", "A", ""]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("1,A / 2,B", "seems to be student 01"),
        ("x,A / y,B", "none of today's students"),
        ("01,Gone", "if it has closed, pass it with --close"),
        ("01,A / 01,B", "also in row 2"),
    ],
)
def test_a_previous_assignment_that_would_lose_offers(update, table, said):
    Path("own.csv").write_text(f"student,school / {table}".replace(" / ", "\n"))
    assert said in update(previous="own.csv", status=2).err and not Path("2").exists()


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("student / 1", "neither in the input nor"),
        ("01 / 02", "no header row"),
    ],
)
def test_a_doubtful_table_of_declines(update, table, said):
    Path("no.csv").write_text(table.replace(" / ", "\n"))
    assert said in update("--declined", "no.csv", status=2).err


@pytest.mark.parametrize(
    "table", ["Student ID,Declined / 01,yes", "pupil,reason / 01,moved / 01,again"]
)
def test_those_who_declined_stay_out_until_their_row_is_deleted(update, cli, table):
    Path("no.csv").write_text(table.replace(" / ", "\n"))
    update("--declined", "no.csv")
    update(previous="2/assignment.csv", out="3")
    assert students("2") == students("3") == ["02", "03"] and summary("3")["round"]["number"] == 3
    assert "01 declined" in cli("explain", "in", "3/assignment.csv", "01", status=2).err
    Path("3/declined.csv").write_text("student\n")
    update(previous="3/assignment.csv", out="4")
    assert students("4") == ["01", "02", "03"]


def test_a_round_never_replaces_the_one_before_and_leaves_nothing_stale(update, cli):
    assert "would be overwritten" in update(out="1", status=2).err
    update()
    cli("solve", "in", "--seed", 1, "--out", "2", "--force")
    assert {each.name for each in Path("2").iterdir()} == {
        each.name for each in Path("1").iterdir()
    }


def test_an_own_column_of_previous_schools_guarantees_nothing(cli, tmp_path):
    read(tmp_path, {"schools": SCHOOLS, "students": "student,priority,choice_1 / p,1,A / q,2,A"})
    Path("assignment.csv").write_text("student,school,previous_school\np,,\nq,A,A\n")
    cli("check", ".", "assignment.csv", status=1)
    cli("check", ".", "assignment.csv", "--previous", "assignment.csv")


def test_a_pickled_assignment_still_knows_its_round():
    market = pm.Market.from_dicts({1: ["A"], 2: ["A"], 3: ["A"]}, {"A": 1}, {"A": [1, 2, 3]})
    result = pm.update(market, {1: None, 3: "A"}, [1], seed=1, as_given=True)
    assert result.assignment == {2: None, 3: "A"} and result.previous == {2: None, 3: "A"}
    assert pm.check(market, pickle.loads(pickle.dumps(result.assignment))).passed
    assert pm.check(market, pickle.loads(pickle.dumps(result))).passed
    assert not pm.check(market, dict(result.assignment)).passed


def test_a_simulation_takes_no_fill():
    with pytest.raises(pm.InputError, match="no fill"):
        pm.simulate(pm.generate.namur(50, 5, 2, seed=1), 2, fill=True)


@pytest.mark.parametrize("least", [0, 10**30])
def test_no_lottery_number_is_made_up_for_an_unlisted_school(least):
    numbers = {student: {"A": least + student} for student in (1, 2, 3)}
    market = pm.Market.from_dicts({s: ["A"] for s in numbers}, {"A": 1, "B": 2}, lottery=numbers)
    result = pm.update(market, pm.solve(market, fill=True))
    assert result.placed == {2, 3} and not result.warnings
    assert result.to_frame()["lottery"].is_null().to_list() == [False, True, True]


def test_students_who_can_only_swap_reserves_do_so_and_the_search_ends(tmp_path):
    policy = """[facts]
poor = { column = "poor" }
[[reserves]]
name = "meals"
for = "poor"
seats = 1
"""
    tables = {
        "schools.csv": "school,capacity\nA,2\n",
        "students.csv": "student,poor,lottery,choice_1\nholder,no,3,A\nlate,yes,1,A\nx,no,2,A\n",
        "policy.toml": policy,
    }
    market, previous = read(tmp_path, tables), {"holder": ("A", "meals")}
    unimproved = pm.update(market, previous, method="none", seed=1, as_given=True)
    assert unimproved.reserves == {"holder": "meals", "late": "open", "x": None}
    assert not unimproved.student_optimal and not unimproved.audit.exchange
    assert "could swap reserves within their own school" in str(unimproved.audit)
    for method in ("cycles", "hybrid", "exact"):
        result = pm.update(market, previous, method=method, seed=1, as_given=True)
        assert result.reserves == {"holder": "open", "late": "meals", "x": None}
        assert result.student_optimal and result.better_off == 0


def test_a_lost_table_of_declines_is_asked_about(update, cli):
    Path("no.csv").write_text("student\n01\n")
    update("--declined", "no.csv")
    Path("2/declined.csv").unlink()
    said = update(previous="2/assignment.csv", out="3", status=2).err
    assert "declined.csv: is missing" in said
    update("--ignore", "declined.csv", previous="2/assignment.csv", out="3")
    assert students("3") == ["01", "02", "03"]


def test_free_text_beside_declines_is_asked_about_in_every_round(update):
    Path("no.csv").write_text("student,Message\n01,We would love to keep the seat\n")
    assert "--ignore 'declined.Message'" in update("--declined", "no.csv", status=2).err
    update("--declined", "no.csv", "--ignore", "no.csv")
    assert students("2") == ["01", "02", "03"]
    update("--declined", "no.csv", "--ignore", "Message")
    assert students("2") == ["02", "03"]
    update("--declined", "no.csv", previous="2/assignment.csv", out="3", status=2)


@pytest.mark.parametrize(("absent", "comes_back"), [("left", True), ("declined", False)])
def test_many_who_are_gone_from_the_records_are_asked_about(absent, comes_back):
    def market(count):
        return pm.Market.from_dicts({n: ["A"] for n in range(count)}, {"A": 20})

    first = pm.solve(market(20), seed=1)
    assert len(pm.update(market(18), first).assignment) == 18
    with pytest.raises(pm.InputError, match="3 of the 20 students with an offer are gone"):
        pm.update(market(17), first)
    second = pm.update(market(17), first, absent=absent)
    assert (19 in pm.update(market(20), second).assignment) == comes_back
