"""What an arrangement comes to, in figures and in sentences that name nobody."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from paretomatch._support.words import counted, listing, ordinal
from paretomatch.groups.checker import Verdict
from paretomatch.groups.search.packing import chains
from paretomatch.tabular.table import Mask

_NAMES_SHOWN = 12


class Proof(NamedTuple):
    """What is known of how good an arrangement is."""

    bounds: Mapping[str, int]
    """No best arrangement has less of an aim."""
    is_proven: bool
    stopped_by: str | None
    is_edited: bool = False
    """Whether it was changed by hand after the search."""


def some_of(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = len(names) - _NAMES_SHOWN
    return listing([*names[:_NAMES_SHOWN], f"{more:,} more"] if more > 1 else names)


def choices_got(verdict: Verdict) -> dict[str, int]:
    """Return how many seats are of each kind: by rank, then unlisted ones."""
    has_list = verdict.task.data.has_list[verdict.seats[0]]
    ranks = Counter(verdict.seat_ranks[verdict.seat_ranks > 0].tolist())
    found = {f"{ordinal(rank)} choice": ranks[rank] for rank in sorted(ranks)}
    found["Not on their list"] = int(((verdict.seat_ranks == 0) & has_list).sum())
    found["Gave no list"] = int(((verdict.seat_ranks == 0) & ~has_list).sum())
    return {kind: count for kind, count in found.items() if count}


def not_running(verdict: Verdict) -> list[str]:
    """Return the meetings that have no students."""
    return [verdict.task.data.title(at) for at in np.flatnonzero(verdict.sizes == 0).tolist()]


def unfilled(verdict: Verdict) -> dict[str, int]:
    """Return for each period how many students who lack a group have none in it."""
    data, short = verdict.task.data, verdict.held[verdict.missing > 0]
    counts = (
        int((~short[:, data.in_period(at)].any(axis=1)).sum()) for at in range(len(data.periods))
    )
    return {period: count for period, count in zip(data.periods, counts, strict=True) if count}


def shortages(verdict: Verdict) -> Iterator[str]:
    """Yield how many seats are missing, and where."""
    data, missing = verdict.task.data, verdict.missing.clip(0)
    if not missing.any():
        return
    seats = np.array([meeting.capacity for meeting in data.meetings])
    if data.periods and (data.takes == len(data.periods)).all():
        for period, count in unfilled(verdict).items():
            offered = int(seats[data.in_period(data.periods.index(period))].sum())
            yield f"{period}: {_lack(count, offered, len(data.students))}"
    else:
        offered, needed = int((seats * data.lengths).sum()), int(data.takes.sum())
        yield _lack(int(missing.sum()), offered, needed)
        if data.periods:
            free = (f"{count:,} in {period}" for period, count in unfilled(verdict).items())
            yield f"Of the students who lack a group, so many are free: {listing(free)}."
    size = Counter(chains(len(data.students), data.pairs("together")))
    if (largest := max(size.values())) > max(seats.max(initial=0), 1):
        yield f"{largest:,} students must stay together, but no group has that many seats."


def _lack(missing: int, offered: int, needed: int) -> str:
    lack = "1 seat is missing" if missing == 1 else f"{missing:,} seats are missing"
    if offered + missing <= needed:
        return f"{lack}. The groups have {offered:,}, and {needed:,} are needed."
    return f"{lack}. The groups have {offered:,} for {needed:,}, but the rules keep some empty."


def findings(verdict: Verdict) -> Iterator[str]:
    """Yield the sentences that sum up any arrangement."""
    task, data, count = verdict.task, verdict.task.data, len(verdict.held)
    what = "a group" if (data.takes == 1).all() else "all the groups that they take"
    yield f"{_how_many(verdict.missing <= 0)} of {counted(count, 'student')} have {what}."
    yield from shortages(verdict)
    if data.has_list.any() and verdict.held.any():
        yield " ".join(f"{kind}: {seats:,}." for kind, seats in choices_got(verdict).items())
    if (several := data.has_list & (data.takes > 1)).any():
        firsts = _how_many(verdict.has_first & several)
        yield f"{firsts} of the {_how_many(several)} with a list have at least one first choice."
    if data.wishes:
        wishes = counted(len(data.wishes), "wish", "wishes")
        yield (
            f"{_how_many(verdict.friends_met > 0)} of the {_how_many(verdict.friends_named > 0)} "
            f"who named friends are with one; {int(verdict.friends_met.sum()):,} of {wishes} met."
        )
    uneven = [trait.header for trait in task.traits if verdict.outside(trait).any()]
    if even := [trait.header for trait in task.traits if trait.header not in uneven]:
        yield f"Balanced by {listing(even)}."
    if uneven:
        yield f"Not balanced by {listing(uneven)}."
    if closed := not_running(verdict):
        yield f"Not running: {some_of(closed)}."
    if task.keep is not None:
        yield f"Students moved: {verdict.aims['moved']:,}."
    if verdict.before is not None:
        more, less = map(_how_many, verdict.compared(verdict.before))
        yield f"Against the given arrangement: {more} better off, {less} worse off."


def _how_many(marked: Mask) -> str:
    return f"{np.count_nonzero(marked):,}"


def proof_words(verdict: Verdict, proof: Proof) -> str:
    """Return whether an arrangement is the best, or else how far from it it can be."""
    if proof.is_proven:
        return "Proven best: yes."
    aim, value = next(own for own in verdict.aims.items() if own[1] > proof.bounds[own[0]])
    words = ["Proven best: no."]
    if bound := proof.bounds[aim]:
        words.append(f"The aim {aim!r} is {value:,}, and cannot be below {bound:,}.")
    if proof.stopped_by == "time_limit":
        words.append("The time limit cut the search short.")
    elif proof.stopped_by:
        words.append("The search was interrupted.")
    return " ".join(words)
