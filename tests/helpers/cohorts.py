"""Tiny random cohorts that mix every rule, as the reference takes them and as tables."""

import csv
from random import Random

from paretomatch.reference import groups as reference
from paretomatch.reference.groups import Meeting, Student

GROUPS = ("Clay", "Judo", "Radio", "Moss")
TIMES = (("AM",), ("PM",), ("AM", "PM"))


def _meetings(rng, has_periods):
    found = []
    for group in GROUPS[: rng.randint(2, 3 if has_periods else 4)]:
        capacity = rng.randint(1, 3)
        minimum = rng.choice([0, 0, rng.randint(0, capacity)])
        times = (
            rng.choice([TIMES[:2], TIMES[:2], *([own] for own in TIMES)]) if has_periods else [()]
        )
        found += [Meeting(group, capacity, minimum, own) for own in times]
    return found if not has_periods else [Meeting("Yarn", 1, 0, TIMES[2]), *found]


def random_cohort(seed):
    """Returns a reference cohort, the rows of its tables, and the options of `arrange`."""
    rng = Random(seed)
    kind = rng.choice(["plain", "plain", "periods", "periods", "dated", "numbered"])
    has_periods = kind in ("periods", "dated")
    names = [f"P{n}" for n in range(1, 1 + rng.randint(3, 7 if kind == "numbered" else 4))]
    options = {"friend_worth": rng.choice([4, 4, 0, 9]), "listed_only": rng.random() < 0.15}
    meetings = _meetings(rng, has_periods)
    if kind == "numbered":
        count = options["groups"] = rng.randint(2, 3)
        sizes = -(-len(names) // count), len(names) // count
        meetings = [Meeting(str(n + 1), *sizes) for n in range(count)]
    groups = list(dict.fromkeys(meeting.group for meeting in meetings))
    if rng.random() < 0.4:
        options |= {"balance": ["sex"], "balance_slack": int(rng.random() < 0.2)}
    has_friends, students, lists = rng.random() < 0.6, {}, []

    def some(among, chance, most=1):
        return rng.sample(among, rng.randint(1, most)) if rng.random() < chance else []

    for name in names:
        others, ranks = [other for other in names if other != name], {}
        for period in () if kind == "numbered" else ("AM", "PM") if kind == "dated" else [None]:
            rank = 0
            for group in some(groups, 0.85, len(groups)):
                rank += not rank or rng.random() < 0.8
                ranks[(group, period) if period else group] = rank
                lists.append({"student": name, "period": period, "group": group, "rank": rank})
        takes = rng.choice([2, 2, 2, 1] if has_periods else [1, 1, 1, 2])
        students[name] = Student(
            1 if kind == "numbered" else takes,
            ranks,
            some(groups, 0.12),
            some(groups, 0.12),
            some(others, 0.08),
            some(others, 0.12),
            some(others, 0.7 * has_friends, 2),
            rng.choice([1, 1, 1, 3]),
            {"sex": rng.choice("FM")} if "balance" in options else {},
        )
    limits = [(groups[:2], rng.randint(1, 3))] if kind != "numbered" and rng.random() < 0.3 else []
    judging = {name: own for name, own in options.items() if name not in ("groups", "balance")}
    cohort = reference.Cohort(students, meetings, limits, kind == "numbered", **judging)
    return cohort, _tables(cohort, lists, kind), options


def _tables(cohort, lists, kind):
    tables = {
        "students": [
            {
                "student": name,
                "takes": own.takes,
                "weight": own.weight,
                **own.traits,
                **{
                    rule: ";".join(getattr(own, rule))
                    for rule in ("fixed", "barred", "together", "apart", "friends")
                },
            }
            for name, own in cohort.students.items()
        ]
    }
    if lists:
        tables["applications"] = [{k: v for k, v in row.items() if v} for row in lists]
    if kind != "numbered":
        tables["groups"] = [
            {"group": own.group, "capacity": own.capacity, "minimum": own.minimum}
            | ({"period": "+".join(own.periods)} if own.periods else {})
            | ({"supervisor": "T1" * (own.group in cohort.limits[0][0])} if cohort.limits else {})
            for own in cohort.meetings
        ]
    for _, capacity in cohort.limits:
        tables["supervisors"] = [{"supervisor": "T1", "capacity": capacity}]
    return tables


def write_tables(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with open(folder / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def seats_of(cohort, arrangement):
    """Returns an `Arrangement` as the reference takes it."""

    def meetings(own):
        if isinstance(own, dict):
            periods = {group: tuple(p for p in own if own[p] == group) for group in own.values()}
            return [m for m in cohort.meetings if periods.get(m.group) == m.periods]
        return [m for m in cohort.meetings if m.group in (own if isinstance(own, tuple) else [own])]

    return {name: meetings(own) for name, own in arrangement.assignment.items()}


def as_mapping(seats):
    """Returns the reference's seats as `arrange` takes them."""
    return {
        name: {p: m.group for m in own for p in m.periods} or [m.group for m in own]
        for name, own in seats.items()
    }


def is_together_and_apart(cohort):
    chains = {name: {name} for name in cohort.students}
    for name, student in cohort.students.items():
        for other in student.together:
            both = chains[name] | chains[other]
            chains |= dict.fromkeys(both, both)
    return any(chains[name] & {*student.apart} for name, student in cohort.students.items())
