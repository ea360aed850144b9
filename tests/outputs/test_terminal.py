"""What reaches standard output and error, and what happens if they take nothing."""

import json
import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
from helpers.support import COMMAND, rows

import paretomatch as pm
from paretomatch._support.words import printable

ODD = "\x1b[2J\x07\x7f\x9b\u202e\u2066\r\t\nforged"
SHOWN = r"\x1b[2J\x07\x7f\x9b\u202e\u2066\r\t\nforged"
STUDENT, RIVAL, SCHOOL = (f"{name}{ODD}" for name in ("Ann", "Bob", "North"))


def is_control(character):
    directions = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
    return (
        unicodedata.category(character) in ("Cc", "Zl", "Zp")
        or unicodedata.bidirectional(character) in directions
    )


def assert_escaped(text):
    assert SHOWN in text and "\nforged" not in text
    assert set(filter(is_control, text)) == {"\n"}


def test_control_characters_are_escaped_and_nothing_else():
    characters = list(map(chr, range(0x10000)))
    changed = [each for each in characters if printable(each) != each]
    assert changed == list(filter(is_control, characters))
    assert printable("".join(changed)).isprintable()


@pytest.fixture
def odd(cli):
    lists = {STUDENT: [SCHOOL], RIVAL: [SCHOOL]}
    pm.Market.from_dicts(lists, {SCHOOL: 1}).write("in")
    Path("nobody.csv").write_text(f'student,school\n"{STUDENT}",\n', "utf-8", newline="")


def test_explain_and_check(cli, odd):
    cli("solve", "in", "--out", "out")
    assert {row["student"] for row in rows("out/assignment.csv")} == {STUDENT, RIVAL}
    assert_escaped(cli("explain", "in", "out/assignment.csv", STUDENT).out)
    checked = cli("check", "in", "nobody.csv", status=1)
    assert_escaped(checked.out)
    audit = json.loads(cli("check", "in", "nobody.csv", "--json", status=1).out)
    assert audit["blocking_pairs"][0]["student"] == STUDENT


def test_warnings_suggestions_and_lists_of_problems(cli, odd):
    assert_escaped(cli("check", "in", "nobody.csv", status=1).err)
    assert_escaped(cli("explain", "in", "nobody.csv", f"An{ODD}", status=2).err)
    table = f'student,school\n"{STUDENT}","Nort{ODD}"\n"Bo{ODD}",\n'
    Path("misspelt.csv").write_text(table, "utf-8", newline="")
    error = cli("check", "in", "misspelt.csv", status=2).err
    assert_escaped(error)
    assert f"did you mean North{SHOWN}?" in error and len(error.splitlines()) == 3


@pytest.mark.parametrize("before", [["lottery", "1", "a"], ["hedonic", "check"], []])
@pytest.mark.parametrize("word", ["x\x1b[2J\u202e", "--x\x1b[2J\u202e"])
def test_errors_of_usage(cli, before, word):
    error = cli(*before, "b" if before else word, "c", word, status=2).err
    assert "[2J" in error and "\x1b[2J" not in error and "\u202e" not in error


def test_hedonic_games(cli):
    Path("game.json").write_text(json.dumps({"peaks": {STUDENT: 2, RIVAL: 2}}))
    Path("apart.json").write_text("[[0], [1]]")
    assert_escaped(cli("hedonic", "solve", "game.json").out)
    assert_escaped(cli("hedonic", "check", "game.json", "apart.json", status=1).out)


def test_scenarios(cli, example, monkeypatch):
    monkeypatch.setattr(pm.Simulation, "write", lambda *_, **__: None)
    scenario = f"plan{ODD}={example / 'schools.csv'}"
    options = ["--lotteries", 1, "--method", "none", "--scenario", scenario]
    printed = cli("simulate", example, "--out", "out", *options)
    assert_escaped(printed.out + printed.err)


def run(*arguments, unbuffered="", **streams):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    streams = {"stderr": subprocess.PIPE} | streams
    return subprocess.run([*COMMAND, *arguments], env=environment, text=True, **streams)


@pytest.fixture
def unread():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_left_is_no_violation(unread, unbuffered):
    ended = run("lottery", "1", "a", stdout=unread, unbuffered=unbuffered)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_nor_does_it_hide_one(odd, unread):
    assert run("check", "in", "nobody.csv", stdout=unread, stderr=unread).returncode == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["lottery", "1", "a"], ["--help"]])
def test_a_full_output_is_one_clear_error(arguments):
    with open("/dev/full", "w") as full:
        ended = run(*arguments, stdout=full)
    message = "error: standard output cannot be written: No space left on device\n"
    assert (ended.returncode, ended.stderr) == (2, message)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_results_are_written_with_both_streams_closed(example, tmp_path):
    closing = ["sh", "-c", 'exec "$@" >&- 2>&-', "sh", *COMMAND]
    subprocess.run([*closing, "solve", example, "--out", tmp_path / "out"], check=True)
    assert len(rows(tmp_path / "out/assignment.csv")) == 8
