"""Supervisors against two peers, and what ties and shared limits cost."""

import statistics
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import paretomatch as pm
from benchmarks import peers
from benchmarks.common import against, agree, city, header, in_turn, row, timed, times
from paretomatch.model.data import MarketData
from paretomatch.model.levels import levels_of


def strict_course(students: int) -> peers.Course:
    data, rng = pm.generate.projects(students, seed=1)._data, np.random.default_rng(1)
    assert data.limits is not None
    lists = [rng.permutation(own).tolist() for own in np.split(data.school, data.offsets[1:-1])]
    supervisor, applicants = data.limits.of_school, data.applicants()
    rankings = {
        at: rng.permutation(np.unique(applicants[supervisor[data.school] == at])).tolist()
        for at in range(len(data.limits.names))
    }
    by_index = (
        dict(enumerate(each.tolist())) for each in (supervisor, data.capacity, data.limits.capacity)
    )
    return peers.Course(dict(enumerate(lists)), rankings, *by_index)


def supervisors() -> None:
    preferences, rankings, supervisor, seats, places = course = strict_course(5000)
    limits = {
        f"T{t}": {"schools": [c for c in seats if supervisor[c] == t], "capacity": places[t]}
        for t in places
    }
    priorities = {f"T{t}": own for t, own in rankings.items()}

    def solve() -> Any:
        market = pm.Market.from_dicts(preferences, seats, priorities, shared_limits=limits)
        return pm.solve(market, "none").assignment

    header("step", "paretomatch", "peer", "its time", "speed-up")
    for name, peer in (
        ("matching", peers.course_with_matching),
        ("algmatch", peers.course_with_algmatch),
    ):
        (ours, found), (theirs, expected) = timed(solve, 31), timed(partial(peer, course))
        agree({s: c for s, c in found.items() if c is not None} == expected, name)
        against("5,000 students with supervisors", ours, f"`{name}`", theirs, speed_up=True)


def costs() -> None:
    town = city("C")._data
    course = pm.generate.projects(80_000, 1500, 8, seed=1)._data
    in_pairs = levels_of(town.offsets, np.arange(len(town.school)) // 2)
    changes: dict[str, tuple[MarketData, str]] = {
        "C without floors, choices tied in pairs": (
            replace(town, floors={}, level=in_pairs),
            "level",
        ),
        "C, choices tied in pairs": (replace(town, level=in_pairs), "level"),
        "80,000 ratings, nearly strict priorities": (replace(course, limits=None), "level"),
        "80,000 strict lists, 500 supervisors": (replace(course, level=None), "limits"),
    }
    header("market", "`cycles`, against the same without ties or limits")
    for name, (data, part) in changes.items():
        plain: dict[str, Any] = {part: None}
        markets, ratios = [pm.Market(each) for each in (data, replace(data, **plain))], []
        for seed in range(5):
            solves = (partial(pm.solve, each, "cycles", seed=seed, redraw=True) for each in markets)
            ours, theirs = in_turn(*solves, repeats=3)
            ratios.append(ours / theirs)
        row(
            name,
            f"{times(statistics.median(ratios))} ({times(min(ratios))} to {times(max(ratios))})",
        )


if __name__ == "__main__":
    supervisors()
    costs()
