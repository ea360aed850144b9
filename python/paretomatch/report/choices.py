"""Which of their choices students got: the report's opening figures."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import find_in_lists
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import ordinal, printable
from paretomatch.mechanisms.registry import MECHANISMS, METHODS, is_exchanging
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import minimums
from paretomatch.model.outcome import Outcome
from paretomatch.report.disclosure import WITHHELD, Disclosure
from paretomatch.report.seating import seating_figures

UNASSIGNED, PLACED, GUARANTEED, FIXED = 0, -1, -2, -3
"""Codes that stand in place of a rank, for students who got none of their own choices."""
_UNLISTED = {
    FIXED: "Seat decided before the match",
    GUARANTEED: "Guaranteed a school that they did not list",
    PLACED: "Placed at a school that they did not list",
    UNASSIGNED: "No school",
}
_RANKS_SHOWN, _RANKS_IF_ROUNDED = 12, 4


class ChoicesReceived(NamedTuple):
    """What each student got: which of their choices, and whether it beats the baseline."""

    choice: Indices
    """A rank from 1, or else UNASSIGNED, PLACED, GUARANTEED or FIXED."""
    better_off: NDArray[np.bool_]

    @classmethod
    def of(cls, outcome: Outcome, reordered: bool = False) -> "ChoicesReceived":
        """Return the choice that each student got in the final assignment.

        Ranks are those that the family wrote, unless `reordered` asks for those of the final list.
        """
        data, verdict = outcome.data, outcome.verdict
        ranks = verdict.ranks() if reordered else as_submitted(data, verdict.seats, verdict.ranks())
        choice = _coded(data, ranks, verdict.schools != NONE, reordered)
        return cls(choice, outcome.change.places > 0)

    @classmethod
    def at(
        cls, data: MarketData, seats: Indices, better_off: NDArray[np.bool_]
    ) -> "ChoicesReceived":
        """Return the choice that each student got in a first assignment, where nobody is placed."""
        ranks = as_submitted(data, seats, data.rank_at(seats))
        return cls(_coded(data, ranks, seats != NONE), better_off)

    def measures(self) -> tuple[NDArray[np.bool_], ...]:
        """Return who has their first choice, one of their first three, no school, and a gain."""
        choice = self.choice
        return choice == 1, (choice >= 1) & (choice <= 3), choice == UNASSIGNED, self.better_off


def own_lengths(data: MarketData, reordered: bool = False) -> Indices:
    """Return how many levels each student chose, leaving out a school added as a guarantee."""
    lengths = data.level_counts()
    if data.submitted_level is not None and not reordered:
        lengths = np.zeros_like(lengths)
        np.maximum.at(lengths, data.applicants(), data.submitted_level + 1)
    return lengths - data.rules.appended


def may_reorder(data: MarketData) -> bool:
    """Whether a sibling's school can move to the front of a list."""
    return bool(data.policy.family and data.policy.together)


def as_submitted(data: MarketData, seats: Indices, ranks: Indices) -> Indices:
    """Return the final ranks of seats as ranks in the lists that were handed in; 0 stays 0."""
    if not may_reorder(data):
        return ranks
    if data.submitted_level is not None:
        return np.where(ranks == 0, 0, data.submitted_level[seats] + 1).astype(np.int32)
    return data.rank_at(data.rules.part.seats_in_whole(np.where(ranks == 0, NONE, seats)))


def first_choices(data: MarketData) -> tuple[NDArray[Any], Indices]:
    """Return the student and the application of each first choice, as it was handed in."""
    chose = own_lengths(data) > 0
    if (level := data.level if data.submitted_level is None else data.submitted_level) is not None:
        students = data.applicants()
        firsts = np.flatnonzero((level == 0) & chose[students]).astype(np.int32)
        return students[firsts], firsts
    firsts, origin = (
        data.offsets[:-1][chose],
        data.rules.part.applications,
    )
    if isinstance(origin, np.ndarray) and may_reorder(data):
        # A school only moves within its own list.
        firsts = find_in_lists(data.offsets, origin, data.offsets[:-1])[chose]
    return np.flatnonzero(chose), firsts


def _coded(
    data: MarketData, ranks: Indices, has_school: NDArray[np.bool_], reordered: bool = False
) -> Indices:
    choice = np.where(ranks > own_lengths(data, reordered), GUARANTEED, ranks).astype(np.int32)
    choice[(ranks == 0) & has_school] = PLACED
    choice[data.fixed_schools != NONE] = FIXED
    return choice


def short_of_minimums(outcome: Outcome) -> NDArray[np.intp]:
    """Return how many more students each school needs to reach its minimum size."""
    return (minimums(outcome.data) - outcome.verdict.sizes()).clip(min=0)


def overview(outcome: Outcome, got: ChoicesReceived, show: Disclosure) -> dict[str, Any]:
    """Return what the report and the notebook view both say."""
    data = outcome.data
    first, three, unassigned, better = (show.count(array.sum()) for array in got.measures())
    # An extra seat may stand beside an empty one that its student may not use.
    within = outcome.verdict.sizes() - outcome.verdict.extra_seats()
    ranks = _ranks(outcome, got, show)
    return {
        "favoured": list(favoured(outcome)),
        "outcome": outcome,
        "seating": seating_figures(outcome),
        "show": show,
        "students": show.count(len(data.students)),
        "school_count": len(data.school_ids),
        "first": first,
        "three": three,
        "unassigned": unassigned,
        "empty": show.count((data.capacity - within).clip(min=0).sum()),
        "better": better,
        "worse": show.count(outcome.worse_off),
        "newly_seated": outcome.newly_seated,
        "made_room": outcome.made_room,
        "exchanging": not METHODS[outcome.method].promises.strategy_proof,
        "mechanism": MECHANISMS[outcome.mechanism],
        "overridden": show.count(outcome.verdict.overridden()),
        "compared": show.exact and bool(outcome.better_off or outcome.worse_off),
        "ranks": ranks,
        "tallest": max((count for _, *counts in ranks for count in counts), default=0),
    }


def _ranks(outcome: Outcome, got: ChoicesReceived, show: Disclosure) -> list[tuple[str, int, int]]:
    """Return each outcome's label, and its students without the exchanges and with them."""
    data, longest = outcome.data, int(own_lengths(outcome.data).max(initial=0))
    # If rounded, the rows are fixed: that a row is there must not tell that anyone is in it.
    last = min(longest, _RANKS_SHOWN) if show.exact else _RANKS_IF_ROUNDED
    labels = {rank: f"{ordinal(rank)} choice" for rank in range(1, last + 1)}
    if longest > last or not show.exact:
        labels[last] += " or later"

    def tally(choice: Indices) -> NDArray[np.intp]:
        # The negative codes index from the end.
        size = last + len(_UNLISTED)
        return np.bincount(choice.clip(max=last) % size, minlength=size)

    before = after = tally(got.choice)
    if show.exact:
        # Placing is no part of the exchanges, so the placed count as placed on both sides.
        had_school = (outcome.baseline_placement.schools != NONE) | (got.choice == PLACED)
        ranks = as_submitted(data, outcome.baseline, outcome.baseline_ranks())
        before = tally(_coded(data, ranks, had_school))
        present = {code: bool(before[code] or after[code]) for code in (GUARANTEED, PLACED)}
    else:
        present = {
            GUARANTEED: data.policy.has_guarantees,
            PLACED: bool(outcome.options["fill"] or data.is_later_round or outcome.start),
        }
        # The opening figures repeat some rows, so no row could be withheld alone.
        folded = np.r_[after[0], after[1:4].sum(), after[4:]]
        if any(WITHHELD in show.table(each[:, None]) for each in (after, folded)):
            return []
    present[FIXED] = data.fixed is not None
    labels |= {code: label for code, label in _UNLISTED.items() if present.get(code, True)}
    if GUARANTEED in labels and data.round.decisions.appeals:
        labels[GUARANTEED] = "Guaranteed, or won on appeal, a school that they did not list"
    return [(labels[code], show.count(before[code]), show.count(after[code])) for code in labels]


def round_rows(figures: dict[str, Any], unassigned: int, show: Disclosure) -> list[tuple[str, int]]:
    """Return what a later round changed; nothing if that would give a small count away."""
    stayed = [figures[key] for key in ("kept", "moved_up", "newly_seated", "admitted")]
    seated, every = (
        [figures[f"{key}{end}"] for key in ("came", "lapsed")] for end in ("_and_seated", "")
    )
    everyone = ([*seated, unassigned], [*every, unassigned - sum(every) + sum(seated)])
    if any(WITHHELD in show.table(np.array(stayed + rest)[:, None]) for rest in everyone):
        return []
    labels = {
        "kept": "Kept their school",
        "moved_up": "Moved to a school that they prefer",
        "newly_seated": "Had no school, and now have one",
        "came": "New applicants",
        "came_and_seated": "New applicants who got a school",
        "left": "Declined or left",
    }
    if figures["lapsed"]:
        labels["lapsed"] = "Lost their seat, as the school closed or their grade changed"
        labels["lapsed_and_seated"] = "Of those, got a new seat"
    if figures["admitted"]:
        labels["admitted"] = "Won a seat on appeal"
    return [(label, show.count(figures[key])) for key, label in labels.items()]


def favoured(outcome: Outcome) -> Iterator[str]:
    """Yield what the user's weights and values did, in words for a board."""
    if outcome.market.stakes is None or not is_exchanging(outcome.method):
        return
    for name, own in outcome.market.stakes.entries().items():
        origin = f'the column "{printable(own["column"])}"' if own["column"] else "a given list"
        if name == "values":
            yield (
                "Where exchanges competed, a move counted by how much more the new school is "
                f"worth to the student, according to {origin}."
            )
        elif own["least"] != own["greatest"]:
            yield (
                f"Where exchanges competed, some students were favoured: by {origin}, their gains "
                f"counted up to {own['greatest'] / own['least']:,.4g} times as much as others'. "
                "That changed no priority."
            )
