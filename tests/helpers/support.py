"""Markets, games and helpers that several test files share."""

import csv
import json
import os
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path
from random import Random

from hypothesis import strategies as st

import paretomatch as pm
from paretomatch.reference import school as ref

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "paretomatch"]
UNDER_WINE = sys.platform == "win32" and "WINEPREFIX" in os.environ
OBJECTIVES = ("ranks", "utility", "students")


def needed_by(method):
    """Returns the options without which a method does not run on just any market."""
    return {"consent": "all"} if method == "consent" else {}


def known_answers(name):
    return [json.loads(line) for line in (ROOT / "tests/data" / name).read_text().splitlines()]


def known_market(case):
    """Returns the market of one line of known answers, in the form that the reference takes."""
    floor, ceiling = (
        {(c, t): seats for c, t, seats in case[side]} for side in ("floor", "ceiling")
    )
    return ref.Market(case["capacity"], case["applications"], floor, ceiling)


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextmanager
def started(command, **options):
    """Starts a process for the block, and kills it at the end in place of waiting for it."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def native(plain, lottery=None, **columns):
    """Returns a reference market as a pm.Market."""
    # A school with an empty priority list would accept everyone. To let one refuse all its
    # applicants, each list also names a student who did not apply.
    priorities = {school: {"nobody": 0} for school in plain.capacity}
    for student, listed in plain.applications.items():
        for school, priority, _ in listed:
            if priority is not None:
                priorities[school][student] = priority
    floors, ceilings = ({}, {})
    for nested, flat in ((floors, plain.floor), (ceilings, plain.ceiling)):
        for (school, kind), seats in flat.items():
            nested.setdefault(school, {})[kind] = seats
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        return pm.Market.from_dicts(
            {s: [each[0] for each in listed] for s, listed in plain.applications.items()},
            plain.capacity,
            priorities,
            types={s: {c: t for c, _, t in listed} for s, listed in plain.applications.items()},
            floors=floors,
            ceilings=ceilings,
            lottery=lottery,
            **columns,
        )


@st.composite
def markets(draw):
    """Draws a small market, also with closed schools, empty lists, refusals and types by school."""
    schools = "ABCD"[: draw(st.integers(1, 4))]
    capacity = {school: draw(st.integers(0, 3)) for school in schools}
    floor, ceiling = {}, {}
    for school, unreserved in capacity.items():
        for kind in draw(st.sets(st.sampled_from("xyz")).map(sorted)):
            floor[school, kind] = draw(st.integers(0, unreserved))
            unreserved -= floor[school, kind]
            if draw(st.booleans()):
                ceiling[school, kind] = floor[school, kind] + draw(st.integers(0, 2))
    entry = st.tuples(
        st.sampled_from(schools), st.sampled_from([1, 1, 1, 2, 2, 3, None]), st.sampled_from("xyz")
    )
    lists = draw(st.lists(st.lists(entry, unique_by=lambda each: each[0]), max_size=9))
    return ref.Market(capacity, dict(enumerate(lists)), floor, ceiling)


def steered_market(seed, students=8):
    """Returns a tiny market whose first choices have poor priorities, so exchanges are common."""
    rng = Random(seed)
    capacity = {school: rng.choice([1, 1, 2, 2, 3]) for school in "ABCDE"[: rng.randint(3, 5)]}
    kinds, floor, ceiling = "xyz"[: rng.randint(1, 3)], {}, {}
    for school, unreserved in capacity.items():
        for kind in kinds:
            floor[school, kind] = rng.randint(0, unreserved) if rng.random() < 0.25 else 0
            unreserved -= floor[school, kind]
            if rng.random() < 0.25:
                ceiling[school, kind] = floor[school, kind] + rng.randint(0, 1)
    by_school, applications = rng.random() < 0.5, {}
    for student in range(min(sum(capacity.values()), students)):
        own = rng.choice(kinds)
        applications[student] = [
            (
                school,
                rng.choice([2, 2, 3] if place == 0 else [1, 1, 2]),
                rng.choice(kinds) if by_school else own,
            )
            for place, school in enumerate(
                rng.sample(list(capacity), rng.randint(3, len(capacity)))
            )
        ]
    return ref.Market(capacity, applications, floor, ceiling)


steered_markets = st.integers(0, 10**6).map(steered_market)
any_market = st.one_of(markets(), steered_markets)


def tied_market(seed, students=6):
    rng, schools = Random(seed), "ABCD"
    preferences = {0: [["A", "B"]]}
    for student in range(1, students):
        levels = [[]]
        for school in rng.sample(schools, rng.randint(1, 3)):
            levels += [[]] * (bool(levels[-1]) and rng.random() < 0.5)
            levels[-1] = [*levels[-1], school]
        preferences[student] = levels
    quotas = {
        "types": {student: rng.choice("xy") if student else "x" for student in preferences},
        "floors": {school: {"x": 1} for school in schools if seed % 2 and rng.random() < 0.6},
    }
    capacities = {school: rng.randint(1, students // 3) for school in schools}
    priorities = {school: {s: rng.randint(1, 2) for s in preferences} for school in schools}
    return pm.Market.from_dicts(preferences, capacities, priorities, **quotas)
