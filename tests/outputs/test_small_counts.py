"""With `min_count`, an integer program tries to work small counts out from the page."""

import math
import re
import warnings
from pathlib import Path
from random import Random

import highspy
import numpy as np
import pytest
from helpers.pages import parse
from helpers.raw_districts import quietly_read, random_cases, read

import paretomatch as pm
from paretomatch.report.disclosure import Disclosure
from paretomatch.report.page.rendering import report_page
from paretomatch.school.result import outcome_of

GROUPS = ("grades", "classes", "reserves", "types")
OPENING = {
    "Students": "size",
    "First choice": "first",
    "One of first three": "three",
    "No school": "unassigned",
    "Helped by exchanges": "gain",
}


def page_of(result, min_count):
    return parse(report_page(outcome_of(result), result.summary(), None, min_count))


def records(page, name):
    header = [cell.text for cell in page.table(name)[0]] if page.rows(name) else []
    return [dict(zip(header, row, strict=True)) for row in page.rows(name)]


class Reader:
    """Knows the page, how its counts are rounded, and how they are related."""

    def __init__(self, page):
        self.step = int(re.search(r"multiple of (\d+)", page.said("rounding"))[1])
        self.program, self.names = highspy.Highs(), []
        self.program.silent()
        self.program.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        whole = {column: self.count(name, page.said(name)) for column, name in OPENING.items()}
        everyone, first, three, unassigned, _ = whole.values()
        extra = self.count("extra", page.said("extra") or "0")
        self.within(whole)
        if ranks := {row[0]: self.count(*row[:2]) for row in page.rows("ranks")}:
            counts = list(ranks.values())
            for parts, total in ((counts, everyone), (counts[:1], first), (counts[:3], three)):
                self.equal(parts, total)
            self.equal(counts[-1:], unassigned)
        if changes := [self.count(*row) for row in page.rows("changes")]:
            self.equal([*changes[:3], changes[4], unassigned], everyone)
            self.rest("new, without a school", changes[3], changes[4])
        if bands := [self.count(*row[:2]) for row in page.rows("distances")]:
            self.equal(bands, located := self.count("located", page.said("travel")))
            self.equal([located, unassigned], everyone)

        tables = {name: self.table(page, name) for name in (*GROUPS, "schools")}
        for name in filter(tables.get, GROUPS):
            for row in tables[name]:
                self.within(row)
            for column in whole.keys() & tables[name][0].keys():
                beside = [unassigned] * (name == "reserves" and column == "Students")
                self.equal([row[column] for row in tables[name]] + beside, whole[column])
        schools, empty = tables["schools"], self.count("empty", page.said("empty"))
        self.equal([row["Filled"] for row in schools] + [unassigned], everyone)
        self.equal([row["First choices"] for row in schools], everyone)
        seats = sum(row["Seats"] for row in schools)
        self.equal([seats, extra, unassigned], everyone + empty)
        if tables["reserves"]:
            self.equal([row["Seats"] for row in tables["reserves"]], seats + extra)
        for row in schools if not page.said("extra") else ():
            self.rest("empty seats", row["Seats"], row["Filled"])
        for grade in tables["grades"]:
            own = [row for row in schools if row["Grade"] == grade["Grade"]]
            self.equal([row["Filled"] for row in own] + [grade["No school"]], grade["Students"])
            self.equal([row["First choices"] for row in own], grade["Students"])

    def count(self, name, text):
        low, high = 0, 10**6
        if found := re.search(r"(<|ewer than )?(\d[\d,]*)(?![\d.%])", text):
            value = int(found[2].replace(",", ""))
            # Whatever else happens, no number that is shown may be small.
            assert value % self.step == 0 and (value or text == "0"), text
            low, high = (0, value - 1) if found[1] else (value, value and value + self.step - 1)
        self.names.append(name)
        return self.program.addIntegral(lb=low, ub=high)

    def table(self, page, name):
        counted = {*OPENING, "Seats", "Filled", "First choices", "Waiting"}
        return [
            {c: self.count(f"{name} {at} {c}", row[c]) if c in counted else row[c] for c in row}
            for at, row in enumerate(records(page, name))
        ]

    def equal(self, parts, total):
        self.program.addConstr(sum(parts) - total == 0)

    def rest(self, name, total, *parts):
        """A difference is a count of students too."""
        self.equal([*parts, self.count(name, "*")], total)

    def within(self, row):
        students, first, three = (row[column] for column in list(OPENING)[:3])
        self.rest("not first", students, first)
        self.rest("second or third", three, first)
        self.rest("later", students, three, *[row[c] for c in row if c == "No school"])

    def solution(self, costs):
        self.program.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.program.run()
        assert self.program.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.round(self.program.getSolution().col_value)

    def pinned(self):
        """Returns the small counts that have one value in every solution."""
        one = self.solution(np.zeros(len(self.names)))
        suspect = (one > 0) & (one < self.step)
        # Most are cleared at once by pushing them all the same way.
        for sign in (1.0, -1.0, 1.0, -1.0):
            suspect &= self.solution(sign * suspect) == one
        for at in np.flatnonzero(suspect):
            for sign in (1.0, -1.0):
                if suspect[at]:
                    suspect &= self.solution(sign * (np.arange(len(one)) == at)) == one
        return [self.names[at] for at in np.flatnonzero(suspect)]


def blocks(sizes, spare=0):
    """Each school is the only choice of one type, and has as many seats."""
    home = {f"s{n}-{k}": f"C{n}" for n, size in enumerate(sizes) for k in range(size)}
    capacity = {f"C{n}": size for n, size in enumerate(sizes)}
    capacity["C0"] -= spare
    market = pm.Market.from_dicts({s: [c] for s, c in home.items()}, capacity, types=home)
    return pm.solve(market, "cycles", seed=1)


def test_rounding_alone_would_give_counts_away(monkeypatch):
    result = blocks([4, 4, 9, 4, 14])
    page = page_of(result, 5)
    assert Reader(page).pinned() == []
    assert [row[1:] for row in page.rows("schools")].count(["*", "*", "*", "", "*"]) == 1
    monkeypatch.setattr(Disclosure, "_complements", lambda *_: [])
    assert "schools 2 Filled" in Reader(page_of(result, 5)).pinned()


def test_counts_at_the_ends_of_their_bands():
    rng = Random(1)
    for _ in range(30):
        sizes = rng.choices([4, 4, 4, 4, 9, 9, 9, 14, 5, 1, 3], k=rng.randint(1, 7))
        result = blocks(sizes, min(rng.choice([0, 1, 4, 5]), sizes[0]))
        assert Reader(page_of(result, rng.choice([2, 5]))).pinned() == [], sizes


def graded(folder, cells):
    """Takes, for each grade and school, its seats and the students who list only it."""
    schools, students = ["school,grade,capacity"], ["student,grade,choice_1"]
    for grade, row in enumerate(cells, 1):
        for school, (seats, size) in enumerate(row):
            schools.append(f"C{school},{grade},{seats}")
            students += [f"s{grade}-{school}-{k},{grade},C{school}" for k in range(size)]
    for name, lines in (("schools", schools), ("students", students)):
        (folder / f"{name}.csv").write_text("\n".join(lines))
    return pm.solve(quietly_read(folder), "cycles", seed=1)


def test_grades_and_schools_cannot_be_combined(tmp_path, monkeypatch):
    result = graded(tmp_path, [[(5, 9), (4, 9)], [(0, 0), (4, 4)], [(9, 9), (8, 9)]])
    assert Reader(page_of(result, 5)).pinned() == []
    monkeypatch.setattr(Disclosure, "subtotals_tell", lambda *_: False)
    assert Reader(page_of(result, 5)).pinned()


def test_tiny_districts(tmp_path):
    for case in random_cases(12):
        result = case.solve(read(case.district, tmp_path / str(case.seed)), "cycles", fill=True)
        assert Reader(page_of(result, 3)).pinned() == [], case.seed


@pytest.mark.parametrize(("students", "min_count"), [(150, 5), (400, 5), (1000, 11)])
def test_two_rounds_of_a_district(cli, tmp_path, students, min_count):
    cli("generate", "district", "--students", students, "--seed", 2, "--out", "in")
    market = quietly_read(tmp_path / "in")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        first = pm.solve(market, "cycles", seed=1)
        second = pm.update(market, first, list(first.assignment)[:7], fill=True)
    for result in (first, second):
        exact, page = (page_of(result, each) for each in (1, min_count))
        assert Reader(page).pinned() == []
        for name in ("grades", "classes", "reserves", "distances", "changes", "schools"):
            width = 2 if name == "schools" else 1
            true = {tuple(row[:width]): row[width:] for row in exact.rows(name)}
            for row in page.rows(name):
                for shown, cell in zip(row[width:], true[tuple(row[:width])], strict=False):
                    if re.fullmatch(r"[\d,]+", count := cell.split(" ")[0]):
                        low = int(count.replace(",", "")) // min_count * min_count
                        assert shown.split()[0] in ("*", f"{low:,}" if low else f"<{min_count}")


def test_nothing_else_on_the_page_tells_counts_apart(tmp_path):
    """Shares, bars, orders and the map are the same for all counts within the same bands."""
    pages = set()
    for at, sizes in enumerate([(1, 2, 51, 62), (3, 1, 52, 60), (2, 0, 53, 63)]):
        folder = tmp_path / str(at)
        folder.mkdir()
        schools = [f"C{n},{size + 1},{n / 50},{math.sin(n) / 50}" for n, size in enumerate(sizes)]
        students = [
            f"s{n}-{k},t{n},C{n},0,{k % 2 / 9000}"
            for n, size in enumerate(sizes)
            for k in range(size)
        ]
        for name, header, lines in (
            ("schools", "school,capacity", schools),
            ("students", "student,type,choice_1", students),
        ):
            text = "\n".join([f"{header},latitude,longitude", *lines])
            (folder / f"{name}.csv").write_text(text)
        pm.solve(quietly_read(folder), seed=1).write(folder / "out", min_count=10)
        page = (folder / "out/report.html").read_text(encoding="utf-8")
        assert "<circle" in page and 'id="distances"' in page
        pages.add(re.sub(r"SHA-256 \w+", "", page))
    assert len(pages) == 1


@pytest.mark.parametrize(
    ("sizes", "shown"),
    [
        ([1, 59], []),
        ([1, 20, 30], [30]),
        ([4, 6, 30], [30]),
        ([9, 10, 11], [11]),
        ([10, 11], [10, 11]),
        ([3], []),
    ],
)
def test_by_default_no_small_group_is_shown_or_can_be_worked_out(cli, sizes, shown):
    Path("in").mkdir()
    Path("in/schools.csv").write_text("school,capacity\nA,20\nB,50\n")
    groups = [at for at, size in enumerate(sizes) for _ in range(size)]
    lines = (f"P{at},g{group},t{group},{group + 2},A,B" for at, group in enumerate(groups))
    Path("in/students.csv").write_text("\n".join(["student,care,type,priority,1,2", *lines]))
    for options, expected in (([], shown), (["--min-count", 1], sizes)):
        options += ["--by", "care", "--seed", 1, "--force", "--out", "out"]
        cli("solve", "in", *options)
        page = parse(Path("out/report.html").read_text(encoding="utf-8"))
        for table in ("by1", "types", *["classes"][: len(sizes) - 1]):
            assert sorted(int(row[1]) for row in page.rows(table)) == expected, table
        named = set(re.findall(r"t(\d):", " ".join(row[-1] for row in page.rows("schools"))))
        assert sorted(sizes[int(group)] for group in named) == expected

        cli("compare", "in", *options[:-1], "compared")
        page = parse(Path("compared/compare.html").read_text(encoding="utf-8"))
        assert sorted({int(row[2]) for row in page.rows("by1")}) == expected
