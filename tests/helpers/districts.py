"""Random districts with every kind of input, solved and written."""

import csv
import warnings
from dataclasses import replace
from itertools import cycle, islice
from random import Random
from types import SimpleNamespace

from helpers.support import OBJECTIVES
from plain.district import District, Entry, Match

import paretomatch as pm

METHODS = ("cycles", "hybrid", "ga", "exact", "cycles", "none", "hybrid")
SMALL_GA = {"population": 12, "baseline_copies": 4, "generations": 15}


def random_district(seed, students=None, schools=None, types=None, longest=None):
    """Returns a district whose first choices tend to have poor priorities, so exchanges exist."""
    rng = Random(seed)
    names = [f"C{n}" for n in rng.sample(range(1, 30), schools or rng.randint(4, 7))]
    people = [f"S{n}" for n in rng.sample(range(1, 9999), students or rng.randint(15, 60))]
    places = rng.choices(names[rng.random() < 0.3 :], k=len(people) - rng.choice([1, 3, 3, 8]))
    capacity = {school: places.count(school) for school in names}
    capacity |= {"C99": 2} if rng.random() < 0.3 else {}
    kinds = [
        f"t{n}" for n in range(8, 8 + (rng.choice([0, 2, 3, 3, 9]) if types is None else types))
    ]

    floors, ceilings = {}, {}
    for school in names:
        free = seats = capacity[school]
        for kind in rng.sample(kinds, min(len(kinds), 8)):
            least = 0
            if rng.random() < 0.4:
                least = rng.randint(0, min(free, seats // 2 + 1))
                floors[school, kind] = least
                if rng.random() < 0.3 and seats // 8 <= free:
                    floors[school, kind], least = "12.5%", seats // 8
                free -= least
            if rng.random() < 0.35:
                as_share = rng.random() < 0.3 and least <= seats * 0.3
                as_share |= floors.get((school, kind)) == "12.5%"
                ceilings[school, kind] = "30%" if as_share else least + rng.randint(0, 2)

    merit_name = rng.choice(["priority", "score"])
    merits = rng.choice([[1, 2, 3], [2, 5, None], [0.5, 7.25, 10, None], [*range(1, 15)], [None]])
    if merits == [None]:
        merit_name = "priority"
    elif merit_name == "score":
        merits = sorted(merits, key=lambda merit: -(merit or 0))
    own_types = {student: rng.choice([*kinds, None]) for student in people}
    by_school, refusals = bool(kinds) and rng.random() < 0.4, rng.choice([0, 0.1])
    lists = {}
    for student in people:
        length = 0 if rng.random() < 0.05 else rng.randint(3, longest or len(names))
        lists[student] = [
            Entry(
                school,
                rng.choice(
                    merits if rng.random() < 0.15 else merits[:1] if place > 1 else merits[-1:]
                ),
                rng.choice([*kinds, None]) if by_school else own_types[student],
                rng.random() >= refusals,
            )
            for place, school in enumerate(rng.sample(names, length))
        ]
    district = District(
        capacity, lists, floors, ceilings, None if by_school else own_types, merit_name
    )
    keys = rng.choice([None, None, people, [(s, e.school) for s in people for e in lists[s]]])
    return replace(district, numbers=keys and {key: rng.randint(1, 300) / 2 for key in keys})


def input_tables(district):
    """Returns each table's rows as dictionaries, in the district's own shuffled order."""
    schools = [{"school": c, "capacity": seats} for c, seats in district.capacity.items()]
    for side, bounds in (("floor", district.floors), ("ceiling", district.ceilings)):
        for kind in dict.fromkeys(kind for _, kind in bounds):
            for row in schools:
                row[f"{side}_{kind}"] = bounds.get((row["school"], kind))
    numbers, students, applications = district.numbers or {}, [], []
    for student, listed in district.lists.items():
        students.append({"student": student})
        if district.student_types is not None:
            students[-1]["type"] = district.student_types[student]
        if student in numbers:
            students[-1]["lottery"] = numbers[student]
        for place, entry in enumerate(listed):
            row = {"student": student, "school": entry.school, "rank": 2 * place + 1}
            row |= {district.merit_name: entry.merit, "eligible": "yes" if entry.eligible else "no"}
            if district.student_types is None:
                row["type"] = entry.type
            if (student, entry.school) in numbers:
                row["lottery"] = numbers[student, entry.school]
            applications.append(row)
    return {"schools": schools, "students": students, "applications": applications[::-1]}


def read(district, folder):
    """Returns the district as a pm.Market, by way of CSV files."""
    folder.mkdir(parents=True)
    for name, rows in input_tables(district).items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    return pm.Market.read(folder)


def solved(district, folder, seed, method, objective="ranks", rule="single", **options):
    """Writes a district to `folder`/in, solves it, and writes the results to `folder`/out."""
    if district.numbers:
        rule = "single" if district.numbers.keys() == district.lists.keys() else "multiple"
    options = (SMALL_GA if method == "ga" else {}) | options
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pm.InputWarning)
        market = read(district, folder / "in")
        result = pm.solve(market, method, objective, seed, 1, tie_breaking=rule, **options)
    result.write(folder / "out", min_count=1)
    return SimpleNamespace(
        district=district,
        result=result,
        match=Match(district, seed, rule, dict(result.assignment)),
        method=method,
        objective=objective,
        options=options,
        warnings=[str(each.message) for each in caught if each.category is pm.InputWarning],
        folder=folder,
    )


def random_cases(folder, count):
    """Returns solved districts that take the methods, objectives and tie-breaking rules in turn."""
    settings = zip(cycle(METHODS), cycle(OBJECTIVES), cycle(("single", "multiple")))
    return [
        solved(random_district(seed), folder / str(seed), seed, *each)
        for seed, each in enumerate(islice(settings, count))
    ]
