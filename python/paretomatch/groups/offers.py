"""The changes to offer an organiser who is looking at one student's seat."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paretomatch.groups.auditing import swaps_that_help
from paretomatch.groups.checker import Verdict

MOST_OFFERS = 5
_SWAPS_COMPARED = 25
_MOVES_COMPARED = 60


class Move(NamedTuple):
    """A student goes from one meeting to another. Either may be none."""

    student: int
    leaves: int | None
    joins: int | None


class Offer(NamedTuple):
    """Some moves that break no further rule, and what would be true after them."""

    moves: Sequence[Move]
    after: Verdict


def after_moves(verdict: Verdict, moves: Sequence[Move]) -> Verdict:
    """Return the verdict once students have moved. Each also leaves what meets at the same time."""
    data, held = verdict.task.data, verdict.held.copy()
    for student, leaves, joins in moves:
        if leaves is not None:
            held[student, leaves] = False
        if joins is not None:
            for period in data.meetings[joins].periods:
                held[student] &= ~data.in_period(period)
            held[student, joins] = True
    return Verdict(verdict.task, held)


def offers(verdict: Verdict, student: int, meeting: int) -> list[Offer]:
    """Return the best few changes for a seat.

    They are the swaps that harm nobody. In a meeting that is too full, they are instead the moves
    of another student that make room, at the least cost.
    """
    is_too_full = verdict.sizes[meeting] > verdict.task.data.meetings[meeting].capacity
    changes = (_making_room if is_too_full else _swaps)(verdict, student, meeting)
    broken = {breach.rule for breach in verdict.breaches}
    tried = (Offer(moves, after_moves(verdict, moves)) for moves in changes)
    sound = [own for own in tried if broken.issuperset(b.rule for b in own.after.breaches)]
    return sorted(sound, key=_cost)[:MOST_OFFERS]


def _cost(offer: Offer) -> list[int]:
    aims = offer.after.aims
    return [len(offer.after.breaches), *(aims[a] for a in aims if a not in ("moved", "changes"))]


def _swaps(verdict: Verdict, student: int, meeting: int) -> Iterator[list[Move]]:
    own = (swap for swap in swaps_that_help(verdict, student) if swap[0][1] == meeting)
    for _, ((ours, here), (theirs, there)) in zip(range(_SWAPS_COMPARED), own, strict=False):
        yield [*(Move(s, here, there) for s in ours), *(Move(s, there, here) for s in theirs)]


def _making_room(verdict: Verdict, student: int, meeting: int) -> Iterator[list[Move]]:
    task, data = verdict.task, verdict.task.data
    then = data.meetings[meeting].periods
    has_room = [
        own.periods == then and size < own.capacity
        for own, size in zip(data.meetings, verdict.sizes.tolist(), strict=True)
    ]
    others = np.flatnonzero(verdict.held[:, meeting] & (np.arange(len(verdict.held)) != student))
    rows, targets = np.nonzero(task.allowed[others] & ~verdict.held[others] & has_room)
    ranks = task.ranks[others[rows], targets].astype(np.int32)
    # Whoever listed a meeting is the likeliest to go there, and then whoever has few friends here.
    ranks = np.where(ranks, ranks, data.has_list[others[rows]] * (1 << 16))
    for at in np.lexsort((verdict.friends_met[others[rows]], ranks))[:_MOVES_COMPARED].tolist():
        yield [Move(int(others[rows[at]]), meeting, int(targets[at]))]
