"""What we are measured against."""

import heapq
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from algmatch import HospitalResidentsProblem, StudentProjectAllocation
from matching.games import HospitalResident, StudentAllocation
from matching_algorithms import main as algorithms
from numpy.typing import NDArray

import paretomatch as pm
from benchmarks.common import agree, timed

Lists = dict[int, list[int]]
Matching = dict[int, int]


def race(name: str, ours: Callable[[], Any], theirs: Callable[[], Matching]) -> tuple[float, float]:
    """Return our seconds and the speed-up over a peer, which must give the same assignment."""
    (seconds, found), (peer, expected) = timed(ours, 7), timed(theirs)
    agree({s: c for s, c in found.items() if c is not None} == expected, name)
    return seconds, peer / seconds


def from_dictionaries(
    preferences: Lists, priorities: Lists, capacities: dict[int, int], mechanism: str = "da"
) -> Any:
    """Do the peers' job ourselves, checks included."""
    market = pm.Market.from_dicts(preferences, capacities, priorities)
    return pm.solve(market, "none", mechanism=mechanism).assignment


def as_dictionaries(market: pm.Market) -> tuple[Lists, Lists, dict[int, int]]:
    """Return students' lists, schools' strict lists and capacities, all by index."""
    data = market._data
    assert data.student_lottery is not None
    owner = data.applicants()
    order = np.lexsort((data.student_lottery[owner], data.priority, data.school))
    ends = np.cumsum(np.bincount(data.school, minlength=len(data.schools)))[:-1]
    preferences = (each.tolist() for each in np.split(data.school, data.offsets[1:-1]))
    priorities = (each.tolist() for each in np.split(owner[order], ends))
    return (
        dict(enumerate(preferences)),
        dict(enumerate(priorities)),
        dict(enumerate(data.capacity.tolist())),
    )


def with_matching(
    preferences: Lists, priorities: Lists, capacities: dict[int, int], optimal: str = "resident"
) -> Matching:
    """PyPI's `matching`, which copies its players recursively and so needs a deep stack."""

    def solve() -> Matching:
        game = HospitalResident.create_from_dictionaries(preferences, priorities, capacities)
        return {
            each.name: school.name for school, held in game.solve(optimal).items() for each in held
        }

    return _on_a_deep_stack(solve)


def _on_a_deep_stack(solve: Callable[[], Matching]) -> Matching:
    sys.setrecursionlimit(10**7)
    usual = threading.stack_size(1 << 30)
    try:
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(solve).result()
    finally:
        threading.stack_size(usual)


def with_algmatch(preferences: Lists, priorities: Lists, capacities: dict[int, int]) -> Matching:
    """PyPI's `algmatch`."""
    schools = {c: {"capacity": capacities[c], "preferences": priorities[c]} for c in capacities}
    problem = HospitalResidentsProblem(dictionary={"residents": preferences, "hospitals": schools})
    found = problem.get_stable_matching()["resident_sided"]
    return {int(student[1:]): int(school[1:]) for student, school in found.items() if school}


class Course(NamedTuple):
    """Projects under supervisors, with strict orders, all by index."""

    preferences: Lists
    rankings: Lists
    supervisor: dict[int, int]
    seats: dict[int, int]
    places: dict[int, int]


def course_with_matching(course: Course) -> Matching:
    """PyPI's `matching`."""

    def solve() -> Matching:
        found = StudentAllocation.create_from_dictionaries(*course).solve("student")
        return {each.name: project.name for project, held in found.items() for each in held}

    return _on_a_deep_stack(solve)


def course_with_algmatch(course: Course) -> Matching:
    """PyPI's `algmatch`."""
    preferences, rankings, supervisor, seats, places = course
    given = {
        "students": preferences,
        "projects": {c: {"capacity": seats[c], "lecturer": supervisor[c]} for c in seats},
        "lecturers": {t: {"capacity": places[t], "preferences": rankings[t]} for t in places},
    }
    problem = StudentProjectAllocation(dictionary=given, optimised_side="students")
    found = problem.get_stable_matching()["student_sided"]
    return {int(student[1:]): int(project[1:]) for student, project in found.items() if project}


def with_matching_algorithms(
    name: str, preferences: Lists, priorities: Lists, capacities: dict[int, int]
) -> Matching:
    """A function of PyPI's `matching-algorithms`, which needs ids that no two sides share."""
    lists = {student: [~c for c in own] for student, own in preferences.items()}
    schools = {~c: {"capacity": capacities[c], "priorities": priorities[c]} for c in capacities}
    found = getattr(algorithms, name)(lists, schools)
    return {student: ~school for student, school in found.items() if school is not None}


def heap_input(market: pm.Market) -> tuple[list[list[tuple[int, int]]], list[int], list[int]]:
    """Return lists of (school, key), capacities, and the student with each lottery number."""
    data = market._data
    assert data.student_lottery is not None
    count = len(data.students)
    keys = -(data.priority.astype(np.int64) * count + data.student_lottery[data.applicants()])
    pairs, offsets = (
        list(zip(data.school.tolist(), keys.tolist(), strict=True)),
        data.offsets.tolist(),
    )
    lists = [pairs[offsets[student] : offsets[student + 1]] for student in range(count)]
    return lists, data.capacity.tolist(), np.argsort(data.student_lottery).tolist()


def with_heaps(
    lists: list[list[tuple[int, int]]], capacity: list[int], holder: list[int]
) -> Matching:
    """Deferred acceptance as tight as plain Python allows: a heap of whole numbers per school."""
    count, push, exchange = len(lists), heapq.heappush, heapq.heapreplace
    heaps: list[list[int]] = [[] for _ in capacity]
    untried = list(map(iter, lists))
    free = list(range(count))
    while free:
        for school, key in untried[free.pop()]:
            heap = heaps[school]
            if len(heap) < capacity[school]:
                push(heap, key)
                break
            if heap and key > heap[0]:
                free.append(holder[-exchange(heap, key) % count])
                break
    return {holder[-key % count]: school for school, heap in enumerate(heaps) for key in heap}


def with_or_tools(
    nodes: int, links: NDArray[np.int32], moves: NDArray[np.int64]
) -> tuple[float, int]:
    """Return the seconds of one pass's solve call, with a node per student, and its gain."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    pool, school, growth, shrinkage = links.reshape(-1, 4).T
    student, origin, target, gain = moves.reshape(-1, 4).T
    _, first, number = np.unique(student, return_index=True, return_inverse=True)
    tails = [pool, school, origin[first], nodes + number]
    heads = [school, pool, nodes + np.arange(len(first)), target]
    room = [growth, shrinkage, np.ones(len(first) + len(gain), dtype=np.int64)]
    costs = [np.zeros(2 * len(pool) + len(first), dtype=np.int64), -gain]
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(*map(np.concatenate, (tails, heads, room, costs)))
    seconds, status = timed(flow.solve)
    assert status == flow.OPTIMAL
    return seconds, -flow.optimal_cost()


def least_ranks_with_or_tools(market: pm.Market) -> tuple[float, tuple[int, int]]:
    """Return the seconds of the solve call, the students seated, and the sum of their ranks."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    data = market._data
    students, schools, owner = len(data.students), len(data.schools), data.applicants()
    sink = students + schools
    ranks = np.arange(len(owner)) - data.offsets[owner] + 1
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(
        np.r_[owner, students + np.arange(schools)],
        np.r_[students + data.school, np.full(schools, sink)],
        np.r_[np.ones_like(owner), data.capacity],
        np.r_[ranks, np.zeros(schools, dtype=np.int64)],
    )
    supplies = np.r_[np.ones(students, dtype=np.int64), -students]
    flow.set_nodes_supplies(np.r_[np.arange(students), sink], supplies)
    seconds, status = timed(flow.solve_max_flow_with_min_cost)
    assert status == flow.OPTIMAL
    return seconds, (flow.maximum_flow(), flow.optimal_cost())
