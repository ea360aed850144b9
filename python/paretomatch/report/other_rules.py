"""Says when the default leaves students without a school whom another mechanism would seat."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import NONE
from paretomatch._support.words import counted
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.mechanisms.first.least_ranks import LEAST_RANKS
from paretomatch.mechanisms.first.most_seated import MOST_SEATED
from paretomatch.mechanisms.improve.none import UNCHANGED
from paretomatch.mechanisms.registry import CLOSE_SMALL, MECHANISM, METHOD
from paretomatch.mechanisms.run import run_match
from paretomatch.model.features import refused
from paretomatch.model.outcome import Outcome

_MOST_STUDENTS = 25_000
"""In a larger market, the other matches would take several times as long as this one did."""
_MOST_SEARCHED = 1_000


def other_rules(outcome: Outcome) -> Iterator[str]:
    """Yield a sentence for each mechanism that gives more students a school on their list."""
    others = [
        mechanism
        for mechanism in (MOST_SEATED, LEAST_RANKS)
        if not refused(mechanism.name, outcome.market.features)
    ]
    is_default = outcome.mechanism == MECHANISM.default and not (outcome.start or outcome.cut_short)
    if not is_default or outcome.data.is_later_round or not others or not _has_room(outcome):
        return
    if len(outcome.data.students) > _MOST_STUDENTS:
        yield "Seats are still free. To see whether another rule seats more students, run compare."
        return
    most = seated = _seated(outcome)
    for mechanism in others:
        with suppress(InputError):
            other = _under(mechanism, outcome)
            if _seated(other) > most and not len(other.verdict.below_minimum()):
                most = _seated(other)
                proven = other.seating is None or other.seating.bound == most
                more = ("" if proven else "at least ") + counted(most - seated, "more student")
                cost = "keeps priorities, but not the lottery's order"
                if not mechanism.promises.stable:
                    cost = "sets priorities and the lottery's order aside"
                yield f"--mechanism {mechanism.name} would seat {more}. It {cost}."


def _seated(outcome: Outcome) -> int:
    return int(np.count_nonzero(outcome.seats != NONE))


def _has_room(outcome: Outcome) -> bool:
    """Whether someone with a list has no school, while a school that is listed has a free seat."""
    data, verdict = outcome.data, outcome.verdict
    if not verdict.unassigned:
        return False
    left_out = (verdict.schools == NONE) & (np.diff(data.offsets) > 0)
    has_room = verdict.sizes() < outcome.market.capacity
    return bool(left_out.any() and has_room[data.school].any())


def _under(mechanism: Mechanism, outcome: Outcome) -> Outcome:
    options = {**outcome.options, "mechanism": mechanism.name, "fill": False, "time_limit": None}
    if mechanism is LEAST_RANKS:
        options |= {"method": UNCHANGED.name, CLOSE_SMALL.name: None}
    elif len(outcome.data.students) > _MOST_SEARCHED or outcome.method != METHOD.default:
        # This takes no search, and the one that the user would get can only seat more.
        options |= {"method": UNCHANGED.name, "effort": 0.0}
    return run_match(outcome.market, Settings(options))
