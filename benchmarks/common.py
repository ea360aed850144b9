"""The benchmark markets, timing, and tables."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import paretomatch as pm

SIZES = {
    "A": (1750, 15, 5),
    "B": (17_500, 150, 8),
    "C": (80_000, 700, 12),
    "D": (1_000_000, 5000, 10),
}

_Result = TypeVar("_Result")


@cache
def city(size: str) -> pm.Market:
    """Return a benchmark market, with floors."""
    return pm.generate.city(*SIZES[size], seed=1)


def changed(market: pm.Market, **arrays: Any) -> pm.Market:
    """Return a market with some of its arrays replaced."""
    return pm.Market(replace(market._data, **arrays))


def without_quotas(market: pm.Market) -> pm.Market:
    """Return the market as peers without quotas see it, with a lottery of its own."""
    data = market._data
    return changed(
        market,
        floors={},
        type=np.zeros_like(data.type),
        student_type=np.zeros(len(data.students), dtype=np.int32),
        student_lottery=np.random.default_rng(1).permutation(len(data.students)),
    )


def timed(work: Callable[[], _Result], repeats: int = 1) -> tuple[float, _Result]:
    """Return the median seconds of some runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def in_turn(*works: Callable[[], Any], repeats: int) -> list[float]:
    """Return each one's median seconds, taking them in turn so that all meet the same load."""
    turns = [[timed(work)[0] for work in works] for _ in range(repeats)]
    return [statistics.median(each) for each in zip(*turns, strict=True)]


def command(*arguments: object) -> tuple[float, float]:
    """Run `paretomatch` and return its seconds and peak megabytes. POSIX only."""
    began = time.perf_counter()
    words = [sys.executable, "-m", "paretomatch", *map(str, arguments)]
    child = subprocess.Popen(words, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    agree(status == 0, f"paretomatch {arguments[0]}")
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def generate(generator: str, size: tuple[int, int, int], out: Path, seed: int = 1) -> None:
    """Write the tables of a market with so many students, schools and choices."""
    students, schools, choices = size
    options = ("--students", students, "--schools", schools, "--choices", choices)
    command("generate", generator, *options, "--seed", seed, "--out", out)


def agree(holds: bool, what: str) -> None:
    """End the benchmark if answers differ, since their times would then mean nothing."""
    if not holds:
        sys.exit(f"wrong answer: {what}")


def duration(seconds: float) -> str:
    """Return a time to three figures."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def times(ratio: float) -> str:
    """Return a ratio for a table."""
    return f"{ratio:,.0f}\u00d7" if ratio >= 100 else f"{ratio:.3g}\u00d7"


def spread(values: Iterable[float], form: str) -> str:
    """Return a median with its range."""
    own = sorted(values)
    return (
        f"{form.format(statistics.median(own))} ({form.format(own[0])} to {form.format(own[-1])})"
    )


def header(*cells: str) -> None:
    """Begin a Markdown table."""
    print()
    row(*cells)
    row(*["---"] * len(cells))


def against(what: str, ours: float, peer: str, theirs: float, *, speed_up: bool = False) -> None:
    """Print our time and a peer's, then ours over theirs, or theirs over ours as a `speed_up`."""
    ratio = theirs / ours if speed_up else ours / theirs
    row(what, duration(ours), peer, duration(theirs), times(ratio))


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
