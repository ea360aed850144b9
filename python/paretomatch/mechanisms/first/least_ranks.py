"""Mechanism `least-ranks`: the best choices in total, for clubs and projects.

It is the assignment problem of Kuhn (1955), solved as a min-cost flow. Ada takes her second choice,
so that both have a seat:

>>> import paretomatch as pm
>>> lists, lottery = {"Ada": ["North", "South"], "Ben": ["North"]}, {"Ada": 1, "Ben": 2}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, lottery=lottery)
>>> dict(pm.solve(market, mechanism="least-ranks").assignment)
{'Ada': 'South', 'Ben': 'North'}
"""

from dataclasses import replace

import numpy as np

from paretomatch._support.settings.run import Run
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import translatable
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery
from paretomatch.model.optional_columns import MINIMUM, minimums
from paretomatch.model.promises import Promises
from paretomatch.tabular.table import Mask


def _assign(lottery: Lottery, run: Run) -> Indices:
    # A time limit does not apply here, since there is no assignment until the flow is solved.
    data, run = lottery.data, replace(run, time_limit=None)
    needed = (minimums(data) - data.fixed_counts).clip(min=0)
    if (offers := data.rules.offers) is None:
        return lottery.ranked.least_ranks(run, needed, np.zeros(0, dtype=np.int32))
    # Whoever has an extra seat competes for an ordinary one, and otherwise keeps theirs.
    has_extra = (offers.school != NONE) & (offers.reserve == NONE)
    plain = _without_worse_seats(data, offers.school, has_extra)
    held = np.where(has_extra, np.int32(NONE), offers.school)
    schools = plain.school_at(lottery.with_other_seats(plain).ranked.least_ranks(run, needed, held))
    reserves = (schools == NONE) & has_extra
    schools = np.where(reserves, offers.school, schools)
    in_core = np.where(schools == NONE, NONE, schools * data.rules.width + reserves)
    return data.core.seats_at(in_core.astype(np.int32))


def _without_worse_seats(data: MarketData, offers: Indices, has_extra: Mask) -> MarketData:
    """Return a later round as a plain market, in which an offer is only left for a better school.

    A school that is over capacity takes nobody new.
    """
    student = data.applicants()
    position = np.arange(len(student)) - data.offsets[student]
    better = position < data.preferred_counts(data.seats_at(offers))[student]
    allowed = (better & ~np.isin(data.school, offers[has_extra])) | (data.school == offers[student])
    # The flow needs no priorities, so all that are left may be equal.
    priority = np.where(allowed & (data.priority != NONE), 0, NONE).astype(np.int32)
    return replace(data, policy_rules=None, priority=priority)


LEAST_RANKS = Mechanism(
    name="least-ranks",
    assign=_assign,
    title="Best choices in total",
    description="ignores priorities and gives the best choices in total, for clubs and projects",
    how_it_works=translatable(
        "Seats were shared out so that as many students as possible have one, any minimum sizes "
        "are met as far as possible, and the choices are as high as possible in total. Priorities "
        "played no part, and the lottery decided between equally good ways."
    ),
    honesty="A family can gain by handing in a shorter list.",
    promises=Promises(),
    revision=1,
    columns=(MINIMUM,),
    uses_priorities=False,
    uses_levels=True,
)
