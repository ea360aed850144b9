"""The tables and the plotted data of a simulation, from the matches of its lotteries."""

import math
import statistics
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from plain.district import Match, Pool, pool_order
from plain.reserves import Market, Room, Seating
from plain.tables import Table

Runs = Mapping[str, Sequence[Match]]
"""By scenario, "base" first, a match for each lottery."""

Endings = Mapping[Any, Mapping[str, Sequence[Any]]]
"""By pool and then scenario, for each lottery: the worst merit admitted, LEFT_OVER or NOBODY."""

LEFT_OVER, NOBODY = "left over", "nobody"
MEASURES = ("better_off", "places_gained", "unassigned", "first_choice")
_DECIMALS = 6


def measure(match: Match, name: str) -> int:
    """Return one of MEASURES."""
    if name == "first_choice":
        return sum(match.district.rank(*outcome) == 1 for outcome in match.assignment.items())
    return match.totals()[name]


def spread(values: Sequence[int]) -> dict[str, float]:
    """Describe a sample. A percentile is the least value that so many do not exceed."""

    def percentile(percent: int) -> int:
        return min(v for v in values if 100 * sum(w <= v for w in values) >= percent * len(values))

    sd = math.sqrt(statistics.variance(map(Fraction, values))) if len(values) > 1 else 0
    return {
        "mean": sum(values) / len(values),
        "sd": sd,
        "se": sd / math.sqrt(len(values)),
        "min": min(values),
        "p05": percentile(5),
        "median": percentile(50),
        "p95": percentile(95),
        "max": max(values),
    }


def change(runs: Runs, scenario: str, name: str) -> dict[str, float]:
    """Describe a measure's differences from "base", lottery by lottery."""
    pairs = zip(runs[scenario], runs["base"], strict=True)
    return spread([measure(own, name) - measure(base, name) for own, base in pairs])


def _chance(outcomes: Sequence[object], wanted: object) -> tuple[float, float]:
    """Return a share and its standard error."""
    share = outcomes.count(wanted) / len(outcomes)
    return share, round(math.sqrt(share * (1 - share) / len(outcomes)), _DECIMALS)


def chances(runs: Runs) -> Table:
    """Return chances.csv."""
    header = "student school baseline_chance chance baseline_se se rank scenario"
    table: Table = [tuple(header.split())]
    for scenario, matches in runs.items():
        district = matches[0].district
        for student in district.students:
            for school in (*(entry.school for entry in district.lists[student]), None):
                before, before_se = _chance([each.baseline[student] for each in matches], school)
                after, se = _chance([each.assignment[student] for each in matches], school)
                rank = district.rank(student, school)
                table.append((student, school, before, after, before_se, se, rank, scenario))
    return table


def spreads(runs: Runs) -> Table:
    """Return spread.csv."""
    header = "scenario measure mean sd se min p05 median p95 max change change_se"
    table: Table = [tuple(header.split())]
    for scenario, matches in runs.items():
        for name in MEASURES:
            moved = change(runs, scenario, name)
            own = spread([measure(match, name) for match in matches])
            figures = (*own.values(), moved["mean"], moved["se"])
            table.append((scenario, name, *(round(each, _DECIMALS) for each in figures)))
    return table


def _last_classes(matches: Sequence[Match], pool: Pool) -> list[int | None]:
    return [max(match.seated.get(pool, []), default=None) for match in matches]


def cutoffs(runs: Runs) -> Table:
    """Return cutoffs.csv: in each pool, nobody first and then the classes from the best."""
    header = (
        f"scenario school type last_{runs['base'][0].district.merit_name} chance se "
        "filled_p05 filled_median filled_p95"
    )
    table: Table = [tuple(header.split())]
    for scenario, matches in runs.items():
        district = matches[0].district
        for pool in district.pools:
            lasts = _last_classes(matches, pool)
            filled = spread([len(match.seated[pool]) for match in matches])
            seats = filled["p05"], filled["median"], filled["p95"]
            table += [
                (scenario, *pool, district.class_name(last), *_chance(lasts, last), *seats)
                for last in (None, *range(len(district.classes)))
                if last in lasts
            ]
    return table


def endings(runs: Runs) -> Endings:
    """Return how the pools ended, in the order of the tables."""
    pools = {pool for matches in runs.values() for pool in matches[0].district.pools}
    return {
        pool: {
            scenario: [NOBODY if last is None else last for last in _last_classes(matches, pool)]
            for scenario, matches in runs.items()
        }
        for pool in sorted(pools, key=pool_order)
    }


def reserve_ending(market: Market, seating: Seating, room: Room) -> Any:
    """Return how a reserve ended, without those who were guaranteed their seat."""
    held = filter(None, market.held(seating).values())
    claims = [each.claim for each in held if each.room == room and not each.guaranteed]
    if not claims:
        return NOBODY
    _, unqualified, merit = max(claims)
    return LEFT_OVER if unqualified else merit


def varying(ended: Endings) -> list[Any]:
    """Return the pools that did not always end the same way, the least certain first.

    Those that closed at several merits come before the rest. A pool is as certain as the best
    chance that one ending has in every scenario. Of two that are equally certain, the one that can
    close at a better merit comes first.
    """

    def seen(pool: Any) -> set[Any]:
        return {ending for own in ended[pool].values() for ending in own}

    def certainty(pool: Any) -> tuple[Any, ...]:
        merits = sorted(seen(pool) - {LEFT_OVER, NOBODY})
        surest = max(min(own.count(each) for own in ended[pool].values()) for each in seen(pool))
        return len(merits) < 2, surest, not merits, merits[:1]

    return sorted((pool for pool in ended if len(seen(pool)) > 1), key=certainty)
