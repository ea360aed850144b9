"""Runs the search and the proofs in turn, within one time limit."""

import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from paretomatch._native import Arranger
from paretomatch._support.highs import State, maximise
from paretomatch._support.settings.run import Run
from paretomatch.groups.data import Held
from paretomatch.groups.search.packing import Packed, Seats
from paretomatch.groups.search.program import Program, Terms
from paretomatch.groups.task import AIMS

_BROKEN = 0
"""In Rust's values, how far the rules are from holding. The aims follow it."""
_ALL_ROUNDS = 3
_MOST_TERMS = 400_000
"""HiGHS is not given a larger program, since its first node alone could take minutes."""
_MOST_SEATS = _MOST_TERMS // 4
_WIDE_GAP = 100
_MOST_SEATS_IF_FAR = 10_000
"""Where the prices prove less than half of the aim, as with many minimums, HiGHS has to branch."""
_NODES_TIMES_TERMS = 40_000_000
_FEW_SEATS = 100
"""Without lists, one group is like another, and HiGHS only finds a proof for so few seats."""
_FIRST_REGRET = 1.0
"""HiGHS first looks among the seats that are nearly as good as any at the search's prices."""


class Found(NamedTuple):
    """The best arrangement that was found."""

    held: Held
    keeps_the_rules: bool
    values: Mapping[str, int]
    bounds: Mapping[str, int]
    """What each aim is at least, while those before it are no greater than their values."""
    stopped_by: str | None


class Clock:
    """What is left of a run's time, and why it was stopped."""

    def __init__(self, run: Run, effort: float) -> None:
        self._run, self._began, self.effort = run, time.monotonic(), effort
        self.stopped_by: str | None = None

    @property
    def run(self) -> Run:
        """The run for the next step."""
        return self._run.after(time.monotonic() - self._began, self.stopped_by)

    def note(self, stopped_by: str | None) -> None:
        """Take note of how a step ended."""
        self.stopped_by = self.stopped_by or stopped_by

    def solve(self, program: Program, costs: Terms, start: Seats | None) -> State | None:
        """Run HiGHS within the budget. Return None if that is not worth beginning."""
        terms = sum(len(row[0]) for row in program.rows)
        if self.stopped_by or terms > _MOST_TERMS * max(self.effort, 1):
            return None
        nodes = _NODES_TIMES_TERMS * (self.effort if start else max(self.effort, 1)) / max(terms, 1)
        # The aims are whole, so a gap below 1 is none.
        options: dict[str, Any] = {"mip_max_nodes": int(min(nodes + 1, 2e9)), "mip_abs_gap": 0.99}
        if start is None:
            options |= {"mip_heuristic_effort": 0.05, "mip_detect_symmetry": True}
        run = self.run
        deadline = None if run.time_limit is None else time.monotonic() + run.time_limit
        state, stopped_by = maximise(program.model(costs, start, options), deadline, run.progress)
        self.note(stopped_by)
        return state


def search(packed: Packed, start: Seats, seed: int, clock: Clock) -> Found:
    """Return the best arrangement that the effort allows."""
    arranger = Arranger(packed, start, seed, clock.effort)
    # With friends the first round is far from the best, and HiGHS gains much from a good start.
    rounds = 2 if packed.wishes else 1
    clock.note(arranger.run(clock.run, rounds))
    if arranger.values()[_BROKEN]:
        _mend(packed, arranger, clock)
    if not arranger.values()[_BROKEN]:
        for aim in range(1, len(AIMS) + 1):
            if _is_open(arranger, aim):
                try:
                    _prove(packed, arranger, aim, clock)
                except KeyboardInterrupt:
                    clock.note("interrupt")
                clock.note(arranger.run(clock.run, rounds))
            if _is_open(arranger, aim):
                clock.note(arranger.run(clock.run, _ALL_ROUNDS))
            if any(_is_open(arranger, own) for own in range(1, aim + 1)):
                break
    values, bounds = (
        dict(zip(AIMS, own[1:], strict=False)) for own in (arranger.values(), arranger.bounds())
    )
    return Found(
        packed.held(arranger.seats()),
        not arranger.values()[_BROKEN],
        values,
        bounds,
        clock.stopped_by,
    )


def _is_open(arranger: Arranger, aim: int) -> bool:
    return arranger.values()[aim] > arranger.bounds()[aim]


def feasible(packed: Packed, clock: Clock) -> Seats | bool:
    """Return seats that keep the rules; else False if there are none, and True if it is unknown."""
    usable = packed.allowed.copy()
    needs_others = any(m.minimum > (0 if packed.all_run else 1) for m in packed.meetings)
    needs_others |= any(student.promised_friends for student in packed.students)
    if not needs_others and packed.most_imbalance is None:
        # Whoever need not be anywhere can stay out.
        needed = {student.party for student in packed.students if student.fixed or student.promised}
        usable[sorted(set(range(len(usable))) - needed)] = False
    if usable.sum() > _MOST_SEATS * max(clock.effort, 1):
        return True
    program = Program(packed, usable)
    if not program.places:
        return all(least <= 0 for _, least, _ in program.rows) and program.seats([])
    if (state := clock.solve(program, [], None)) is None:
        return True
    return program.seats(state.solution) if len(state.solution) else not state.infeasible


def _mend(packed: Packed, arranger: Arranger, clock: Clock) -> None:
    if not isinstance(seats := feasible(packed, clock), bool):
        arranger.offer(seats)
    if seats is not False:
        clock.note(arranger.run(clock.run, _ALL_ROUNDS if seats is True else 1))


def _prove(packed: Packed, arranger: Arranger, aim: int, clock: Clock) -> None:
    """Have HiGHS make one aim least, among the seats that a better arrangement could have."""
    if not clock.effort or (not (packed.ranks > 1).any() and packed.allowed.sum() > _FEW_SEATS):
        return
    lowest, flat = arranger.regrets(aim, arranger.values()[aim] + 1, clock.run.threads)
    regrets = flat.reshape(packed.allowed.shape)
    for most in (_FIRST_REGRET, math.inf):
        values, seats = arranger.values(), arranger.seats()
        gap = values[aim] - 1 - lowest
        usable = regrets <= min(most, gap) + 1e-3 * (1 + abs(gap))
        is_all = bool((usable == (regrets <= gap + 1e-3 * (1 + abs(gap)))).all())
        if not _is_open(arranger, aim) or clock.stopped_by or (not is_all and packed.wishes):
            continue
        is_far = gap > max(lowest, _WIDE_GAP)
        if usable.sum() > (_MOST_SEATS_IF_FAR if is_far else _MOST_SEATS) * clock.effort:
            return
        for party, own in enumerate(seats):
            usable[party, own] = True
        program = Program(packed, usable)
        for earlier in range(1, aim):
            program.require(program.aim(AIMS[earlier - 1]), most=values[earlier])
        if (state := clock.solve(program, program.aim(AIMS[aim - 1]), seats)) is None:
            return
        arranger.offer(program.seats(state.solution))
        if arranger.values()[:aim] != values[:aim]:
            return
        least = np.ceil(-state.bound - 1e-3)
        # An arrangement with a seat that was left out is at least this much above the bound.
        beyond = values[aim] if is_all else math.floor(lowest + most) + 1
        arranger.raise_bound(aim, int(max(min(least, beyond, arranger.values()[aim]), 0)))
