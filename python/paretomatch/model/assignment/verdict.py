"""What the checks find in an assignment, as indices."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import distinct
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import yes_no
from paretomatch.model.assignment.free_seats import (
    Fitting,
    free_seats_left,
    placing_order,
    usable_reserves,
)
from paretomatch.model.assignment.seating import core_schools
from paretomatch.model.assignment.siblings import with_fixed_lists
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import minimums

REASONS = ("free_seat", "same_type", "other_type", "shared_limit")
"""Why a student can have a claim to a school, in the core's order."""


class Placement(NamedTuple):
    """An assignment, by student."""

    schools: Indices
    reserves: Indices | None = None
    """Indices into the policy's `reserve_names`; NONE where that is not known."""
    placed: NDArray[np.bool_] | None = None
    """Who was given a free seat at a school that they did not list."""


class Blocking(NamedTuple):
    """The blocking pairs, with one entry per pair in each array."""

    student: Indices
    school: Indices
    reason: Indices
    """An index into REASONS."""
    rival: Indices
    """Someone seated there with a weaker claim, or NONE."""
    reserve: Indices
    """The first reserve in which the student has a claim; 0 without a policy."""


class Overfull(NamedTuple):
    """A school, or one of its reserves, with more students than seats."""

    school: int
    reserve: int
    size: int


class Change(NamedTuple):
    """An assignment against a baseline. It counts schools, never reserves."""

    places: Indices
    """How far each student rose; having no school is the place after their list."""

    @property
    def better_off(self) -> Indices:
        """The students who prefer their school to the one that they had in the baseline."""
        return np.flatnonzero(self.places > 0).astype(np.int32)

    @property
    def worse_off(self) -> Indices:
        """The students who prefer their school in the baseline."""
        return np.flatnonzero(self.places < 0).astype(np.int32)

    @property
    def places_gained(self) -> int:
        """The places that students rose on their lists, less the places that others fell."""
        return int(self.places.sum())


@dataclass(frozen=True, eq=False)
class Verdict:
    """An assignment, the faults that the checks found in it, and the verdicts that follow."""

    data: MarketData
    """The market, with the lists and priorities that this assignment leads to."""
    placement: Placement
    seats: Indices
    """The application behind each student's seat; NONE if they have none, or may not sit there."""
    core_seats: Indices
    """Each student's seat in the core, which has an application for each reserve."""
    misplaced: Indices
    overfull: list[Overfull]
    blocking: Blocking
    stable: bool
    exchange: list[tuple[int, int]] | None
    """For a stable assignment: moves that help some students, harm none, and keep it stable."""
    change: Change | None
    consenting: NDArray[np.bool_] | None = None
    """Whose claims may be waived; None if nobody was asked."""
    undecided: bool = False
    """The search for an `exchange` ran out of budget, as it can where sizes vary."""

    @property
    def schools(self) -> Indices:
        """Each student's school, or NONE."""
        return self.placement.schools

    @property
    def reserves(self) -> Indices | None:
        """Under a policy, each student's reserve, or NONE."""
        return self.placement.reserves

    @property
    def placed(self) -> NDArray[np.bool_] | None:
        """Who has a school that they did not list; None if placing played no part."""
        return self.placement.placed

    @property
    def feasible(self) -> bool:
        """No school is over capacity, and all are seated where they applied and are eligible."""
        return not len(self.misplaced) and not self.overfull and not self.over_limits()

    def limit_loads(self) -> NDArray[np.intp]:
        """Return how many students each shared limit has. Extra seats lie outside all limits."""
        if self.data.limits is None:
            return np.zeros(0, dtype=np.intp)
        regular = slice(None) if self.reserves is None else self.reserves == 0
        return self.data.limits.loads(self.schools[regular])

    def over_limits(self) -> dict[int, int]:
        """Return each shared limit that has more students than places, and how many it has."""
        if (limits := self.data.limits) is None:
            return {}
        loads = self.limit_loads()
        return {at: int(loads[at]) for at in np.flatnonzero(loads > limits.capacity).tolist()}

    def waived(self) -> NDArray[np.bool_]:
        """Return which blocking pairs are waived. A claim to a guaranteed school never is."""
        student, school = self.blocking[:2]
        if self.consenting is None:
            return np.zeros(len(student), dtype=bool)
        waived = self.consenting[student]
        rules = self.data.rules
        waived &= ~rules.is_guaranteed(student, school) | (self.schools[student] == school)
        return waived

    @property
    def stable_with_consent(self) -> bool:
        """Feasible, and every blocking pair is waived."""
        return self.feasible and bool(self.waived().all())

    def overridden(self) -> int:
        """Return how many students prefer a school that seats someone with a weaker claim."""
        student, school, _, rival, _ = self.blocking
        return len(distinct(student[(rival != NONE) & (self.schools[student] != school)]))

    @property
    def student_optimal(self) -> bool:
        """Stable, and no stable assignment is better for some students and worse for none."""
        return self.stable and self.exchange is None and not self.undecided

    @property
    def optimality(self) -> str:
        """Whether it is student-optimal, in words."""
        return "not proven" if self.stable and self.undecided else yes_no(self.student_optimal)

    @property
    def unassigned(self) -> int:
        """The number of students without a school."""
        return int(np.count_nonzero(self.schools == NONE))

    def ranks(self) -> Indices:
        """Return the place of each student's school in their list; 0 if unassigned or placed."""
        ranks = self.data.rank_at(self.seats)
        return ranks if self.placed is None else np.where(self.placed, np.int32(0), ranks)

    def sizes(self) -> NDArray[np.intp]:
        """Return how many students each school has, whatever kind of seat they hold."""
        return np.bincount(self.schools[self.schools != NONE], minlength=len(self.data.schools))

    def below_minimum(self) -> NDArray[np.intp]:
        """Return the schools that have students, but fewer than their minimum size."""
        sizes = self.sizes()
        return np.flatnonzero((sizes > 0) & (sizes < minimums(self.data)))

    def extra_seats(self) -> NDArray[np.intp]:
        """Return how many students each school has in extra seats."""
        extra = self.schools[:0]
        if self.reserves is not None:
            extra = self.schools[self.reserves == len(self.data.policy.reserves)]
        return np.bincount(extra, minlength=len(self.data.schools))

    @property
    def harmless(self) -> bool:
        """Whether nobody is worse off than in the baseline, if there is one."""
        return self.change is None or not len(self.change.worse_off)


def placement_in(data: MarketData, in_core: Indices) -> Placement:
    """Return schools of the core as schools and reserves, with the fixed seats added."""
    if (fixed := data.fixed) is not None:
        theirs = fixed.school * data.rules.width + fixed.reserves(data.rules.seats, data.policy)
        in_core = np.where(fixed.school == NONE, in_core, theirs)
    if not data.has_rules:
        return Placement(in_core)
    # NumPy divides by a constant far faster than it takes a remainder.
    width = np.int32(data.rules.width)
    school = in_core // width
    # The shift spreads the sign of NONE, without the branch that `where` would take.
    reserve = (in_core - school * width) | in_core >> 31
    return Placement(school, reserve.astype(np.int32, copy=False))


def judge(data: MarketData, placement: Placement, baseline: Indices | None = None) -> Verdict:
    """Check any assignment. `baseline` has each student's earlier school."""
    if data.fixed is None:
        return _judge_matched(data, placement, baseline)
    is_fixed = data.fixed.school != NONE
    matched = placement._replace(schools=np.where(is_fixed, np.int32(NONE), placement.schools))
    if placement.placed is not None:
        matched = matched._replace(placed=placement.placed & ~is_fixed)
    verdict = _judge_matched(data, matched, baseline)
    if not len(moved := np.flatnonzero(is_fixed & (placement.schools != data.fixed.school))):
        return verdict
    return replace(
        verdict,
        placement=verdict.placement._replace(schools=placement.schools),
        misplaced=np.union1d(verdict.misplaced, moved).astype(np.int32),
        stable=False,
        exchange=None,
    )


def _judge_matched(data: MarketData, placement: Placement, baseline: Indices | None) -> Verdict:
    schools, reserves, placed = placement
    if placed is not None:
        placed = placed & (schools != NONE) & ~data.lists(schools)
        schools = np.where(placed, np.int32(NONE), schools)
    fixed = with_fixed_lists(data, schools, reserves)
    before = None if baseline is None else fixed.seats_at(baseline)
    verdict = judge_in_core(fixed, core_schools(fixed, schools, reserves), before)
    if placed is None:
        return verdict
    return with_placed(data, verdict, placement._replace(placed=placed))


def with_placed(data: MarketData, verdict: Verdict, placement: Placement) -> Verdict:
    """Add the placed students of `placement` to a verdict in which they have no school.

    They have no claim to their seats, so anyone waiting for those blocks already. What is left to
    check is that each has a free seat that they may use, in their reserve if one is stated.
    """
    assert placement.placed is not None
    students, policy = np.flatnonzero(placement.placed), data.policy
    own = placement.schools[students]
    usable = usable_reserves(data, verdict.schools, students, own)
    fitting = Fitting(free_seats_left(data, verdict.schools, verdict.reserves), own)
    stated = np.full_like(own, NONE) if placement.reserves is None else placement.reserves[students]
    unstated = stated == NONE
    barred = (usable == 0) | (~unstated & (usable >> stated.clip(min=0) & 1 == 0))
    fitting.seat(lambda reserve: (stated == reserve) & ~barred)
    fitting.seat(lambda reserve: unstated & (usable >> reserve & 1 == 1), placing_order(policy))

    schools, reserves = verdict.schools.copy(), np.zeros_like(verdict.schools)
    reserves[:] = 0 if verdict.reserves is None else verdict.reserves
    schools[students] = own
    seatless = fitting.reserves == NONE
    claimed = np.where(unstated, policy.open, stated)
    reserves[students] = np.where(seatless, claimed, fitting.reserves)
    overfull = {overfull[:2]: overfull for overfull in verdict.overfull}
    for school, reserve in np.unique(np.c_[own, claimed][seatless & ~barred], axis=0).tolist():
        size = np.count_nonzero((schools == school) & (reserves == reserve))
        overfull[school, reserve] = Overfull(school, reserve, int(size))
    placed = placement.placed if verdict.placed is None else placement.placed | verdict.placed
    verdict = replace(
        verdict,
        placement=Placement(schools, None if verdict.reserves is None else reserves, placed),
        misplaced=np.union1d(verdict.misplaced, students[barred]).astype(np.int32),
        overfull=sorted(overfull.values()),
    )
    return verdict if verdict.feasible else replace(verdict, stable=False, exchange=None)


def judge_in_core(data: MarketData, in_core: Indices, baseline: Indices | None) -> Verdict:
    """Check each student's school in the core. `baseline` has their earlier seats."""
    core_seats, (misplaced, overfull, pairs) = data.core.audit_schools(in_core)
    schools, reserves, _ = placement_in(data, in_core)
    stable = not (len(misplaced) or len(overfull) or len(pairs))
    width, seats = data.rules.width, core_seats
    student, wanted, reason, rival = pairs.reshape(-1, 4).T
    school, reserve = np.divmod(wanted, np.int32(width))
    blocking = Blocking(student, school, reason, rival, reserve)
    if width > 1:
        seats = data.seats_at(np.where(core_seats == NONE, NONE, schools))
    if width > 1 and len(student):
        first = (np.diff(student, prepend=NONE) != 0) | (np.diff(school, prepend=NONE) != 0)
        blocking = Blocking(*(array[first] for array in blocking))

    fixed_seats = data.fixed_counts
    if len(overfull):
        taken = data.rules.seats - data.seats_to_match()
        fixed_seats = np.pad(taken, ((0, 0), (0, width - taken.shape[1]))).ravel()
    change, placed = None, data.rules.still_placed(schools)
    if baseline is not None:
        change = Change(data.places_risen(baseline, seats))
    moves, decided = data.core.helpful_exchange(core_seats) if stable else (None, True)
    return Verdict(
        data=data,
        placement=Placement(schools, reserves, placed if placed.any() else None),
        seats=seats,
        core_seats=core_seats,
        misplaced=misplaced,
        overfull=[
            Overfull(*divmod(c, width), size + int(fixed_seats[c]))
            for c, size in overfull.reshape(-1, 2).tolist()
            # The shared limits follow the schools; `over_limits` has those.
            if c < len(data.schools) * width
        ],
        blocking=blocking,
        stable=stable,
        exchange=None if moves is None else _exchange(data, moves, core_seats, schools),
        change=change,
        undecided=not decided,
    )


def _exchange(
    data: MarketData, moves: list[tuple[int, int]], core_seats: Indices, schools: Indices
) -> list[tuple[int, int]]:
    after = core_seats.copy()
    for student, seat in moves:
        after[student] = seat
    new = placement_in(data, data.core.schools_at(after)).schools
    # Whoever only changes reserves does not move, so in a later round this can be empty.
    return [
        (student, int(new[student])) for student, _ in moves if new[student] != schools[student]
    ]
