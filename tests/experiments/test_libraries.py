"""`exact` depends on the version of highspy, which results and checkpoints therefore record."""

import subprocess
import sys
from importlib import metadata

import pytest
from helpers.support import needed_by

import paretomatch as pm
from paretomatch.experiments.engine.job import run_batch
from paretomatch.experiments.paper.example import Example, example_market
from paretomatch.mechanisms import registry

MARKET = example_market()
HIGHSPY = metadata.version("highspy")


@pytest.mark.parametrize("method", registry.METHODS)
def test_summaries(method):
    expected = {"highspy": HIGHSPY} if method == "exact" else {}
    assert pm.solve(MARKET, method, **needed_by(method)).summary()["libraries"] == expected
    assert (
        pm.simulate(MARKET, 1, method=method, **needed_by(method)).summary()["libraries"]
        == expected
    )


def first_step(out, method):
    """Interrupts a simulation, and returns how far it was when it first reported progress."""
    steps = []

    def interrupt(done, total):
        if done:
            steps.append(done)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pm.simulate(MARKET, 9, method=method, seed=1, threads=1, out=out, progress=interrupt)
    return steps[0]


def test_another_version_stops_only_exact_from_resuming(tmp_path, monkeypatch):
    for method in ("exact", "hybrid"):
        first_step(tmp_path / method, method)
    monkeypatch.setattr(registry, "_installed", lambda library: "99")
    assert first_step(tmp_path / "hybrid", "hybrid") >= 3
    with pytest.raises(pm.InputError, match=f"used highspy {HIGHSPY}, not 99; pass --restart"):
        first_step(tmp_path / "exact", "exact")


def test_a_worker_with_another_version_refuses():
    with pytest.raises(RuntimeError, match=f"a worker has highspy {HIGHSPY}, but 99 is needed"):
        run_batch(Example(1, True), range(1), pm.__version__, libraries={"highspy": "99"})


def test_the_highs_process_imports_it_before_a_thread_waits_for_input():
    script = (
        "import os, pickle, sys, threading\n"
        "from paretomatch._support import highs\n"
        "pickle.load = lambda _: None\n"
        "threading.Thread.start = lambda _: os._exit(10 + ('highspy' in sys.modules))\n"
        "highs.serve()"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 11
