"""A real Dask scheduler with two worker processes, all started here on loopback."""

import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from distributed import Client
from helpers.support import UNDER_WINE, contents, started, wait_until
from helpers.sweeps import LONG, Sweep

import paretomatch as pm

pytestmark = pytest.mark.skipif(
    UNDER_WINE, reason="Dask waits for a clock as coarse as Windows has"
)
TOWN = pm.generate.namur(500, classes=3, seed=1)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    # Every two seconds Dask drops the copies of idle workers, which would make transfers a race.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ACTIVE_MEMORY_MANAGER__START", "False")
    processes, record = [], tmp_path / "scheduler.json"

    def start(role, *options):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *local]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", record)
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def kill_midway(process):
    return lambda done, total: process.kill() if done else None


def test_the_same_output_as_local_cores_even_if_a_worker_is_killed(cluster, cli, tmp_path):
    options = {
        "method": "cycles",
        "seed": 3,
        "scenarios": [pm.Scenario("s", tie_breaking="multiple")],
    }
    pm.simulate(TOWN, 300, out="local", **options)
    pm.simulate(TOWN, 300, out="whole", scheduler=cluster.address, **options)
    with Client(cluster.address, set_as_default=False) as client:
        fetched = client.run(lambda dask_worker: len(dask_worker.transfer_incoming_log))
    # One worker unpickles the market, and the other fetches it from there, once.
    assert sorted(fetched.values()) == [0, 1]
    here, there = (
        pm.compare(TOWN, 6, method="cycles", seed=3, scheduler=address).summary()
        for address in (None, cluster.address)
    )
    assert here == there
    experiment = "table5" if LONG else "example"
    for place, more in (("paper here", []), ("paper there", ["--scheduler", cluster.address])):
        cli("reproduce", experiment, "--quick", "--out", place, *more)
    assert contents("paper here") == contents("paper there")

    killer = kill_midway(cluster.workers[0])
    pm.simulate(TOWN, 300, out="killed", scheduler=cluster.address, progress=killer, **options)
    assert cluster.workers[0].poll() is not None
    assert contents("local") == contents("whole") == contents("killed")


def test_a_stopped_scheduler_is_a_clear_error_and_the_run_resumes_locally(cluster, tmp_path):
    TOWN.write(tmp_path / "town")
    # The scheduler is killed when the command first reports progress, at which it waits.
    script = (
        "from paretomatch.cli import common, main\n"
        "def report(done, total, paused=[]):\n"
        "    if done and not paused:\n"
        "        paused.append(input('paused\\n'))\n"
        "common.progress_lines = lambda label: report\n"
        "main()"
    )
    count = len(Sweep(600, short=150))
    arguments = f"simulate town --lotteries {count} --method cycles --seed 3 --out a --scheduler"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", script, *arguments.split(), cluster.address]
    with started(command, cwd=tmp_path, text=True, **pipes) as run:
        assert run.stdout.readline() == "paused\n"
        cluster.scheduler.kill()
        cluster.scheduler.wait()
        assert run.communicate("\n")[1].splitlines() == [
            "Progress is saved: the same command resumes from there.",
            f"error: the scheduler at {cluster.address} has stopped or no longer answers",
        ]
    assert run.returncode == 2
    assert list(contents(tmp_path / "a")) == ["simulate.checkpoint.npz"]
    town = pm.Market.read(tmp_path / "town")
    for place in "ab":
        pm.simulate(town, count, out=tmp_path / place, method="cycles", seed=3)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_no_scheduler_at_the_address(cli, example):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        error = cli(
            "simulate", example, "--lotteries", 2, "--out", "o", "--scheduler", address, status=2
        ).err
    assert error.startswith(f"error: cannot reach a scheduler at {address}")
