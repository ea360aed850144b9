"""Which cutoffs of a simulation vary, and so are worth drawing."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paretomatch._support.types import NONE
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.simulation.arms import Arm
from paretomatch.model.assignment.sections import Sections
from paretomatch.model.data import MarketData

LEFT_OVER, NOBODY = -2, NONE
"""Besides a priority, how a pool can end: with seats for those who do not qualify, or empty."""

Place = tuple[int, ...]
"""A school, a type and a reserve."""


class Comparison(NamedTuple):
    """The cutoffs of scenarios whose priorities mean the same, and so can share an axis."""

    scenarios: list[int]
    shown: dict[Place, list[Counter[int]]]
    """For each of the scenarios, in how many lotteries the pool ended each way."""
    varying: int
    pools: int


def comparisons(arms: Sequence[Arm], tally: Tally, lotteries: int, most: int) -> list[Comparison]:
    """Group the scenarios, and pick in each group the `most` cutoffs that vary most."""
    groups: dict[int, list[int]] = {}
    for index, arm in enumerate(arms):
        first = next((each for each in groups if _same_scale(arms[each].data, arm.data)), index)
        groups.setdefault(first, []).append(index)
    found = []
    for group in groups.values():
        own = [_endings(index, arms[index].data, tally) for index in group]
        # A scenario lacks a pool when the type has neither applicants nor bounds there.
        pools = {
            place: [each.get(place, Counter({NOBODY: lotteries})) for each in own]
            for place in sorted(set().union(*own))
        }
        varying = [place for place, seen in pools.items() if len(set().union(*seen)) > 1]
        shown = sorted(sorted(varying, key=lambda place: _certainty(pools[place]))[:most])
        found.append(
            Comparison(group, {place: pools[place] for place in shown}, len(varying), len(pools))
        )
    return found


def _same_scale(data: MarketData, other: MarketData) -> bool:
    def meaning(each: MarketData) -> tuple[object, ...]:
        steps = each.rules.then_by_values if each.rules else None
        # As text, in which one blank (NaN) equals another.
        then_by = None if steps is None else list(map(str, steps.tolist()))
        return each.rules and each.rules.policy.content, each.school_keys, each.types, then_by

    same_classes = np.array_equal(data.priority_values, other.priority_values, equal_nan=True)
    return same_classes and meaning(data) == meaning(other)


def _endings(index: int, data: MarketData, tally: Tally) -> dict[Place, Counter[int]]:
    sections = Sections(data)
    columns = (each.tolist() for each in (sections.school, sections.type, sections.reserve))
    found: dict[Place, Counter[int]] = {}
    for section, place in enumerate(zip(*columns, strict=True)):
        found[place] = Counter()
        for claim, count in tally.histograms[index, "last", section].items():
            found[place][claim if claim < len(data.priority_values) else LEFT_OVER] += count
    return found


def _certainty(seen: list[Counter[int]]) -> tuple[bool, int, float]:
    """Sort the least certain first, then the most selective.

    Small reserves often swing between empty and open to all, which turns nobody away. So pools
    that move between priorities come before all others.
    """
    endings = set().union(*seen)
    priorities = endings - {LEFT_OVER, NOBODY}
    surest = max(min(counts[ending] for counts in seen) for ending in endings)
    return len(priorities) < 2, surest, min(priorities, default=np.inf)
