"""The command's files, exit statuses and care for what is already there."""

import hashlib
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from helpers.support import COMMAND, contents, rows, started

import paretomatch as pm
from paretomatch._support.files import staging
from paretomatch.report import folder
from paretomatch.tabular.formats import output as sheets

AWKWARD = [
    "=1+1",
    "<b>x</b>",
    "007",
    "7",
    "-5",
    "'=a",
    "@x",
    "+1",
    'a,"b"',
    "a;b",
    "NA",
    "é\nè",
    "Total",
]


def test_solve_then_check(cli, example):
    printed = cli("solve", example, "--out", "out")
    summary = json.loads(contents("out")["summary.json"])
    assert f"--seed {summary['seed']}" in printed.err and "strategy-proof" in printed.out
    expected = {
        "format_version": 1,
        "students": 8,
        "unassigned": 0,
        "better_off": 3,
        "worse_off": 0,
    }
    expected |= {"places_gained": 3, "stable": True, "student_optimal": True, "method": "hybrid"}
    assert summary.items() >= expected.items()
    for part, place in (("inputs", example), ("outputs", "out")):
        files = {
            n: hashlib.sha256(c).hexdigest()
            for n, c in contents(place).items()
            if n != "summary.json"
        }
        assert summary[part] == files
    assert "".join(row["school"] for row in rows("out/assignment.csv")) == "DAADBBCC"

    cli("solve", example, "--out", "plain", "--method", "none")
    assert "student 2 moves from B to A" in cli("check", example, "plain/assignment.csv").out
    better = cli(
        "check", example, "out/assignment.csv", "--baseline", "plain/assignment.csv", "--json"
    )
    assert json.loads(better.out)["dominates"]
    worse = cli(
        "check", example, "plain/assignment.csv", "--baseline", "out/assignment.csv", status=1
    )
    assert "student 5 is worse off" in worse.out
    assert (
        "3 better off"
        in cli("solve", example, "--from", "plain/assignment.csv", "--out", "from").out
    )


def test_a_districts_own_unstable_assignment(cli, example, tmp_path):
    (tmp_path / "own.csv").write_text("Student ID;Assigned school\n1;A\n2;unassigned\n")
    printed = cli("check", example, "own.csv", status=1)
    assert "student 2 prefers school A, which has a free seat" in printed.out
    assert "counted as unassigned: 6" in printed.err
    assert (
        "student 2 prefers"
        in cli("solve", example, "--from", "own.csv", "--out", "o", status=2).err
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent", "--out", "o"], "absent: cannot be read"),
        (["solve", "example", "--out", "example/schools.csv/o"], "is a file"),
        (["solve", "example", "--out", "o", "--method", "best"], "method must be one of"),
        (["solve", "example", "--out", "o", "--column", "student"], "NAME=VALUE"),
        (["solve", "example", "--out", "o", "--config", "example/schools.csv"], "not valid TOML"),
        (["solve", "example"], "Missing option"),
        (["solve", "--out", "o"], "Missing argument"),
        (["check", "example"], "Missing argument"),
        (["explain", "example", "example/students.csv"], "Missing argument"),
        (["lottery", "1"], "Missing argument"),
        (["simulate", "example", "--out", "o"], "Missing option"),
        (["hedonic", "solve"], "Missing argument"),
        (["check", "example", "example"], "is a folder"),
        (["explain", "example", "example/students.csv", "1"], "no column school"),
        (["generate", "city", "--out", "example"], "pass --force"),
        (["generate", "city", "--out", "o", "--students", "99999999999"], "students must be"),
        (["generate", "namur", "--out", "o", "--choices", "16"], "choices must be"),
        (["reproduce", "table2", "--out", "o"], "must be one of"),
    ],
)
def test_bad_usage(cli, example, arguments, message):
    assert message in cli(*arguments, status=2).err
    assert os.listdir() == ["example"]


def test_awkward_ids_stay_text_and_come_back(cli):
    ids = [*AWKWARD, "last"]
    market = pm.Market.from_dicts(
        {each: [each, "spare"] for each in ids}, dict.fromkeys([*ids, "spare"], 1) | {"last": 0}
    )
    market.write("in")
    cli("solve", "in", "--out", "out", "--workbook")
    assert pm.Market.read("in").preferences == market.preferences
    for name in ("assignment", "cutoffs"):
        cells = {cell for row in rows(f"out/{name}.csv") for cell in row.values()}
        assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-5"}
    sheet = openpyxl.load_workbook("out/results.xlsx")["assignment"]
    assert {(cell.value, cell.data_type) for cell in sheet["A"][1:]} == {
        (each, "s") for each in ids
    }
    for stored in ("out/assignment.csv", "out/results.xlsx"):
        assert json.loads(cli("check", "in", stored, "--json").out)["unassigned"] == 0


def test_ids_that_reading_would_tidy_come_back_too(tmp_path):
    ids = [" a", "a", "1.0", "1", "#N/A", "1E+10", "total", "x\u200b", "student", "sum"]
    market = pm.Market.from_dicts({each: [each] for each in ids}, dict.fromkeys(ids, 1))
    pm.solve(market).write(tmp_path)
    audit = pm.check(market, tmp_path / "assignment.csv")
    assert audit.stable and audit.unassigned == 0


def test_a_long_table_continues_on_further_sheets(cli, example, monkeypatch):
    monkeypatch.setattr(sheets, "SHEET_ROWS", 5)
    cli("solve", example, "--out", "out", "--workbook")
    book = openpyxl.load_workbook("out/results.xlsx")
    assert [book[name].max_row for name in ("assignment", "assignment 2")] == [6, 4]
    cli("solve", example, "--out", "out", "--force")
    assert "results.xlsx" not in contents("out")


def test_the_template_is_a_valid_input(cli):
    cli("generate", "template", "--out", ".")
    assert not cli("solve", "template.xlsx", "--out", "out", "--seed", 1).err
    assert rows("out/assignment.csv")[6]["student"] == "007"


def test_inputs_are_never_overwritten(cli, example):
    cli("solve", example, "--out", example, "--method", "none")
    before = contents(example)
    error = cli(
        "solve", example, "--from", example / "assignment.csv", "--out", example, status=2
    ).err
    assert "would be overwritten" in error and contents(example) == before


@pytest.mark.parametrize("step", ["writing", "renaming"])
def test_a_failed_run_leaves_the_earlier_results(cli, example, monkeypatch, step):
    cli("solve", example, "--out", "out", "--method", "none")
    before, replace = contents("out"), os.replace

    def full_disk(*arguments):
        if step == "renaming" and not Path(arguments[0]).match("new/summary.json"):
            return replace(*arguments)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(
        *((folder, "write_json") if step == "writing" else (staging.os, "replace")), full_disk
    )
    assert (
        "No space left"
        in cli("solve", example, "--out", "out", "--workbook", "--force", status=2).err
    )
    assert contents("out") == before and sorted(os.listdir("out")) == sorted(before)


def test_a_killed_run_leaves_the_earlier_results(cli, example):
    cli("solve", example, "--out", "out", "--method", "none")
    before = contents("out")
    script = (
        "import os, paretomatch as pm; from paretomatch.report import folder\n"
        "folder.write_json = lambda *_: os.kill(os.getpid(), 9)\n"
        "pm.solve(pm.Market.read('example')).write('out')"
    )
    assert abs(subprocess.run([sys.executable, "-c", script]).returncode) == 9
    assert {name: each for name, each in contents("out").items() if name[0] != "."} == before
    cli("solve", example, "--out", "out", "--force")
    assert sorted(os.listdir("out")) == sorted(before)


def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_so_far(example, tmp_path):
    screen, terminal = pytest.importorskip("pty", reason="Windows has no such terminals").openpty()
    arguments = [
        "solve",
        example,
        "--out",
        tmp_path / "out",
        "--method",
        "ga",
        "--generations",
        "999999999",
        "--time-limit",
        "100",
    ]
    environment = os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"}
    with started(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as run:
        os.close(terminal)
        shown = b""
        while b"0%" not in shown.partition(b"Solving")[2]:
            shown += os.read(screen, 4096)
        run.send_signal(signal.SIGINT)
        assert b"Cut short by Ctrl-C" in run.communicate(timeout=60)[0]
    with suppress(OSError):
        while b"Writing" not in shown and (more := os.read(screen, 4096)):
            shown += more
    assert re.search(b"Reading.*Solving.*Writing", shown, re.DOTALL)
    assert json.loads(contents(tmp_path / "out")["summary.json"])["cut_short"]


def test_importing_loads_no_heavy_library():
    script = (
        "import sys; from paretomatch import Market, check, explain, letters, solve, update\n"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    heavy = {
        "polars",
        "pandas",
        "openpyxl",
        "matplotlib",
        "jinja2",
        "highspy",
        "typer",
        "rich",
        "dask",
    }
    assert "numpy" in loaded and not loaded & heavy


@pytest.mark.parametrize("mechanism", ["boston", "ttc"])
def test_update_blames_no_method_that_was_not_given(cli, example, tmp_path, mechanism):
    cli("solve", example, "--seed", 1, "--out", "first")
    update = ("update", example, "--previous", "first/assignment.csv", "--out", "second")
    (tmp_path / "own.toml").write_text(f'mechanism = "{mechanism}"')
    for asked in (("--mechanism", mechanism), ("--config", "own.toml")):
        said = cli(*update, *asked, status=2).err
        assert f"mechanism {mechanism} has no definition for the offers of an earlier" in said
        assert "leave the method out" in cli(*update, *asked, "--method", "ga", status=2).err


def test_update_does_not_offer_the_flag_that_it_refuses(cli, example):
    assert "--close-small" in cli("solve", "--help").out
    assert "--close-small" not in cli("update", "--help").out
    cli("solve", example, "--seed", 1, "--out", "first")
    update = ("update", example, "--previous", "first/assignment.csv", "--out", "second")
    assert "only goes with a first match" in cli(*update, "--close-small", status=2).err
