"""Runs that meet in one folder: of different kinds, at the same time, or after a killed one."""

import errno
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from pathlib import Path

import pytest
from helpers.support import contents, started
from matplotlib.figure import Figure

import paretomatch as pm
from paretomatch._support.files import locks, staging
from paretomatch.cli import school
from paretomatch.experiments.engine import runner
from paretomatch.experiments.paper.example import example_market

MARKET = example_market()
GAME = pm.hedonic.generate(6, seed=1)
WRITERS = {
    "solve": lambda out, **how: pm.solve(MARKET, seed=1).write(out, **how),
    "simulate": lambda out, **how: pm.simulate(MARKET, 2, method="none", seed=1).write(out, **how),
    "hedonic solve": lambda out, **how: pm.hedonic.solve(GAME, seed=1).write(out, **how),
}
COMMANDS = {
    "solve": "solve example",
    "simulate": "simulate example --lotteries 2",
    "hedonic solve": "hedonic solve game.json",
}
PAIRS = list(permutations(WRITERS, 2))


@pytest.fixture(autouse=True)
def _quickly_in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **options: Path(path).touch())
    monkeypatch.setattr(staging, "_CLAIM_PATIENCE", 0)


def hidden(folder="."):
    return sorted(str(path) for path in Path(folder).rglob(".*"))


def write(out, text, meanwhile=lambda: None):
    with staging.staged(out, force=True) as stage:
        (stage / "a").write_text(text)
        meanwhile()
        (stage / "b").write_text(text)


def once_before(monkeypatch, owner, name, action):
    """Does something just before the next call of a function."""
    original = getattr(owner, name)

    def call(*arguments, **options):
        monkeypatch.setattr(owner, name, original)
        action()
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, call)


def simulation(progress=None, **options):
    return pm.simulate(MARKET, 9, method="none", seed=1, out="out", progress=progress, **options)


def interrupt(done, total):
    if done:
        raise KeyboardInterrupt


@pytest.fixture
def refusal(cli, example, monkeypatch):
    """Returns a command's error, which must come before any solving."""
    GAME.write("game.json")

    def run(kind):
        with monkeypatch.context() as patch:
            for place in ((school, "solve_with"), (runner, "run_job"), (pm.hedonic, "solve")):
                patch.setattr(*place, lambda *_, **__: pytest.fail("the work was begun"))
            return cli(*COMMANDS[kind].split(), "--out", "out", status=2).err

    return run


@pytest.mark.parametrize("summary", ["whole", "damaged"])
@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_one_kind_never_replaces_another(first, second, summary, refusal):
    WRITERS[first]("out")
    if summary == "damaged":
        Path("out/summary.json").write_text("[")
    before, message = contents("out"), f"holds the results of {first}, whose"
    assert message in refusal(second)
    with pytest.raises(pm.InputError, match=message):
        WRITERS[second]("out")
    assert contents("out") == before
    WRITERS[first]("out", force=True)
    assert hidden() == []


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_nor_one_that_arrives_at_the_last_moment(first, second, exists, monkeypatch):
    WRITERS[first]("alone")
    if exists:
        os.mkdir("out")
    once_before(monkeypatch, staging, "_folder_locked", lambda: WRITERS[first]("out"))
    with pytest.raises(pm.InputError, match=f"holds the results of {first}"):
        WRITERS[second]("out")
    assert contents("out") == contents("alone") and hidden() == []


def test_a_simulation_looks_again_once_it_has_the_folder(monkeypatch):
    once_before(monkeypatch, staging, "locked", lambda: WRITERS["solve"]("out"))
    with pytest.raises(pm.InputError, match="holds the results of solve"):
        simulation(lambda *_: pytest.fail("the work was begun"))


@pytest.mark.parametrize("kind", ["solve", "hedonic solve"])
def test_a_running_or_interrupted_simulation_keeps_its_folder(kind, refusal):
    def intrude(done, total):
        assert "is in use by a run of simulate" in refusal(kind)
        interrupt(done, total)

    with pytest.raises(KeyboardInterrupt):
        simulation(intrude)
    assert "holds an interrupted run of simulate" in refusal(kind)
    with pytest.raises(pm.InputError, match="holds an interrupted run of simulate"):
        WRITERS[kind]("out")
    assert os.listdir("out") == ["simulate.checkpoint.npz"]


def test_a_users_own_tables_are_not_taken_for_results():
    os.mkdir("out")
    for name in ("chances.csv", "partition.csv"):
        Path("out", name).write_text("mine")
    for _ in range(2):
        WRITERS["solve"]("out")
    assert contents("out")["chances.csv"] == b"mine"


@pytest.mark.parametrize("restart", [False, True])
def test_two_simulations_never_share_a_checkpoint(restart):
    with pytest.raises(KeyboardInterrupt):
        simulation(interrupt)
    refused = []

    def intrude(done, total):
        with pytest.raises(pm.InputError, match="a run that is still going") as error:
            simulation(restart=restart)
        refused.append(error)
        assert Path("out/simulate.checkpoint.npz").exists()

    simulation(intrude)
    assert refused and hidden() == []


def test_nor_do_two_reproductions(cli):
    with staging.claimed("out/paper", "example", (), ()):
        assert "still going" in cli("reproduce", "example", "--out", "out/paper", status=2).err
    assert os.listdir() == []


def test_a_second_run_waits_for_the_firsts_last_rename(monkeypatch):
    write("out", "old")
    waiting, replace, second = threading.Event(), os.replace, []
    monkeypatch.setattr(time, "sleep", lambda _: waiting.set())
    with ThreadPoolExecutor(1) as pool:

        def replace_and_intrude(*paths):
            replace(*paths)
            if not second:
                second.append(None)
                second.append(pool.submit(write, "out", "second"))
                second[1].add_done_callback(lambda _: waiting.set())
                waiting.wait()

        monkeypatch.setattr(os, "replace", replace_and_intrude)
        write("out", "first")
        second[1].result()
    assert contents("out") == {"a": b"second", "b": b"second"} and hidden() == []


def test_two_runs_make_the_same_new_folder(monkeypatch):
    once_before(monkeypatch, staging, "_folder_locked", lambda: write("new/out", "first"))
    write("new/out", "second")
    assert contents("new/out") == {"a": b"second", "b": b"second"} and hidden() == []


def test_a_workbook_that_arrives_at_the_last_moment_does_not_stay(monkeypatch):
    os.mkdir("out")
    other = pm.solve(MARKET, "none")
    once_before(monkeypatch, staging, "_folder_locked", lambda: other.write("out", workbook=True))
    WRITERS["solve"]("out", force=True)
    assert "results.xlsx" not in contents("out")


def test_a_lock_on_a_file_that_was_just_replaced_does_not_count(monkeypatch):
    fcntl = pytest.importorskip("fcntl", reason="Windows locks files in another way")
    path = Path("x.lock")
    first, third = locks.locked(path), locks.locked(path)
    first.__enter__()
    once_before(
        monkeypatch, fcntl, "flock", lambda: (first.__exit__(None, None, None), third.__enter__())
    )
    with pytest.raises(locks.Busy), locks.locked(path):
        pass
    third.__exit__(None, None, None)


def test_a_stuck_run_is_an_error_and_a_killed_one_blocks_nothing(monkeypatch):
    write("out", "old")
    script = (
        "import os; from paretomatch._support.files import staging\n"
        "os.replace = lambda *_: (print(flush=True), input())\n"
        "with staging.claimed('out', 'simulate', (), ()), \\\n"
        "     staging.staged('out', force=True) as stage:\n"
        "    (stage / 'a').touch()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started([sys.executable, "-c", script], **pipes) as stuck:
        stuck.stdout.readline()
        its_own = hidden()
        monkeypatch.setattr(staging, "_FOLDER_PATIENCE", 0)
        with pytest.raises(pm.InputError, match="another run has been writing here"):
            write("out", "new")
    assert len(its_own) == 4 and hidden() == its_own
    WRITERS["solve"]("out")
    assert contents("out")["a"] == b"old" and hidden() == []


def test_a_staging_folder_without_a_lock_is_only_removed_when_old():
    # Release 0.1.0 named it by a process id, which may be another machine's.
    live, old = (Path(f"out/.paretomatch-partial-4194999-{each}") for each in "ab")
    for each in (live, old):
        each.mkdir(parents=True)
    os.utime(old, (0, 0))
    write("out", "new")
    assert hidden() == [str(live)]


def test_storage_without_locks_still_works_with_a_warning(monkeypatch):
    fcntl = pytest.importorskip("fcntl", reason="Windows locks files in another way")

    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.warns(pm.InputWarning, match="has no locks"):
        write("out", "outer", lambda: write("out", "inner"))
    assert contents("out") == {"a": b"outer", "b": b"outer"} and hidden() == []
