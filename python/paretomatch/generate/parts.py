"""What the generators have in common."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError
from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.run import resolve_seed
from paretomatch._support.types import NONE
from paretomatch.model.data import MAX_SCHOOLS, MAX_STUDENTS, size_fault

DISTANCE_COST = 0.8
"""How much appeal a school loses with each cell of distance from a student's home."""
SIBLING_PULL = 3.0
"""How much appeal a school gains by having the student's sibling."""
_QUALITY_SPREAD = 0.7
_PAIRS_AT_ONCE = 1 << 19


def seeded(seed: int | None) -> np.random.Generator:
    """Return random numbers from a named generator, since NumPy's default may change."""
    return np.random.Generator(np.random.PCG64(resolve_seed(seed)))


def checked_size(
    students: int, schools: int, choices: int | None, usual_choices: int
) -> tuple[int, int, int]:
    """Return the numbers of students, schools and choices, or refuse them."""
    students = whole_number("students", students, 0, MAX_STUDENTS)
    schools = whole_number("schools", schools, 1, MAX_SCHOOLS)
    wanted = min(usual_choices, schools) if choices is None else choices
    choices = whole_number("choices", wanted, 1, schools)
    if too_large := size_fault(applications=max(students, schools) * choices):
        raise InputError(too_large)
    return students, schools, choices


class Town:
    """A square grid with one school somewhere in each cell, so nearby ones need no search."""

    def __init__(self, rng: np.random.Generator, schools: int) -> None:
        self.side = int(np.ceil(np.sqrt(schools)))
        self.cells = np.stack(np.divmod(np.arange(schools), self.side), axis=1)
        self.positions = self.cells + rng.random((schools, 2))
        self.quality = rng.normal(0, _QUALITY_SPREAD, schools)

    def homes(self, rng: np.random.Generator, count: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the cells and the positions of some random homes."""
        cell = rng.integers(len(self.cells), size=count)
        return cell, self.cells[cell] + rng.random((count, 2))

    def nearby(self, count: int) -> NDArray[np.int32]:
        """Return for each cell the schools of about `count` cells around it; NONE for no school."""
        cells, side = self.cells, self.side
        width = min(int(np.ceil(np.sqrt(count))) | 1, side)
        rows = int(cells[-1, 0]) + 1
        height = min(width, rows)
        top = np.clip(cells[:, 0] - height // 2, 0, rows - height)
        left = np.clip(cells[:, 1] - width // 2, 0, side - width)
        square = (np.arange(height)[:, None] * side + np.arange(width)).ravel()
        nearby: NDArray[np.int32] = ((top * side + left)[:, None] + square).astype(np.int32)
        nearby[nearby >= len(cells)] = NONE
        return nearby


def batches(students: int, schools_each: int) -> Iterator[slice]:
    """Yield the students a few at a time, so that weighing their schools takes little memory."""
    size = max(_PAIRS_AT_ONCE // schools_each, 1)
    return (slice(first, first + size) for first in range(0, students, size))


def share_out(total: int, weights: NDArray[Any]) -> NDArray[Any]:
    """Return whole numbers in proportion to `weights` that add up to `total`."""
    edges = np.round(np.cumsum(weights) * (total / weights.sum())).astype(np.int64)
    return np.ediff1d(edges, to_begin=edges[0])


def labels(prefix: str, count: int) -> list[str]:
    """Return ids of equal length, numbered from 1."""
    digits = len(str(count))
    return [f"{prefix}{number:0{digits}}" for number in range(1, count + 1)]
