"""The report of a district's rounds, against plain counts of its raw rows and written tables."""

import json
import math
import re
import statistics
import warnings
from collections import Counter
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import pytest
from helpers.pages import parse
from helpers.raw_districts import random_cases, read
from helpers.support import rows
from helpers.sweeps import Sweep
from plain.rules import Application

import paretomatch as pm

SWEEP = Sweep(50, short=25)
GUARANTEED = "Guaranteed a school that they did not list"
PLACED = "Placed at a school that they did not list"


def written(district, result, folder, previous=None):
    result.write(folder, min_count=1)
    raw = {row["student"]: row for row in district.students}
    table = {row["student"]: row for row in rows(folder / "assignment.csv")}
    given = {name: table.get(name, {}).get("school") or None for name in raw}
    students = []
    for name, row in table.items():
        stated = [raw[name].get(f"choice_{rank}") for rank in range(1, 5)]
        stated += [
            each["school"] for each in district.applications or () if each["student"] == name
        ]
        own = [a for a in district.choices(raw[name], given) if a.school["school"] in stated]
        # The report counts choices as the family wrote them, whatever a sibling was given.
        listed = list(filter(None, stated))
        own.sort(key=lambda each, listed=listed: listed.index(each.school["school"]))

        def rank(school, listed=listed):
            return listed.index(school) + 1 if school in listed else 8 if school else 9

        students.append(
            SimpleNamespace(
                name=name,
                raw=raw[name],
                row=row,
                own=own,
                key=(row["school"], district.grade[name]),
                rank=rank(row["school"]),
                helped=bool(row["rank"]) and int(row["rank"]) < int(row["baseline_rank"] or 0),
                before=rank(row["baseline_school"] or (row.get("placed") and row["school"])),
            )
        )
    page = parse((folder / "report.html").read_text(encoding="utf-8"))
    return SimpleNamespace(
        district=district, students=students, page=page, folder=folder, previous=previous
    )


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """Each district's first round, and a second with a late applicant and a decline."""
    root, found = tmp_path_factory.mktemp("reports"), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        for case in random_cases(SWEEP):
            whole, folder, fill = case.district, root / str(case.seed), case.seed % 2 == 0
            folder.mkdir()
            late = whole.students[-1]["student"]
            applications = [row for row in whole.applications or () if row["student"] != late]
            early = replace(whole, students=whole.students[:-1], applications=applications or None)
            district = early if case.seed % 3 == 0 else whole
            first = case.solve(read(district, folder / "in"), "cycles", fill=fill)
            found.append(written(district, first, folder / "1"))
            if district is early and "families" not in whole.policy:
                market, declined = read(whole, folder / "late"), [whole.students[0]["student"]]
                second = pm.update(market, first, declined, fill=fill)
                found.append(written(whole, second, folder / "2", found[-1]))
    return found


def with_share(count, whole):
    return f"{count} {100 * count / whole:.1f}%" if whole else "0"


def outcomes(report, students):
    size, gains = len(students), any(s.helped for s in report.students)
    return [
        str(size),
        with_share(sum(s.rank == 1 for s in students), size),
        with_share(sum(s.rank <= 3 for s in students), size),
        str(sum(s.rank == 9 for s in students)),
        *[str(sum(s.helped for s in students))] * gains,
    ]


def test_the_opening_and_the_ranks(reports):
    seen = Counter()
    for each in reports:
        page, (size, first, three, unassigned, *better) = each.page, outcomes(each, each.students)
        assert page.said("size").startswith(f"{size} student")
        for name, expected in (("first", first), ("three", three)):
            assert re.findall(r"[\d.]+%?", page.said(name)) == expected.split()[::-1]
        assert page.said("unassigned").split()[0] == unassigned
        assert re.findall(r"\d+", page.said("gain")) == better
        within = sum(s.rank < 9 and s.row.get("reserve") != "extra" for s in each.students)
        seats = sum(int(row["capacity"]) for row in each.district.schools)
        assert page.said("empty").split()[0] == str(seats - within)

        def label(rank, student):
            unlisted = PLACED if student.row.get("placed") else GUARANTEED
            return {8: unlisted, 9: "No school"}.get(rank, str(rank))

        table = {re.sub(r"\w\w choice", "", name): cells for name, *cells in page.rows("ranks")}
        for column, side in enumerate(["before", "rank"] if better else ["rank"]):
            expected = Counter(label(getattr(s, side), s) for s in each.students)
            assert Counter({name: int(table[name][column]) for name in table}) == expected
        seen += expected
    assert min(seen[name] for name in (GUARANTEED, PLACED, "No school")) >= SWEEP.share(2), seen


def test_grades_priorities_and_reserves(reports):
    seen = Counter()
    for each in reports:
        district, policy, page = each.district, each.district.policy, each.page
        grades = {row["grade"] for row in district.schools if "grade" in row}
        assert {name: cells for name, *cells in page.rows("grades")} == {
            grade: outcomes(each, [s for s in each.students if s.key[1] == grade])
            for grade in grades
        }
        if "priorities" in policy or ("points" in policy and page.rows("classes")):
            names = [
                e if isinstance(e, str) else " and ".join(e) for e in policy.get("priorities", ())
            ]
            labels = dict(enumerate(name.replace("_", " ").capitalize() for name in names))
            groups = {}
            for student in each.students:
                merit, label = district.merit(student.own[0])[0], None
                if student.own[0].own.get("eligible") != "no":
                    label = labels.get(merit) if names else f"Points: {0 - merit:g}"
                groups.setdefault(label or "Everyone else", []).append(student)
            found = {name: cells for name, *cells in page.rows("classes") if cells[0] != "0"}
            assert found == {name: outcomes(each, group) for name, group in groups.items()}
            seen["classes" if names else "points"] += 1
        cutoffs = rows(each.folder / "cutoffs.csv")
        assert bool(page.rows("reserves")) == ("reserves" in policy)
        for label, seats, *cells in page.rows("reserves"):
            name = (
                re.sub(r' to all|Seats reserved as | seats|"', "", label).lower().replace(" ", "_")
            )
            expected = outcomes(each, [s for s in each.students if s.row["reserve"] == name])
            assert cells == expected[:3] + expected[4:]
            size = sum(int(row["reserve_seats"]) for row in cutoffs if row["reserve"] == name)
            assert seats == (cells[0] if name == "extra" else str(size))
            seen["reserves"] += 1
    assert min(seen[name] for name in ("classes", "points", "reserves")) >= SWEEP.share(3), seen


def first_choices(report):
    return Counter((s.own[0].school["school"], s.key[1]) for s in report.students)


def test_the_schools(reports):
    for each in reports:
        filled, first = Counter(s.key for s in each.students), first_choices(each)
        lists = rows(each.folder / "waitlists.csv")
        waiting = {(row["school"], row.get("grade", ""), row["student"]) for row in lists}
        expected, full = [], 0
        for row in each.district.schools:
            key, seats = (row["school"], row.get("grade", "")), int(row["capacity"])
            cells = seats, filled[key], first[key], f"{first[key] / seats:.1f}"
            count = sum(entry[:2] == key for entry in waiting)
            expected.append([*filter(None, key), *map(str, cells), str(count)])
            full += filled[key] >= seats
        found = [row[: len(expected[0])] for row in each.page.rows("schools")]
        assert sorted(found) == sorted(expected), each.folder
        assert each.page.said("full").startswith(f"Full: {full} of {len(expected)} schools")


def distance(one, other):
    return Application(one, other, {}, False).kilometres()


def test_the_map_and_the_distances(reports):
    for each in reports:
        schools = {row["school"]: row for row in each.district.schools}
        dots = {dot.text: dot for dot in each.page.find("circle")}
        if "latitude" not in each.district.schools[0]:
            assert not dots and not each.page.rows("distances")
            continue
        assert dots.keys() == schools.keys()
        [drawing] = [svg for svg in each.page.find("svg") if svg["id"] == "map"]
        ruler = float(re.search(r"h([\d.]+)", drawing.find("path")[0]["d"])[1])
        scale = ruler / float(drawing.find("text")[-1].text.split()[0])
        at = {name: (float(dot["cx"]), float(dot["cy"])) for name, dot in dots.items()}
        for a, b in combinations(schools, 2):
            km = distance(schools[a], schools[b])
            assert math.dist(at[a], at[b]) / scale == pytest.approx(km, abs=0.01)
            east, north = (
                float(schools[a][side]) - float(schools[b][side])
                for side in ("longitude", "latitude")
            )
            assert east * (at[a][0] - at[b][0]) >= 0 >= north * (at[a][1] - at[b][1])
        seats = Counter()
        for row in each.district.schools:
            seats[row["school"]] += int(row["capacity"])
        for name, dot in dots.items():
            demand = (
                sum(n for key, n in first_choices(each).items() if key[0] == name) / seats[name]
            )
            assert dot["class"] == f"level{sum(demand >= limit for limit in (0.5, 1, 1.5))}"
            size = 16 * math.sqrt(seats[name] / max(seats.values()))
            assert float(dot["r"]) == pytest.approx(size, abs=0.06)

        km = [distance(s.raw, schools[s.key[0]]) for s in each.students if s.rank < 9]
        bands = Counter(sum(far >= limit for limit in (1, 2, 5, 10)) for far in km)
        assert [" ".join(row[1:3]) for row in each.page.rows("distances")] == [
            with_share(bands[band], len(km)) for band in range(5)
        ]
        assert re.findall(r"\d[\d.]*", each.page.said("travel")) == [
            str(len(km)),
            f"{statistics.median(km):.1f}",
            f"{statistics.mean(km):.1f}",
        ]


def test_what_a_round_changed(reports):
    assert sum(bool(each.previous) for each in reports) >= SWEEP.share(5)
    for each in reports:
        if not each.previous:
            assert not each.page.rows("changes")
            continue
        old, new = ({s.name: s.key[0] for s in r.students} for r in (each.previous, each))
        both, came = old.keys() & new.keys(), new.keys() - old.keys()
        assert [int(count) for _, count in each.page.rows("changes")] == [
            sum(bool(old[s]) and old[s] == new[s] for s in both),
            sum(bool(old[s]) and old[s] != new[s] for s in both),
            sum(not old[s] and bool(new[s]) for s in both),
            len(came),
            sum(bool(new[s]) for s in came),
            len(old.keys() - new.keys()),
        ]
        number = json.loads((each.folder / "summary.json").read_bytes())["round"]["number"]
        assert each.page.said("size").endswith(f"in round {number}.")
