"""Look-ups on a market's arrays, against plain loops."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import paretomatch as pm
from paretomatch._support.types import NONE
from paretomatch.model.data import school_of_grade
from paretomatch.school.market import data_of


# The longer lists are searched without the GIL.
@pytest.mark.parametrize("students", [40, 20_000])
def test_the_seat_at_a_school(students):
    rng, data = np.random.default_rng(students), data_of(pm.generate.city(students, 6, 4, seed=1))
    data = replace(data, priority=np.where(rng.random(len(data.school)) < 0.2, NONE, data.priority))
    # Every other entry of an array is not contiguous.
    schools = rng.integers(NONE, 6, 2 * students, dtype=np.int32)[::2]
    listed = [
        next((at for at in range(*ends) if data.school[at] == school), NONE)
        for ends, school in zip(pairwise(data.offsets), schools, strict=True)
    ]
    seats = [NONE if at == NONE or data.priority[at] == NONE else at for at in listed]
    assert data.applications_to(schools).tolist() == listed
    assert data.seats_at(schools).tolist() == data.core.seats_at(schools).tolist() == seats
    for find in (data.applications_to, data.core.seats_at):
        with pytest.raises(IndexError):
            find(schools[1:])


# With many to find, they are looked up in a table.
@pytest.mark.parametrize("repeats", [1, 10])
def test_the_school_of_a_grade(repeats):
    rows = [(2, 0), (0, 1), (0, 0), (30, 2), (2, 2)]
    sought = list(product([-2, NONE, 0, 1, 2, 30, 31, 2**31 - 1], [NONE, 0, 1, 2, 3]))
    sought *= repeats
    found = school_of_grade(*np.array(rows, np.int32).T, *np.array(sought, np.int32).T)
    assert found.tolist() == [rows.index(each) if each in rows else NONE for each in sought]
