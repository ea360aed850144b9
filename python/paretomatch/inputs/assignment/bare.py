"""What a mapping or a frame does not say of its round, though the next may depend on it."""

from collections.abc import Collection, Iterator

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.types import NONE
from paretomatch.inputs.assignment.given import Given
from paretomatch.model.assignment.pools import Waiting
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import lottery_matters

_WHOLE = (
    "pass the result itself, or the assignment.csv in its folder, which bring all that a round "
    "needs. If this is all that there is, as with another system's assignment, pass as_given=True"
)


def refuse_if_lacking(
    data: MarketData, before: Given, headers: Collection[str], knows_lottery: bool
) -> None:
    """Refuse the bare assignment `before` if the later round of `data` could depend on more."""
    if gaps := list(_gaps(data, before, headers, knows_lottery)):
        raise InputError([Problem(cause, "previous") for cause in (*gaps, _WHOLE)])


def _gaps(
    data: MarketData, before: Given, headers: Collection[str], knows_lottery: bool
) -> Iterator[str]:
    schools, reserves, _ = before.placement
    seated, is_ours = schools != NONE, "baseline_school" in headers
    if not knows_lottery and lottery_matters(data):
        yield "does not tell its lottery's seed, which orders the waitlists; give it as `seed`"
    has_reserves = data.rules.has_reserves or data.policy.guarantee or data.policy.twins_together
    if has_reserves and (reserves is None or (reserves[seated] == NONE).any()):
        yield "does not tell which reserve each student holds; give (school, reserve) for each"
    is_first_round = is_ours and "previous_school" not in headers
    if not is_first_round and not before.named.all():
        yield (
            f"lacks student {data.students[int(before.named.argmin())]}, who may be new or may "
            "have declined earlier; give new students the school None, and others as `declined`"
        )
    sizes = np.bincount(schools[seated], minlength=len(data.schools))
    if "appeal" in headers or (not is_ours and not has_reserves and (sizes > data.capacity).any()):
        yield "does not tell all about any seats that were won on appeal"
    appended = data.rules.appended & seated
    last = data.school[data.offsets[1:][appended] - 1]
    if not is_ours and len(unlisted := np.flatnonzero(appended)[last == schools[appended]]):
        yield (
            f"does not tell whether student {data.students[unlisted[0]]} was placed at a school "
            "that they did not list"
        )
    student, application = Waiting.at(data, data.seats_at(schools))
    wanted = data.school[application[before.named[student]]]
    if len(empty := wanted[(sizes[wanted] == 0) & (data.capacity[wanted] > 0)]):
        yield (
            f"has nobody at school {data.school_name(empty[0])}, and does not tell whether that "
            "is new or was closed; if it was, give it as `close`"
        )
