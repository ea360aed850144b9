import gc
import os
import signal
from contextlib import suppress
from functools import cache
from types import SimpleNamespace

import matplotlib
import psutil
import pytest
import typer.main
from helpers.sweeps import Sweep
from helpers.written import catch_figures
from hypothesis import HealthCheck, settings

from paretomatch._support import shell
from paretomatch.cli import main
from paretomatch.experiments.paper.example import example_market

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=len(Sweep(250, short=60)),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# A run started with `&` from a script ignores Ctrl-C, and so would the processes that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

matplotlib.use("agg")

# Messages are compared as a POSIX shell needs them. test_windows.py tries the others in cmd.exe.
shell.ON_WINDOWS = False

# The reference makes millions of small objects, and collecting as often as usual slows it down.
gc.set_threshold(100_000, 50, 100)

# Typer builds the parsers of all commands at each call, which takes longer than most commands do.
_get_command = cache(typer.main.get_command)

SLOWEST = (
    "district",
    "test_journeys",
    "test_releases",
    "test_cluster",
    "test_reproduce",
    "test_solve",
)


def _group(item):
    return "district" if item.path.parent.name == "district" else item.path.stem


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Gives each file to one worker, and all of `district`, so that shared cases are made once.

    The slowest groups start first, so that no worker is left alone with one at the end.
    """
    items.sort(key=lambda item: _group(item) not in SLOWEST)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))


def _may_have_children():
    """Asks the system, where it can tell, since psutil has to look at every process."""
    if hasattr(os, "waitid"):
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return False
    return True


@pytest.fixture(autouse=True)
def _end_child_processes():
    """Kills the processes that a test started and left running."""
    yield
    if _may_have_children():
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()


@pytest.fixture(autouse=True)
def _commands_get_the_systems_encoding(monkeypatch):
    for name in ("PYTHONUTF8", "PYTHONWARNDEFAULTENCODING"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, from the test's own folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PARETOMATCH_TRACEBACK", "1")
    monkeypatch.setattr(typer.main, "get_command", _get_command)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main([str(each) for each in arguments])
        out, err = capsys.readouterr()
        assert (ended.value.code or 0) == status, out + err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """Saves every plot as an empty file, for a test that never looks at one."""
    catch_figures(monkeypatch)


@pytest.fixture
def example(tmp_path):
    """Writes the paper's example as a folder of clean tables, and returns its path."""
    example_market().write(tmp_path / "example")
    return tmp_path / "example"
