"""A district as its office has it: records of students and schools, and a policy."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.options import resolve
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
from paretomatch.inputs.options import MARKET_READING
from paretomatch.model.data import MAX_STUDENTS
from paretomatch.model.policy.stated import POLICY_FILE
from paretomatch.school.market import Market
from paretomatch.tabular.formats.output import Cells, Sheet

POLICY = Path(__file__).with_name(POLICY_FILE)
_GRADES = ("K", "1", "2", "3")
_GRADE_SHARES = (0.4, 0.2, 0.2, 0.2)
_STUDENTS_PER_SCHOOL = 250
_SEATS_PER_STUDENT = 1.06
_FAMILY_SIZES = (0.8, 0.17, 0.03)
"""The shares of families with one, two and three children in the match."""
# The town's grid has cells of this width, and lies in the open sea so that no address is real.
_SPACING_KM = 1.2
_KM_PER_DEGREE = 111.195
_CORNER = (0.0, -30.0)
_ZONE_WIDTH = 2


def district(
    students: int = 5000,
    schools: int | None = None,
    choices: int | None = None,
    *,
    seed: int | None = None,
) -> Market:
    """Return a district of four grades, under a policy with reserves, guarantees and families.

    By default there is a school per 250 students, and lists hold 6.
    """
    from paretomatch.inputs.market import market_from_frames
    from paretomatch.tabular.formats.memory import InMemory

    sheets = district_tables(students, schools, choices, seed=seed)
    tables = {name: InMemory(sheet, f"{name}.csv") for name, sheet in sheets.items()}
    return Market(*market_from_frames(tables, resolve(MARKET_READING, {"policy": POLICY})))


def district_tables(
    students: int = 5000,
    schools: int | None = None,
    choices: int | None = None,
    *,
    seed: int | None = None,
) -> dict[str, Sheet]:
    """Return the tables of a made-up district."""
    if schools is None:
        schools = max(
            whole_number("students", students, 0, MAX_STUDENTS) // _STUDENTS_PER_SCHOOL, 6
        )
    students, schools, choices = checked_size(students, schools, choices, 6)
    whole_number("students", students, 1, MAX_STUDENTS)
    rng = seeded(seed)
    town = Town(rng, schools)
    grade = rng.choice(len(_GRADES), students, p=_GRADE_SHARES)
    return {"schools": _schools(rng, town, grade), "students": _students(rng, town, grade, choices)}


def _location_columns(town: Town, points: NDArray[Any], rows: NDArray[Any]) -> dict[str, Cells]:
    """Return the coordinates and the zones of some rows of `points`."""
    degrees = (_CORNER + points * _SPACING_KM / _KM_PER_DEGREE).round(5)
    block = (points // _ZONE_WIDTH).astype(np.intp)
    across = -(-town.side // _ZONE_WIDTH)
    return {
        "latitude": Cells(rows, [f"{each:.5f}" for each in degrees[:, 0].tolist()]),
        "longitude": Cells(rows, [f"{each:.5f}" for each in degrees[:, 1].tolist()]),
        "zone": Cells((block[:, 0] * across + block[:, 1])[rows], labels("Z", across**2)),
    }


def _schools(rng: np.random.Generator, town: Town, grade: NDArray[Any]) -> Sheet:
    count, sizes = len(town.cells), rng.uniform(0.6, 1.4, len(town.cells))
    applicants = np.bincount(grade, minlength=len(_GRADES)).tolist()
    seats = np.stack(
        [share_out(round(n * _SEATS_PER_STUDENT), sizes) for n in applicants], axis=1
    ).ravel()
    school = np.repeat(np.arange(count), len(_GRADES))
    return Sheet(
        school=Cells(school, labels("C", count)),
        school_name=Cells(school, [f"School {number}" for number in range(1, count + 1)]),
        grade=Cells(np.tile(np.arange(len(_GRADES)), count), _GRADES),
        capacity=Cells.numbers(seats),
        plan_seats=Cells.numbers(seats // 30),
        **_location_columns(town, town.positions, school),
    )


def _students(rng: np.random.Generator, town: Town, grade: NDArray[Any], choices: int) -> Sheet:
    count, school_ids = len(grade), labels("C", len(town.cells))
    sizes = rng.choice(len(_FAMILY_SIZES), count, p=_FAMILY_SIZES) + 1
    family = np.repeat(np.arange(count), sizes)[:count]
    families, family = int(family[-1]) + 1, rng.permutation(family)
    home_cell, homes = town.homes(rng, families)
    nearby = town.nearby(max(25, 2 * choices))

    def some_school(cells: NDArray[Any], share: Any) -> NDArray[Any]:
        """Return a school near each cell for that share of them, and NONE for the rest."""
        drawn = nearby[cells, rng.integers(nearby.shape[1], size=len(cells))]
        return np.where(rng.random(len(cells)) < share, drawn, NONE)

    sibling = some_school(home_cell, 0.14)[family]
    current = some_school(home_cell[family], np.where(grade > 0, 0.2, 0))
    lists = np.empty((count, choices), dtype=np.int32)
    for rows in batches(count, nearby.shape[1]):
        near = nearby[home_cell[family[rows]]]
        distance = np.linalg.norm(town.positions[near] - homes[family[rows], None], axis=2)
        worth = town.quality[near] - DISTANCE_COST * distance + rng.gumbel(size=near.shape)
        worth += SIBLING_PULL * (near == sibling[rows, None])
        worth[near == NONE] = -np.inf
        lists[rows] = np.take_along_axis(near, np.argsort(-worth, axis=1)[:, :choices], 1)
    # Twins hand in the same list, and are at the same school now.
    _, first_twin, twins = np.unique(
        family * len(_GRADES) + grade, return_index=True, return_inverse=True
    )
    lists, current = lists[first_twin[twins]], current[first_twin[twins]]

    poor = rng.random(families) < rng.beta(2, 5, len(town.cells))[home_cell]
    meals = np.where(poor, 1 + rng.integers(2, size=families), 0)
    several = np.bincount(family)[family] > 1

    def yes_or_no(yes: NDArray[Any]) -> Cells:
        return Cells(yes.astype(np.int32), ("no", "yes"))

    return Sheet(
        student=Cells(np.arange(count), labels("S", count)),
        student_name=Cells(np.arange(count), [f"Student {n}" for n in range(1, count + 1)]),
        grade=Cells(grade, _GRADES),
        **_location_columns(town, homes, family),
        meals=Cells(meals[family], ("paid", "reduced", "free")),
        plan=yes_or_no(rng.random(count) < 0.04),
        language_learner=yes_or_no((rng.random(families) < 0.08)[family]),
        sibling_school=Cells(sibling, school_ids),
        current_school=Cells(current, school_ids),
        family=Cells(np.where(several, family, NONE), labels("F", families)),
        keep_together=yes_or_no(several & (rng.random(families) < 0.6)[family]),
        **{f"choice_{place}": Cells(array, school_ids) for place, array in enumerate(lists.T, 1)},
    )
