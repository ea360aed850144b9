"""A market without the schools that do not run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import Bound, MarketData
from paretomatch.model.policy.later_round import Closure, Decisions
from paretomatch.tabular.table import Mask


def with_closed(data: MarketData, closed: Mask) -> MarketData:
    """Return the market in which these schools have no seats, and nobody may sit or wait there."""

    def emptied(seats: Indices) -> Indices:
        return np.where(closed, seats.T.clip(max=0), seats.T).T.astype(np.int32)

    def barred(priority: Indices, schools: Indices) -> Indices:
        return np.where(closed[schools], np.int32(NONE), priority)

    rules = data.policy_rules and replace(data.rules, seats=emptied(data.rules.seats))
    if rules is not None and (families := rules.families) is not None:
        if_offered = barred(families.priority_if_offered, data.school[families.followers])
        rules = replace(rules, families=families._replace(priority_if_offered=if_offered))
    return replace(
        data,
        capacity=emptied(data.capacity),
        floors={
            type: bound._replace(seats=emptied(bound.seats)) for type, bound in data.floors.items()
        },
        priority=barred(data.priority, data.school),
        policy_rules=rules,
        too_small=closed,
    )


def without_seats(data: MarketData, closed: Mask) -> MarketData:
    """Return a market without a policy in which these schools have no seats and no bounds."""

    def lifted(bounds: Mapping[int, Bound]) -> dict[int, Bound]:
        return {
            type: bound._replace(seats=np.where(closed, np.int32(NONE), bound.seats))
            for type, bound in bounds.items()
        }

    capacity = np.where(closed, np.int32(0), data.capacity)
    return replace(
        data, capacity=capacity, floors=lifted(data.floors), ceilings=lifted(data.ceilings)
    )


def decisions_made(data: MarketData) -> Decisions:
    """Return the declines, closures and appeals that a round passes on to the next."""
    if data.is_later_round:
        return data.round.decisions
    keys = (data.school_keys[at] for at in np.flatnonzero(data.closed).tolist())
    return Decisions(
        closed=tuple(Closure(str(k[0]), k[1]) if data.has_grades else Closure(str(k)) for k in keys)
    )
