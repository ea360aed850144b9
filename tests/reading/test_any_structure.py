"""A known market in any shape, with its headers made useless and its columns shuffled.

It is read as itself, at once or by following the answers that are offered; never as another.
"""

import csv
from collections import Counter
from itertools import product
from random import Random

import pytest
from helpers.folders import answered
from helpers.sweeps import Sweep

SCHOOLS = ("Clay", "Judo", "Radio", "Zumba", "Film club", "Ökologie", "3D printing", "Chess")
NAMES = [
    " ".join(pair)
    for pair in product(["Ab", "Cy", "Di", "Ed", "Flo", "Gus"], ["Ash", "Elm", "Fir", "Oak"])
]
SHAPES = ("choices", "one cell", "grid", "sentences", "scored", "long", "turned", "turned grid")
HEADERS = ("plain", "nonsense", "none")
SEEDS = Sweep(10, 1)


def nonsense(rng):
    return "".join(rng.choice("bdgkz") + rng.choice("aiou") for _ in range(3)) + "q"


def random_market(rng):
    schools = rng.sample(SCHOOLS, rng.randint(4, 8))
    count = rng.randint(6, 24)
    students = rng.choice([rng.sample(NAMES, count), [f"P{n}" for n in range(count)]])
    lists = {student: rng.sample(schools, rng.choice([2, 3, 3])) for student in students}
    return lists, {school: rng.randint(1, 9) for school in schools}


def table_of_lists(shape, lists, seats):
    """Returns the columns, each as its header, whether that is needed, and its cells."""
    students = ("Student", False, list(lists))
    if shape in ("choices", "turned"):
        padded = [[*own, ""][:3] for own in lists.values()]
        return [
            students,
            *((f"Choice {n + 1}", False, [own[n] for own in padded]) for n in range(3)),
        ]
    if shape == "one cell":
        return [students, ("Wishes", False, [";".join(own) for own in lists.values()])]
    if shape == "scored":
        cells = [";".join(f"{c}:{9 - 2 * n}" for n, c in enumerate(own)) for own in lists.values()]
        return [students, ("Points", False, cells)]
    if shape == "long":
        rows = [(student, c, n) for student, own in lists.items() for n, c in enumerate(own, 1)]
        columns = map(list, zip(*rows, strict=True))
        return [(name, False, next(columns)) for name in ("Student", "School", "Rank")]
    form = "Hvor godt liker du {} i år?" if shape == "sentences" else "{}"
    ranks = {c: [own.index(c) + 1 if c in own else "" for own in lists.values()] for c in seats}
    return [students, *((form.format(school), True, ranks[school]) for school in seats)]


def harmless(rng, count, of_schools):
    columns = [
        (
            "Timestamp",
            False,
            [f"2026-09-{rng.randint(13, 28)} 08:{n % 60:02}" for n in range(count)],
        ),
        ("Homeroom", False, [rng.choice(["7a", "7b", "8a"]) for _ in range(count)]),
        ("Comments", False, [rng.choice(["", "", "thank you", "call me"]) for _ in range(count)]),
        ("Age", False, [rng.randint(11, 14) for _ in range(count)]),
    ]
    if of_schools:
        columns = [
            ("Room", False, [f"R{rng.randint(1, 30)}" for _ in range(count)]),
            ("Fee", False, [rng.choice([0, 5, 10]) for _ in range(count)]),
        ]
    return rng.sample(columns, rng.randint(0, 2))


def disguised(rng, columns, headers, of_schools=False, turned=False):
    """Returns a table's rows."""
    more = harmless(rng, len(columns[0][2]), of_schools)
    first, rest = (columns[:1], columns[1:] + more) if turned else ([], columns + more)
    columns = first + rng.sample(rest, len(rest))
    header = [
        name if headers == "plain" or needed else nonsense(rng) for name, needed, _ in columns
    ]
    rows = [list(row) for row in zip(*(cells for *_, cells in columns), strict=True)]
    if headers != "none" or turned or any(needed for _, needed, _ in columns):
        rows.insert(0, header)
    if turned:
        rows = [list(row) for row in zip(*rows, strict=True)]
    elif rng.random() < 0.3:
        total = [len(rows) if isinstance(cells[0], int) else "" for *_, cells in columns]
        total[next((at for at, cell in enumerate(total) if not cell), 0)] = "Total"
        rows.append(total)
    return rng.choice([[], [], [["Activities 2027"], []]]) + rows


def answers_needed(folder, shape, headers, seed):
    rng = Random(f"{shape} {headers} {seed}")
    lists, seats = random_market(rng)
    schools = [("Club", False, list(seats)), ("Seats", False, list(seats.values()))]
    tables = (
        disguised(rng, schools, headers, of_schools=True),
        disguised(rng, table_of_lists(shape, lists, seats), headers, turned="turned" in shape),
    )
    folder.mkdir()
    for rows, name in zip(tables, rng.sample(["a", "b"], 2), strict=True):
        with open(folder / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=rng.choice(",;\t")).writerows(rows)
    for count, market in answered(folder, 7):
        found = {student: list(own) for student, own in market.preferences.items()}
        if (found, dict(market.capacities)) == (lists, seats):
            return count
        assert count, f"{folder} is read as another market"
    raise AssertionError(f"no answers lead to the market in {folder}")


@pytest.mark.parametrize("headers", HEADERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_market_is_read_as_itself_or_asked_about(tmp_path, shape, headers):
    needed = Counter(answers_needed(tmp_path / str(seed), shape, headers, seed) for seed in SEEDS)
    if headers == "plain" and shape in ("choices", "one cell", "long"):
        assert set(needed) == {0}
