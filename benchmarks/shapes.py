"""Awkward markets at two sizes. If quadratic, four times the size would take 16 times as long."""

from collections.abc import Callable
from functools import partial

import numpy as np

import paretomatch as pm
from benchmarks.common import changed, timed
from benchmarks.tables import RATIO, TIME, Rows, table

STUDENTS = 100_000


def _city(students: int, seed: int) -> pm.Market:
    return pm.generate.city(students, students // 125, 10, seed=seed)


def _one_giant(students: int, seed: int) -> pm.Market:
    """Half of all seats are in one school, which everyone lists somewhere."""
    rng, data = np.random.default_rng(seed), _city(students, seed)._data
    lists, priorities = data.school.reshape(-1, 10) + 1, data.priority.reshape(-1, 10).copy()
    spot = np.arange(students), rng.integers(4, size=students)
    lists[spot], priorities[spot] = 0, rng.integers(2, 4, size=students)
    return pm.Market.from_arrays(lists, [students // 2, *data.capacity // 2], priorities)


def _single_seats(students: int, seed: int) -> pm.Market:
    market = pm.generate.city(students, students, 10, seed=seed)
    return changed(market, capacity=np.ones(students, dtype=np.int32), floors={})


def _many_types(students: int, seed: int) -> pm.Market:
    data = _city(students, seed)._data
    floors = np.repeat(data.capacity[:, None] // 80, 50, axis=1)
    return pm.Market.from_arrays(
        data.school.reshape(-1, 10),
        data.capacity,
        data.priority.reshape(-1, 10),
        types=np.random.default_rng(seed).integers(50, size=students),
        floors=floors,
        ceilings=floors + 3,
    )


def _long_lists(students: int, seed: int) -> pm.Market:
    return pm.generate.city(students, students // 60, 100, seed=seed)


# For each shape: the larger number of students, what builds the market, and its tie-breaking.
SHAPES: dict[str, tuple[int, Callable[[int, int], pm.Market], str]] = {
    "an ordinary city": (STUDENTS, _city, "single"),
    "half of all seats in one school": (STUDENTS, _one_giant, "single"),
    "schools of one seat": (STUDENTS // 4, _single_seats, "single"),
    "lists of 100": (STUDENTS // 4, _long_lists, "single"),
    "50 types": (STUDENTS, _many_types, "single"),
    "multiple tie-breaking": (STUDENTS, _city, "multiple"),
}


def growth(shape: str, seed: int) -> Rows:
    students, make, tie_breaking = SHAPES[shape]
    solve = partial(pm.solve, method="cycles", seed=seed, tie_breaking=tie_breaking)
    small, large = (
        timed(partial(solve, make(count, seed)), 3)[0] for count in (students // 4, students)
    )
    yield f"{shape}, {students:,} students", large, large / small


def main() -> None:
    table(
        "`cycles` on a built market",
        {"time": TIME, "against a quarter of the size": RATIO},
        *(partial(growth, shape) for shape in SHAPES),
    )


if __name__ == "__main__":
    main()
