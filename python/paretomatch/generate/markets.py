"""Markets whose priorities are already worked out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.settings.checks import real_number, whole_number
from paretomatch._support.types import NONE
from paretomatch.generate.parts import (
    DISTANCE_COST,
    SIBLING_PULL,
    Town,
    batches,
    checked_size,
    labels,
    seeded,
    share_out,
)
from paretomatch.model.assemble import assemble
from paretomatch.model.bounds import resolved
from paretomatch.model.data import MAX_STUDENTS, Bound
from paretomatch.school.market import Market

_NAMUR_CAPACITIES = (50,) * 5 + (100,) * 3 + (150,) * 4 + (200,) * 3
_ISEF_PERCENT = 20.0

# Distances are measured in cells of the town's grid.
_WALKING_DISTANCE = 1.0
_SIBLING_SHARE = 0.12
_NEIGHBOURHOOD_SIZE = 4.0
_LEAST_CONSIDERED = 48


def namur(
    students: int = 1750,
    schools: int = 15,
    choices: int | None = None,
    *,
    classes: int = 1,
    seed: int | None = None,
) -> Market:
    """Return the paper's district.

    Lists hold `choices` schools (5 by default), drawn uniformly. There are as many seats as
    students, in very uneven schools. A fifth of the students are of type isef, with a floor of
    20%. Each application gets one of `classes` priorities at random; the paper has one.
    """
    students, schools, choices = checked_size(students, schools, choices, 5)
    classes = whole_number("classes", classes, 1, 10**9)
    rng = seeded(seed)
    lists = _distinct_draws(rng, students, schools, choices)
    isef = rng.permutation(students) < round(students * _ISEF_PERCENT / 100)
    sizes = np.array(_NAMUR_CAPACITIES)[np.arange(schools) * len(_NAMUR_CAPACITIES) // schools]
    priority = rng.integers(1, classes, size=lists.shape, endpoint=True)
    return _market(lists, priority, isef, share_out(students, sizes))


def city(
    students: int = 5000,
    schools: int | None = None,
    choices: int | None = None,
    *,
    seats_per_student: float = 1.05,
    seed: int | None = None,
) -> Market:
    """Return a city in which families trade a school's quality against its distance.

    By default there is a school per 115 students, and lists hold 8. Priority is 1 for a sibling,
    2 in the school's zone, 3 within walking distance and 4 otherwise. About a fifth of the students
    are of type isef, clustered by neighbourhood, with a floor of 20%.
    """
    if schools is None:
        schools = max(whole_number("students", students, 0, MAX_STUDENTS) // 115, 4)
    students, schools, choices = checked_size(students, schools, choices, 8)
    seats = round(students * real_number("seats_per_student", seats_per_student, 0, 100))
    rng = seeded(seed)
    town = Town(rng, schools)
    home_cell, homes = town.homes(rng, students)
    homes, positions, quality = (
        x.astype(np.float32) for x in (homes, town.positions, town.quality)
    )
    nearby = town.nearby(max(_LEAST_CONSIDERED, 2 * choices))

    lists = np.empty((students, choices), dtype=np.int32)
    priority = np.empty((students, choices), dtype=np.int8)
    for rows in batches(students, nearby.shape[1]):
        lists[rows], priority[rows] = _choose(
            rng, homes[rows], nearby[home_cell[rows]], positions, quality, choices
        )

    blocks = (homes / _NEIGHBOURHOOD_SIZE).astype(np.intp)
    poverty = rng.beta(1.2, 4.8, size=(town.side, town.side))
    isef = rng.random(students) < poverty[blocks[:, 0], blocks[:, 1]]
    return _market(lists, priority, isef, share_out(seats, rng.uniform(0.5, 1.5, schools)))


def _distinct_draws(rng: np.random.Generator, rows: int, among: int, count: int) -> NDArray[Any]:
    """Return `count` distinct numbers below `among` per row, uniformly and in random order."""
    if 4 * count >= among:
        return rng.permuted(np.tile(np.arange(among, dtype=np.int32), (rows, 1)), axis=1)[:, :count]
    drawn = np.sort(rng.integers(among, size=(rows, count), dtype=np.int32), axis=1)
    while (repeated := drawn[:, 1:] == drawn[:, :-1]).any():
        drawn[:, 1:][repeated] = rng.integers(among, size=repeated.sum())
        drawn.sort(axis=1)
    return rng.permuted(drawn, axis=1)


def _choose(
    rng: np.random.Generator,
    homes: NDArray[Any],
    candidates: NDArray[Any],
    positions: NDArray[Any],
    quality: NDArray[Any],
    choices: int,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return each student's best candidates and their priority at each."""
    students = np.arange(len(homes))
    distance = np.hypot(
        positions[:, 0][candidates] - homes[:, :1], positions[:, 1][candidates] - homes[:, 1:]
    )
    distance[candidates == NONE] = np.inf

    def appeal() -> NDArray[Any]:
        taste = rng.gumbel(size=candidates.shape)
        return np.asarray(quality[candidates] - DISTANCE_COST * distance + taste)

    priority = np.where(distance <= _WALKING_DISTANCE, 3, 4)
    priority[students, distance.argmin(axis=1)] = 2
    has_sibling = rng.random(len(homes)) < _SIBLING_SHARE
    sibling_school = students[has_sibling], appeal().argmax(axis=1)[has_sibling]
    priority[sibling_school] = 1
    worth = appeal()
    worth[sibling_school] += SIBLING_PULL
    best = np.argsort(-worth, axis=1)[:, :choices]
    return np.take_along_axis(candidates, best, 1), np.take_along_axis(priority, best, 1)


def _market(
    lists: NDArray[Any], priority: NDArray[Any], isef: NDArray[Any], capacity: NDArray[Any]
) -> Market:
    students, choices = lists.shape
    blank = np.full(len(capacity), NONE, dtype=np.int32)
    floor = Bound(blank, np.full(len(capacity), _ISEF_PERCENT))
    return Market(
        assemble(
            students=labels("S", students),
            schools=labels("C", len(capacity)),
            types=["other", "isef"],
            capacity=capacity,
            floors={1: resolved(floor, "floor", capacity)},
            ceilings={},
            applicant=np.repeat(np.arange(students, dtype=np.int32), choices),
            school=lists.ravel(),
            priority=priority.ravel(),
            student_type=isef.astype(np.int32),
        )
    )
