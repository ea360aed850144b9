"""Every cell of a district's tables, and the figures beside them, against the reference."""

import json
import math
from collections import Counter

import pytest
from helpers.pages import parse
from helpers.raw_districts import assignment_of, random_cases, read
from helpers.support import rows
from helpers.sweeps import Sweep
from plain.district import natural
from plain.rules import schools_of

SWEEP = Sweep(150, short=60)


class Written:
    """A solved district's files, with what the reference knows of its seats."""

    def __init__(self, case, folder):
        self.case, self.district, self.policy = case, case.district, case.district.policy
        result = case.solve(read(case.district, folder), "cycles")
        result.write(folder / "out")
        self.folder, self.seats, self.plain = folder / "out", assignment_of(result), case.market
        self.held = self.plain.held(self.seats)
        self.reserves = [each["name"] for each in self.policy.get("reserves", ())]
        self.reserves += ["open"] * ("open" not in self.reserves)
        self.applications = {
            (row["student"], each.school["school"]): each
            for row in self.district.students
            for each in self.district.choices(row, schools_of(self.seats))
        }

    def table(self, name):
        return rows(self.folder / f"{name}.csv")

    def rank(self, student, seat):
        return str(self.plain.place(student, seat) + 1) if seat else ""

    def qualifies(self, student, school, reserve):
        facts = [r.get("for") for r in self.policy.get("reserves", ()) if r["name"] == reserve]
        return not any(facts) or self.district.holds(facts[0], self.applications[student, school])

    def waiting(self, grade, school, reserve):
        """The options of those who qualify for a reserve and prefer its school to their own."""
        return {
            student: option
            for student, options in self.plain.options.items()
            for option in options
            if option.room == (grade, school, reserve)
            and self.qualifies(student, school, reserve)
            and self.plain.lists[student].index(school)
            < self.plain.place(student, self.seats[student])
        }

    def shown(self, option, unranked):
        """An option's class and the value that orders it, as a table has them."""
        level, step = option.claim[2]
        if "priorities" in self.policy and level != math.inf:
            entry = self.policy["priorities"][level]
            level = " and ".join([entry] if isinstance(entry, str) else entry).replace("_", " ")
        else:
            is_score = "points" in self.policy or "last_score" in self.table("cutoffs")[0]
            level = unranked if level == math.inf else f"{(-level if is_score else level) + 0:g}"
        step *= -1 if self.policy.get("then_by_order") == "descending" else 1
        step /= 1000 if self.policy.get("then_by") == "distance" else 1
        return level, f"{step + 0:g}" if "then_by" in self.policy and math.isfinite(step) else ""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    cases = (case for case in random_cases(SWEEP) if case.district.policy)
    return [Written(case, folder / str(case.seed)) for case in cases]


def test_the_assignment_and_its_exchanges(written):
    for each in written:
        moves = set()
        for row in each.table("assignment"):
            student = row["student"]
            for prefix, seats in (("", each.seats), ("baseline_", each.case.baseline)):
                found = row[f"{prefix}school"], row[f"{prefix}reserve"], row[f"{prefix}rank"]
                assert found == (*(seats[student] or ("", "")), each.rank(student, seats[student]))
            assert row.get("grade", "") == each.district.grade[student]
            if row["school"] != row["baseline_school"]:
                names = ("student", "baseline_school", "school", "baseline_rank", "rank", "grade")
                moves.add(tuple(map(row.get, names)))
        names = ("student", "from_school", "to_school", "from_rank", "to_rank", "grade")
        assert {tuple(map(row.get, names)) for row in each.table("exchanges")} == moves


def test_cutoffs(written):
    seen = Counter()
    for each in written:
        table = each.table("cutoffs")
        assert {(r.get("grade", ""), r["school"], r.get("reserve", "open")) for r in table} == {
            room for room in each.plain.seats if room[2] != "extra"
        }
        for row in table:
            room = row.get("grade", ""), row["school"], row.get("reserve", "open")

            def counts(kind, row=row):
                return "reserve" in row or kind == row["type"]

            at_school = [o for o in each.held.values() if o and o.room[:2] == room[:2]]
            seated = [o for o in at_school if o.room == room and counts(o.type)]
            expected = {
                "filled": len(seated),
                "school_filled": len(at_school),
                "capacity": sum(each.plain.seats[*room[:2], name] for name in each.reserves),
                "waiting": sum(counts(o.type) for o in each.waiting(*room).values()),
                "applicants": sum(
                    (each.district.grade[s], school) == room[:2]
                    and counts(application.cell("type"))
                    and each.qualifies(s, school, room[2])
                    for (s, school), application in each.applications.items()
                ),
            }
            if "guarantee" in each.policy:
                expected["guaranteed"] = sum(o.guaranteed for o in seated)
                expected["school_extra"] = sum(o.room[2] == "extra" for o in at_school)
            last = max((o for o in seated if not o.guaranteed), key=lambda o: o.claim, default=None)
            level, step = each.shown(last, "none") if last else ("", "")
            expected["last_score" if "last_score" in row else "last_priority"] = level
            if "then_by" in each.policy:
                expected["last_then_by"] = step
            if len(each.reserves) > 1:
                expected["reserve_seats"] = each.plain.seats[room]
                expected["last_qualified"] = ("no" if last.claim[1] else "yes") if last else ""
            assert {k: row[k] for k in expected} == {k: str(v) for k, v in expected.items()}
            seen.update(name for name, value in expected.items() if value not in (0, "", "yes"))
    assert len(seen) == 12 and min(seen.values()) >= SWEEP.share(5), seen


def test_waitlists(written):
    listed = 0
    for each in written:
        expected, case = [], each.case
        for room, size in each.plain.seats.items():
            if room[2] == "extra" or (not size and room[2] != "open"):
                continue
            waiting = each.waiting(*room)
            kinds = Counter(o.type for o in each.held.values() if o and o.room == room)
            for position in range(1, len(waiting) + 1):
                *_, student = min(
                    (
                        each.plain.tier(room, option.type, kinds[option.type] + 1),
                        option.claim,
                        each.district.number(s, room[1], case.seed, case.tie_breaking, 16),
                        natural(s),
                        s,
                    )
                    for s, option in waiting.items()
                )
                option = waiting.pop(student)
                kinds[option.type] += 1
                place = str(position), student, each.rank(student, option.seat)
                expected.append((*room, *place, *each.shown(option, "")))
        found = [
            (
                *(row.get("grade", ""), row["school"], row.get("reserve", "open")),
                *(row["position"], row["student"], row["rank"]),
                *(row.get("priority", row.get("score")), row.get("then_by", "")),
            )
            for row in each.table("waitlists")
        ]
        assert sorted(found) == sorted(expected), case.seed
        listed += len(found)
    assert listed > SWEEP.share(500)


def family_figures(each):
    sites = {r["school"]: r.get(each.policy.get("site")) for r in each.district.schools}
    families, twins = {}, {}
    for student, school in schools_of(each.seats).items():
        if family := each.district.family[student]:
            site = sites.get(school) or school
            families.setdefault(family, []).append(site)
            twins.setdefault((family, each.district.grade[student]), []).append(site)
    figures = {}
    for name, groups in (("families", families), ("twins", twins)):
        figures[name] = sum(len(group) > 1 for group in groups.values())
        figures[f"split_{name}"] = sum(len(set(group)) > 1 for group in groups.values())
    return figures


def test_the_summary_and_the_report(written):
    totals = Counter()
    for each in written:
        summary = json.loads((each.folder / "summary.json").read_bytes())
        page = parse((each.folder / "report.html").read_text(encoding="utf-8"))
        said = {paragraph["id"]: paragraph.text for paragraph in page.find("p")}
        figures = {}
        if "guarantee" in each.policy:
            figures["extra_seats"] = sum(s[1] == "extra" for s in each.seats.values() if s)
            assert said["extra"].endswith(f": {figures['extra_seats']}.")
        if "families" in each.policy:
            figures |= family_figures(each)
            numbers = [
                int(word) for word in said["families"].replace(",", "").split() if word.isdigit()
            ]
            assert numbers == list(family_figures(each).values())
        assert {name: summary[name] for name in figures} == figures
        assert summary["policy"]["rules"] == each.policy
        totals.update(figures)
    assert len(totals) == 5 and min(totals.values()) >= SWEEP.share(5), totals
