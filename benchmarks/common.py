"""The benchmark markets, and timing."""

import atexit
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

import paretomatch as pm

FOLDER_VARIABLE = "BENCHMARK_FOLDER"
"""Names the folder in which the parts of one run share their markets' files."""

_Result = TypeVar("_Result")


class Size(NamedTuple):
    """The generator chooses what is left out."""

    students: int
    schools: int | None = None
    choices: int | None = None

    def __str__(self) -> str:
        return f"{self.students:,}"


SMALL = Size(1750, 15, 5)
USUAL = Size(5000)
MEDIUM = Size(17_500, 150, 8)
LARGE = Size(80_000, 700, 12)
MILLION = Size(1_000_000, 5000, 10)


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def city(size: Size, seed: int) -> pm.Market:
    """Return a built market, with floors."""
    return pm.generate.city(*size, seed=seed)


def changed(market: pm.Market, **arrays: Any) -> pm.Market:
    """Return a market with some of its arrays replaced."""
    return pm.Market(replace(market._data, **arrays))


def without_quotas(market: pm.Market, seed: int) -> pm.Market:
    """Return the market as peers without quotas see it, with a lottery of its own."""
    data = market._data
    return changed(
        market,
        floors={},
        type=np.zeros_like(data.type),
        student_type=np.zeros(len(data.students), dtype=np.int32),
        student_lottery=np.random.default_rng(seed).permutation(len(data.students)),
    )


@cache
def _folder() -> Path:
    if shared := os.environ.get(FOLDER_VARIABLE):
        return Path(shared)
    own = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, own)
    return Path(own)


@contextmanager
def scratch() -> Iterator[Path]:
    """Yield an empty folder, and then remove it."""
    with tempfile.TemporaryDirectory(dir=_folder()) as name:
        yield Path(name)


def records(generator: str, size: Size, seed: int) -> Path:
    """Return the folder of a market's tables. Other parts read it too, so do not write there."""
    kept = _folder() / "-".join(map(str, (generator, *size, seed)))
    if not kept.exists():
        options = (f"--{name}={count}" for name, count in size._asdict().items() if count)
        with scratch() as folder:
            command("generate", generator, *options, "--seed", seed, "--out", folder / "tables")
            (folder / "tables").rename(kept)
    return kept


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


def _python(*arguments: object) -> Usage:
    launcher = [sys.executable, "-I", "-S", str(Path(__file__).with_name("launch.py"))]
    printed = subprocess.check_output([*launcher, sys.executable, *map(str, arguments)])
    return Usage(*map(float, printed.split()))


def command(*arguments: object) -> Usage:
    """Run `paretomatch` in a new process."""
    return _python("-m", "paretomatch", *arguments)


def importing_numpy() -> float:
    """Return the seconds of `python -c "import numpy"`, as a yardstick for starting up."""
    return statistics.median(_python("-c", "import numpy").seconds for _ in range(3))


def solved(tables: Path, seed: int, *options: object) -> tuple[Usage, dict[str, Any]]:
    """Run the command `solve`, and also return its summary."""
    with scratch() as out:
        usage = command("solve", tables, *options, "--seed", seed, "--out", out)
        return usage, json.loads((out / "summary.json").read_bytes())


def agree(holds: bool, what: str) -> None:
    """End the part if answers differ, since their times would then mean nothing."""
    if not holds:
        sys.exit(f"wrong answer: {what}")
