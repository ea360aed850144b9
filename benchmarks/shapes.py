"""Awkward markets at two sizes. If quadratic, four times the size would take 16 times as long."""

import tempfile
from collections.abc import Callable

import numpy as np

import paretomatch as pm
from benchmarks.common import changed, duration, header, row, timed, times


def _city(students: int) -> pm.Market:
    return pm.generate.city(students, students // 125, 10, seed=1)


def _same_list(students: int) -> pm.Market:
    priorities = np.random.default_rng(1).integers(4, size=(students, 10))
    return pm.Market.from_arrays(
        np.tile(np.arange(10), (students, 1)), [students // 10] * 10, priorities
    )


def _one_giant(students: int) -> pm.Market:
    """Half of all seats are in one school, which everyone lists somewhere."""
    rng, data = np.random.default_rng(1), _city(students)._data
    lists, priorities = data.school.reshape(-1, 10) + 1, data.priority.reshape(-1, 10).copy()
    spot = np.arange(students), rng.integers(4, size=students)
    lists[spot], priorities[spot] = 0, rng.integers(2, 4, size=students)
    return pm.Market.from_arrays(lists, [students // 2, *data.capacity // 2], priorities)


def _single_seats(students: int) -> pm.Market:
    market = pm.generate.city(students, students, 10, seed=1)
    return changed(market, capacity=np.ones(students, dtype=np.int32), floors={})


def _many_types(students: int) -> pm.Market:
    data = _city(students)._data
    floors = np.repeat(data.capacity[:, None] // 80, 50, axis=1)
    return pm.Market.from_arrays(
        data.school.reshape(-1, 10),
        data.capacity,
        data.priority.reshape(-1, 10),
        types=np.random.default_rng(1).integers(50, size=students),
        floors=floors,
        ceilings=floors + 3,
    )


def _distinct_scores(students: int) -> pm.Market:
    data = _city(students)._data
    scores = (data.priority + np.random.default_rng(1).random(len(data.priority))).reshape(-1, 10)
    return pm.Market.from_arrays(data.school.reshape(-1, 10), data.capacity, scores)


# For each shape: the larger number of students, what builds the market, and its tie-breaking.
SHAPES: dict[str, tuple[int, Callable[[int], pm.Market], str]] = {
    "an ordinary city": (100_000, _city, "single"),
    "everyone with the same list": (100_000, _same_list, "single"),
    "one school of 100,000 seats": (200_000, _one_giant, "single"),
    "50,000 schools of one seat": (50_000, _single_seats, "single"),
    "lists of 100": (
        40_000,
        lambda count: pm.generate.city(count, count // 60, 100, seed=1),
        "single",
    ),
    "50 types": (100_000, _many_types, "single"),
    "a distinct score per application": (100_000, _distinct_scores, "single"),
    "multiple tie-breaking": (100_000, _city, "multiple"),
}


def _seconds(market: pm.Market, tie_breaking: str, folder: str) -> list[float]:
    runs = [
        timed(
            lambda method=method: pm.solve(market, method, seed=1, tie_breaking=tie_breaking),
            repeats,
        )
        for method, repeats in (("none", 3), ("cycles", 3), ("ga", 1), ("hybrid", 1))
    ]
    return [*(seconds for seconds, _ in runs), timed(lambda: runs[-1][1].write(folder))[0]]


def main(folder: str) -> None:
    header("shape", "students", "`none`", "`cycles`", "`ga`", "`hybrid`", "writing")
    for name, (students, make, tie_breaking) in SHAPES.items():
        small, large = (
            _seconds(make(count), tie_breaking, folder) for count in (students // 4, students)
        )
        cells = (f"{duration(b)} ({times(b / a)})" for a, b in zip(small, large, strict=True))
        row(name, f"{students:,}", *cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
