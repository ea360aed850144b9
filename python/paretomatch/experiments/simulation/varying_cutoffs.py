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
"""Cutoffs that are no priority: seats went to those who do not qualify, or nobody was seated."""

Pool = tuple[int, ...]
"""The indices of a school, a type and a reserve, which together have one cutoff."""


class Panel(NamedTuple):
    """The cutoffs of scenarios whose priorities mean the same, and so can share an axis."""

    scenarios: list[int]
    shown: dict[Pool, list[Counter[int]]]
    """For each of the scenarios, in how many lotteries the pool ended each way."""
    varying: int
    pools: int


def panels_of(arms: Sequence[Arm], tally: Tally, lotteries: int, most: int) -> list[Panel]:
    """Group the scenarios, and pick in each group the `most` cutoffs that vary most."""
    groups: dict[int, list[int]] = {}
    for index, arm in enumerate(arms):
        first = next((group for group in groups if _same_scale(arms[group].data, arm.data)), index)
        groups.setdefault(first, []).append(index)
    found = []
    for group in groups.values():
        own = [_endings(index, arms[index].data, tally) for index in group]
        # A scenario lacks a pool when the type has neither applicants nor bounds there.
        pools = {
            pool: [each.get(pool, Counter({NOBODY: lotteries})) for each in own]
            for pool in sorted(set().union(*own))
        }
        varying = [pool for pool, seen in pools.items() if len(set().union(*seen)) > 1]
        shown = sorted(sorted(varying, key=lambda pool: _certainty(pools[pool]))[:most])
        found.append(Panel(group, {pool: pools[pool] for pool in shown}, len(varying), len(pools)))
    return found


def _same_scale(data: MarketData, other: MarketData) -> bool:
    def meaning(each: MarketData) -> tuple[object, ...]:
        steps = each.rules.ranking.steps
        # As text, in which one blank (NaN) equals another.
        then_by = [list(map(str, values.tolist())) for values in steps]
        return each.policy.content, each.school_keys, each.types, then_by

    same_classes = np.array_equal(data.priority_values, other.priority_values, equal_nan=True)
    return same_classes and meaning(data) == meaning(other)


def _endings(index: int, data: MarketData, tally: Tally) -> dict[Pool, Counter[int]]:
    sections = Sections(data)
    columns = (array.tolist() for array in (sections.school, sections.type, sections.reserve))
    found: dict[Pool, Counter[int]] = {}
    for section, pool in enumerate(zip(*columns, strict=True)):
        found[pool] = Counter()
        for claim, count in tally.histograms[index, "last", section].items():
            found[pool][claim if claim < len(data.priority_values) else LEFT_OVER] += count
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
