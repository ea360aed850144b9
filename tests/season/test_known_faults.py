"""Small seasons, each with one way to give a wrong or misleading answer, and its right one."""

import shutil
from pathlib import Path

import pytest
from helpers.support import ROOT, rows

FIRST, SECOND = "1/assignment.csv", "2/assignment.csv"


@pytest.fixture
def solved(cli, tmp_path):
    def run(case, *options):
        shutil.unpack_archive(ROOT / "tests/data/season.zip", tmp_path / "all")
        shutil.copytree(tmp_path / "all" / case, tmp_path, dirs_exist_ok=True)
        return cli("solve", "records", "--seed", 1, "--out", "1", *options)

    return run


@pytest.fixture
def update(cli):
    def run(*options, **how):
        records = "later" if Path("later").exists() else "records"
        options += ("--declined", "declined.csv") * Path("declined.csv").exists()
        return cli("update", records, "--previous", FIRST, "--out", "2", *options, "--force", **how)

    return run


def column(table, name="school"):
    return {row["student"]: row[name] for row in rows(table)}


def test_a_forgotten_policy(solved, update, cli):
    solved("forgotten-policy", "--policy", "rules.toml")
    assert Path("1/policy.toml").read_bytes() == Path("rules.toml").read_bytes()
    Path("rules.toml").unlink()
    assert "its policy, rules.toml" in update().err
    assert column(SECOND) == {"s2": "B", "s3": "A"}
    cli("letters", "records", FIRST, "--out", "letters")
    assert column("letters/letters.csv", "waitlists") == {"s1": "", "s2": "A: 2", "s3": "A: 1"}


@pytest.mark.parametrize("table", ["replies.csv", "filtered.xlsx"])
def test_replies(solved, update, table):
    solved("replies")
    assert "1 declined, and 2 did not" in update("--declined", table).err
    assert column(SECOND) == {"S2": "A", "S3": "A", "S4": "A"}


def test_a_changed_grade(solved, update, cli):
    solved("changed-grade")
    assert "1 offer lapsed because the student's grade has changed" in update().err
    assert column(SECOND) == {"s1": "B", "s2": "A", "s3": "B"}
    assert set(column(SECOND, "reserve").values()) == {"open"}
    assert "in grade K at A has lapsed" in cli("explain", "later", SECOND, "s1").out


def test_siblings_who_stay_together(solved, update, cli):
    solved("together", "--fill")
    update()
    assert column(SECOND) == {"old": "A", "young": "A"}
    told = cli("explain", "records", SECOND, "young").out
    assert "it had a free seat, and a sibling was given it too." in told


def test_a_school_without_seats(solved, update, cli):
    solved("closed-school")
    assert "if it has closed, pass --close 'A'" in update().err
    assert column(SECOND) == {"s1": "A", "s2": "A", "s3": "B"}
    assert "full" not in cli("explain", "later", SECOND, "s1").out
    assert not update("--close", "A").err
    assert set(column(SECOND).values()) == {"B"}
    assert column("2/changes.csv", "change") == {"s1": "closed", "s2": "closed"}


def test_changed_records(solved, cli):
    solved("changed-records")
    assert "have changed since 1 was made" in cli("explain", "later", FIRST, "s2").err
    assert "have changed" in cli("letters", "later", FIRST, "--out", "letters", status=2).err
    assert not Path("letters").exists() and not cli("explain", "records", FIRST, "s2").err


def test_consent_is_only_free_within_its_round(solved, update, cli):
    solved("consent-later", "--method", "consent")
    cli("check", "records", FIRST)
    told = cli("explain", "records", FIRST, "r").out
    assert "their school in this round" in told and "cost them that seat in a later round" in told
    update()
    assert column(SECOND)["r"] == "C"


@pytest.mark.parametrize("method", ["hybrid", "none"])
def test_being_passed_on_a_waitlist(solved, update, cli, method):
    solved("waitlist-passed", "--method", method)
    told = cli("explain", "records", FIRST, "r").out
    update()
    passed = column(SECOND)["q"] == "A"
    assert "number 1 on its waitlist" in told
    assert ("can still get a seat there first" in told) == passed == (method != "none")


def test_a_tie_between_twins(solved, cli):
    solved("twins")
    told = cli("explain", "records", FIRST, "t2").out
    assert "same lottery number" in told and "order of their student ids" in told
    assert "earlier in the lottery" not in told


def test_a_school_that_is_not_full(solved, cli):
    printed, told = solved("not-full").out, cli("explain", "records", FIRST, "s1").out
    assert "over capacity" not in printed and "other seats are set aside" in printed
    assert 'set aside for "plan"' in told and "full" not in told


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ("joined-lines.txt", "Waitlist place: 1\n12 May is the last day to reply."),
        ("table.html", "North Hill\t1\t1"),
        ("none.txt", "Choice no."),
        ("set-in-if.txt", "You have no seat."),
    ],
)
def test_templates(solved, cli, template, text):
    solved("templates")
    cli("letters", "records", FIRST, "--template", template, "--out", "letters")
    assert column("letters/letters.csv", "text")["S2"] == text
