"""Tiny districts as raw rows and a policy, each with a random subset of the rules."""

import csv
import json
import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from random import Random
from types import SimpleNamespace

from helpers.sweeps import Sweep
from plain import reserves as ref
from plain.rules import District, schools_of

import paretomatch as pm

CASES = Sweep(400, short=80)
FURTHER = 10_000
"""From this seed on, districts also draw on variants, tickets, conditions, miles and twins."""
FURTHER_CASES = Sweep(400, short=70, rare=(100, 146))
FACTS = {
    "low_income": {"column": "meals", "is": ["free", "reduced"]},
    "has_plan": {"column": "plan"},
    "auditioned": {"column": "audition"},
    "enrolled": {"school_in": "sibling_school"},
    "in_zone": {"same": "zone"},
    "near": {"within_km": 1.5},
    "sibling": {"any": ["enrolled", "sibling_offered"]},
    "poor_and_local": {"all": ["low_income", "in_zone"]},
    "pays": {"not": "low_income"},
}
FOR_POLICY = {"zone", "active", "sibling_school", "current_school"}
WORDS = ["Sibling", "Staff", "Catchment"]
ZONES = {"S1": "N", "S2": "E", "S10": "S", "S11": "W"}


@dataclass(frozen=True)
class Case:
    """A district and a lottery, with the reference's answers."""

    district: District
    seed: int
    tie_breaking: str

    @cached_property
    def baseline(self):
        return self.district.baseline(self.seed, self.tie_breaking)

    @cached_property
    def market(self):
        return self.district.market(schools_of(self.baseline))

    @cached_property
    def improvements(self):
        return list(ref.improvements(self.market, self.baseline))

    def solve(self, market, method, objective="ranks", **options):
        return pm.solve(
            market, method, objective, self.seed, 1, tie_breaking=self.tie_breaking, **options
        )


def seating(schools, reserves):
    # A market without a policy names no reserves.
    reserves = reserves or dict.fromkeys(schools, "open")
    return {s: None if school is None else (school, reserves[s]) for s, school in schools.items()}


def baseline_of(result):
    return seating(result.baseline, result.baseline_reserves)


def assignment_of(result):
    return seating(result.assignment, result.reserves)


def quietly_read(folder, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        return pm.Market.read(folder, **options)


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def read(district, folder, policy_as="file"):
    """Writes a district and reads it, with its policy as a "file" beside it, a "path" or "dict"."""
    folder.mkdir()
    for name in ("schools", "students", "applications"):
        if table := getattr(district, name):
            with open(folder / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
                # Without a policy, these would raise questions.
                headers = [each for each in table[0] if district.policy or each not in FOR_POLICY]
                writer = csv.DictWriter(file, headers, extrasaction="ignore")
                writer.writeheader()
                writer.writerows(table)
    if policy_as == "dict":
        return quietly_read(folder, policy=district.policy)
    path = folder / "policy.toml" if policy_as == "file" else folder.with_suffix(".toml")
    if district.policy or policy_as == "path":
        path.write_text("".join(f"{k} = {_toml(v)}\n" for k, v in district.policy.items()))
    return quietly_read(folder, policy=path) if policy_as == "path" else quietly_read(folder)


def _plan(rng, further=False):
    """Chooses at random which rules a district has, and the form of its tables."""
    plan = SimpleNamespace(
        long=rng.random() < 0.5,
        grades=rng.choice([[""], [""], [""], ["10", "2"], ["1", "K"], ["2", "K", "PK"]]),
        ranking=rng.choice(["classes"] * 4 + ["points"] * 2 + ["words", "priority", "score"]),
        seats=rng.choice(["reserves"] * 3 + ["bounds"] * 2 + ["plain"]),
        tie_breaking=rng.choice(["single", "single", "multiple"]),
        supplied=rng.random() < 0.3,
        policy={},
    )
    plan.measured = plan.long and rng.random() < 0.4
    plan.refusals = plan.long and rng.random() < 0.3
    plan.waited_by_school = plan.long and rng.random() < 0.5
    plan.type_by_school = plan.long and rng.random() < 0.4
    plan.supplied &= plan.long or plan.tie_breaking == "single"
    if rng.random() < 0.08:
        plan.ranking, plan.seats = "priority", rng.choice(["bounds", "plain"])
    else:
        plan.policy = _policy(rng, plan)
    plan.further = further
    if further and plan.policy:
        _add_further_rules(rng, plan, plan.policy)
    return plan


def _steps(rng):
    columns = rng.choice([["waited", "distance"], ["distance", "waited"], ["waited"], []])
    orders = [rng.choice(["ascending", "descending"]) for _ in columns]
    return {"then_by": columns} | ({"then_by_order": orders} if columns else {})


def _add_further_rules(rng, plan, policy):
    facts = policy["facts"]
    facts["may_come"] = {"any": rng.sample(["in_zone", "pays", "sibling", "runs"], 3)}
    facts["runs"] = {"column": "active"}
    if rng.random() < 0.4:
        facts["near"] = {"within_miles": 1.5 if plan.measured else 0.9}
    if rng.random() < 0.4 or (plan.measured and "within_miles" in facts["near"]):
        policy["distance_unit"] = "miles"
    if rng.random() < 0.25:
        policy.pop("then_by_order", None)
        policy |= _steps(rng)
    if rng.random() < 0.5:
        policy["families"] = policy.get("families", {"column": "family"}) | {"twins_together": True}
    if rng.random() < 0.35:
        by_school = ["in_zone"] * (plan.tie_breaking == "multiple")
        names = rng.sample(["low_income", "has_plan", "pays", *by_school], 2)
        policy["tickets"] = {name: rng.choice([1, 2, 5]) for name in names}
        if plan.supplied:
            del policy["tickets"]
    if rng.random() < 0.3:
        policy["eligible"] = "may_come"
    if rng.random() < 0.5:
        names = rng.sample(["sibling", "in_zone", "near", "has_plan", "low_income"], 2)
        keys = [
            {"priorities": names},
            {"points": {name: rng.choice([5, 2.5]) for name in names}},
            {"priorities": names[:1]} | _steps(rng),
            _steps(rng),
            {"eligible": True if "eligible" in policy else "may_come"},
        ]
        where = [{"schools": ["S1"], "label": "magnet"}, {"column": "kind", "is": "faith"}]
        policy["variants"] = [w | rng.choice(keys) for w in rng.sample(where, rng.randint(1, 2))]


def _without_barred_guarantees(plan, district):
    """A guarantee of a school whose condition is not met would be refused."""
    nothing = dict.fromkeys(district.grade)
    for row in district.students if plan.further and "facts" in plan.policy else ():
        if school := district.guarantee(row):
            there = district.application(row, school, nothing)
            fact = district.order(there.school).get("eligible", True)
            if fact is not True and not district.holds(fact, there):
                row["current_school"] = ""
    return district


def _policy(rng, plan):
    facts = {name: fact for name, fact in FACTS.items() if plan.long or name != "auditioned"}
    policy = {"facts": facts}
    if rng.random() < (0.8 if len(plan.grades) > 1 else 0.25):
        policy["families"] = {"column": "family"}
        if rng.random() < 0.6:
            policy["families"]["together"] = "keep_together"
    else:
        facts["sibling"] = {"any": ["enrolled", "has_plan"]}
    local = [name for name in ("sibling", "in_zone", "near", "auditioned") if name in facts]
    names = list(dict.fromkeys([*rng.sample(local, 2), rng.choice(list(facts))]))
    names = rng.sample(names, rng.randint(1, len(names)))
    if "families" in policy and "sibling" not in names and rng.random() < 0.6:
        names.insert(0, "sibling")
    if plan.ranking == "classes":
        both = [names[-2:]] if len(names) > 1 and rng.random() < 0.5 else []
        policy["priorities"] = both + names
    elif plan.ranking == "points":
        policy["points"] = {name: rng.choice([5, 5, 10, 2.5, -5]) for name in names}
    elif plan.ranking == "words":
        policy["priorities"] = WORDS
    if rng.random() < 0.35:
        policy["then_by"] = rng.choice(["distance", "waited"])
        if order := rng.choice([None, "ascending", "descending", "descending"]):
            policy["then_by_order"] = order
    if rng.random() < 0.5:
        policy["guarantee"] = "current_school"
    if rng.random() < 0.4:
        policy["site"] = "campus"
    if len(plan.grades) > 1 and rng.random() < 0.35:
        policy["grades"] = plan.grades[::-1]
    if plan.seats == "reserves":
        amounts = rng.sample([1, rng.choice(["34%", "50%"]), {"column": "set_aside"}], 3)
        reserves = [
            {"name": f"for_{fact}", "for": fact, "seats": amounts.pop()}
            | ({"exclusive": True} if rng.random() < 0.3 else {})
            for fact in rng.sample(list(facts), rng.choice([1, 1, 2, 2, 3]))
        ]
        if rng.random() < 0.6:
            reserves.insert(rng.randint(0, len(reserves)), {"name": "open"})
        policy["reserves"] = reserves
    return policy


def _place(rng):
    return {
        "latitude": f"{50.45 + 0.03 * rng.random():.5f}",
        "longitude": f"{4.85 + 0.04 * rng.random():.5f}",
    }


def _reserved(plan, row):
    amounts = [reserve.get("seats", 0) for reserve in plan.policy.get("reserves", ())]
    return sum(
        int(row["set_aside"] or 0)
        if isinstance(amount, dict)
        else int(amount[:-1]) * int(row["capacity"]) // 100
        if isinstance(amount, str)
        else amount
        for amount in amounts
    )


def _schools(rng, plan):
    rows = []
    for school in list(ZONES)[: rng.choice([3, 3, 4])]:
        shared = {
            "school": school,
            "campus": rng.choice(["Hill", "Hill", "River", ""]),
            "zone": ZONES[school] + rng.choice(["", "", "", ";C"]),
        } | ({} if plan.measured else _place(rng))
        if plan.further:
            shared["kind"] = rng.choice(["faith", ""]) if school != "S1" else "magnet"
            shared["active"] = rng.choice(["yes", "no"])
        for grade in plan.grades:
            if school == "S11" and grade != plan.grades[0] and rng.random() < 0.5:
                continue
            capacity = rng.choice([1, 1, 2] if grade else [1, 2, 2, 3])
            row = shared | {"capacity": str(capacity)} | ({"grade": grade} if grade else {})
            if plan.seats == "reserves":
                row["set_aside"] = rng.choice(["", "0", "1", "1"])
                while _reserved(plan, row) > int(row["capacity"]):
                    row["capacity"] = str(int(row["capacity"]) + 1)
            elif plan.seats == "bounds":
                row["floor_x"] = rng.choice(["", "1", "50%"])
                row["floor_y"] = rng.choice(["", "1"]) if capacity > 1 else ""
                row["ceiling_x"] = rng.choice(["", "", "1", "50%"])
                row["ceiling_z"] = rng.choice(["", "0", "1"])
            rows.append(row)
    return rows


def _merit(rng, plan, favoured):
    position = rng.choice([0, 0, 1] if favoured else [1, 2, 2, 3])
    if plan.ranking == "words":
        return {"priority": [*WORDS, ""][position]}
    if plan.ranking == "score":
        return {"score": ["9.5", "7", "-1", ""][position]}
    return {"priority": ["1", "2", "10", ""][position]} if plan.ranking == "priority" else {}


def _application(rng, plan, favoured):
    row = _merit(rng, plan, favoured) | {"audition": "yes" if favoured else "no"}
    if plan.measured:
        row["distance"] = rng.choice(["0.9996", "1.0004", "1.5"] if favoured else ["1.501", "3"])
    if plan.waited_by_school:
        row["waited"] = rng.choice(["2", "2", "10", ""])
    if plan.type_by_school and plan.seats == "bounds":
        row["type"] = rng.choice(["x", "y", "z", ""])
    return row


def _student(rng, plan, name, rows, everywhere):
    """Returns a student and their applications; a later choice tends to favour them."""
    listed = rng.sample(rows, rng.choice([1, 2, *[3] * 4, *[len(rows)] * 4]))
    choices = [row["school"] for row in listed]
    home = rng.choice(listed[1:] or listed)
    named = [home["school"], f"{home['school']};{rng.choice(everywhere)}", "", ""]
    if "site" in plan.policy:
        named.append(home["campus"])
    # A guarantee of an unlisted school adds an application, which would have no supplied number.
    numbered = plan.supplied and plan.tie_breaking == "multiple"
    current = rng.choice([choices[-1], rng.choice(choices if numbered else everywhere), "", "", ""])
    student = {
        "student": name,
        "meals": rng.choice(["free", "reduced", "paid", "paid", "", "paid;free"]),
        "plan": rng.choice(["yes", "no", "no"]),
        "zone": rng.choice([*[ZONES[home["school"]]] * 5, "C", "", "N;E"]),
        "sibling_school": rng.choice(named),
        "current_school": current,
        "family": rng.choice(["f1", "f2", "f3", "f4", *[""] * 4]),
        "keep_together": rng.choice(["yes", "yes", "no"]),
    }
    if plan.further and plan.ranking in ("points", "priority"):
        tickets = rng.choice(["", "1", "3", "12"])
        student |= {} if plan.supplied else {"tickets": tickets}
    if "grade" in home:
        student["grade"] = home["grade"]
    if not plan.measured:
        beside = {column: home[column] for column in ("latitude", "longitude")}
        student |= beside if rng.random() < 0.7 else _place(rng)
    if not plan.waited_by_school:
        student["waited"] = rng.choice(["2", "2", "10", ""])
    if plan.seats == "bounds":
        student["type"] = rng.choice(["x", "x", "y", "z", ""])
    if not plan.long:
        cells = {f"choice_{k + 1}": school for k, school in enumerate([*choices, "", "", ""][:4])}
        return student | _merit(rng, plan, rng.random() < 0.5) | cells, []
    applications = []
    for rank, school in enumerate(choices, 1):
        row = {"student": name, "school": school, "rank": str(rank)}
        if plan.refusals:
            row["eligible"] = "no" if school != current and rng.random() < 0.15 else "yes"
        applications.append(row | _application(rng, plan, rank > 1 and rng.random() < 0.7))
    return student, applications


def _district(rng, plan):
    schools, students, applications = _schools(rng, plan), [], []
    everywhere = sorted({row["school"] for row in schools})
    names = [f"p{number}" for number in rng.sample(range(1, 40), 30)]
    for grade in plan.grades:
        rows = [row for row in schools if row.get("grade", "") == grade]
        seats = sum(int(row["capacity"]) for row in rows)
        for _ in range(min(seats + rng.choice([-1, 0, 1, 1, 2]), 14 - 2 * len(plan.grades))):
            student, own = _student(rng, plan, names.pop(), rows, everywhere)
            students.append(student)
            applications += own
    if plan.supplied:
        rows = students if plan.tie_breaking == "single" else applications
        for row, number in zip(rows, rng.sample(range(1, 999), len(rows)), strict=True):
            row["lottery"] = str(number)
    district = District(schools, students, applications if plan.long else None, plan.policy)
    return _without_barred_guarantees(plan, district)


@cache
def random_case(seed):
    """Draws a set of rules, then draws rows for them up to 12 times, until an exchange exists."""
    rng = Random(seed)
    plan = _plan(rng, seed >= FURTHER)
    for _ in range(12):
        case = Case(_district(rng, plan), seed, plan.tie_breaking)
        if case.improvements:
            break
    return case


def random_cases(count):
    """Returns the first cases: as many as a number says, or as a Sweep runs."""
    return map(random_case, range(count) if isinstance(count, int) else count)


def further_cases(sweep=FURTHER_CASES):
    return (random_case(FURTHER + seed) for seed in sweep)
