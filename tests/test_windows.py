"""What differs on Windows. `make test-windows` runs these, and all other tests, under Wine."""

import json
import mimetypes
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.support import COMMAND, contents

import paretomatch as pm
from paretomatch._support import shell
from paretomatch.app.server import application
from paretomatch.app.state.workspace import Workspace

only_there = pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows")
AWKWARD = ["a b", "it's", 'say "hi" & exit 3', "%PATH%", "20%", "dir\\", 'a\\"b', "$x", "a|b^c"]


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_a_posix_shell_takes_suggested_values_as_text():
    assert through_the_shell(AWKWARD) == AWKWARD


@only_there
def test_cmd_takes_suggested_values_as_text(monkeypatch):
    monkeypatch.setattr(shell, "ON_WINDOWS", True)
    monkeypatch.setenv("PROMPT", "$P$G")
    assert through_the_shell(AWKWARD) == AWKWARD


def through_the_shell(values):
    script = "import json, sys; print(json.dumps(sys.argv[1:]))"
    lines = (shell.command_line([sys.executable, "-c", script, each]) for each in values)
    return [
        word for line in lines for word in json.loads(subprocess.check_output(line, shell=True))
    ]


def test_powershell_gets_single_quotes_where_double_ones_would_run_code(monkeypatch):
    monkeypatch.setattr(shell, "ON_WINDOWS", True)
    monkeypatch.delenv("PROMPT", raising=False)
    assert shell.command_line(["x", "it's", "$(exit) it's"]) == "x \"it's\" '$(exit) it''s'"


def test_scripts_keep_their_type_whatever_the_registry_says(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    application(Workspace(tmp_path), lambda: None)
    assert mimetypes.guess_type("app.js")[0] == "text/javascript"


def test_redirected_output_keeps_every_letter(tmp_path):
    market = pm.Market.from_dicts({"Łucja": ["Żory"]}, {"Żory": 1})
    market.write(tmp_path / "in")
    pm.solve(market).write(tmp_path / "out")
    words = ["explain", tmp_path / "in", tmp_path / "out/assignment.csv", "Łucja"]
    assert "Żory" in subprocess.check_output([*COMMAND, *words]).decode()


def test_a_busy_port_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = cli("app", "--port", taken.getsockname()[1], "--no-browser", status=2).err
    assert "cannot be used" in said and "Unknown error" not in said and "(while" not in said


@only_there
def test_a_file_that_is_open_elsewhere_leaves_no_copy_behind(example, cli):
    cli("solve", example, "--seed", 1, "--out", "out")
    before = contents(Path("out"))
    with open("out/waitlists.csv", "rb"):
        said = cli("solve", example, "--seed", 2, "--out", "out", "--force", status=2).err
        assert "open in another program" in said
        assert sorted(os.listdir("out")) == sorted(before) and contents(Path("out")) == before
