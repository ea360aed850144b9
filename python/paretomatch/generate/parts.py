"""What the generators have in common."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError
from paretomatch._support.settings.checks import whole_number
from paretomatch._support.types import NONE
from paretomatch.model.data import MAX_SCHOOLS, MAX_STUDENTS, size_fault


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


def nearby_schools(cells: NDArray[Any], side: int, count: int) -> NDArray[np.int32]:
    """Return for each cell the schools of a square around it, with NONE for an empty cell."""
    width = min(int(np.ceil(np.sqrt(count))) | 1, side)
    rows = int(cells[-1, 0]) + 1
    height = min(width, rows)
    top = np.clip(cells[:, 0] - height // 2, 0, rows - height)
    left = np.clip(cells[:, 1] - width // 2, 0, side - width)
    square = (np.arange(height)[:, None] * side + np.arange(width)).ravel()
    nearby: NDArray[np.int32] = ((top * side + left)[:, None] + square).astype(np.int32)
    nearby[nearby >= len(cells)] = NONE
    return nearby


def share_out(total: int, weights: NDArray[Any]) -> NDArray[Any]:
    """Return whole numbers in proportion to `weights` that add up to `total`."""
    edges = np.round(np.cumsum(weights) * (total / weights.sum())).astype(np.int64)
    return np.ediff1d(edges, to_begin=edges[0])


def labels(prefix: str, count: int) -> list[str]:
    """Return ids of equal length, numbered from 1."""
    digits = len(str(count))
    return [f"{prefix}{number:0{digits}}" for number in range(1, count + 1)]
