"""Every figure of summary.json, the printed result and the report against the reference."""

import json
import re
from collections import Counter
from dataclasses import asdict, replace
from importlib.metadata import version

import pytest
from helpers.districts import random_cases, random_district, solved
from helpers.pages import parse
from helpers.written import hashes
from plain import report
from plain.district import District, Entry, natural

import paretomatch as pm
from paretomatch.model.fingerprint import fingerprint
from paretomatch.school.market import data_of

RANKS_SHOWN, TYPES_SHOWN, MIX_SHOWN, SCHOOLS_SHOWN, CHART_POINTS = 12, 60, 6, 5000, 300
ORDINALS = ["1st", "2nd", "3rd", *(f"{rank}th" for rank in range(4, RANKS_SHOWN + 1))]


def too_many_schools():
    capacity = {f"C{n}": n % 2 for n in range(SCHOOLS_SHOWN + 2)} | {"C5001": 1200}
    lists = {"S1": [Entry("C5000"), Entry("C4999")], "S2": [Entry("C5001")]}
    return District(capacity, lists, {}, {}, dict.fromkeys(lists))


def many_classes():
    """Its first bound is well above the greatest gain."""
    market = pm.generate.namur(900, classes=30, seed=2)
    lists = {
        student: [Entry(each.school, each.priority, None, True) for each in own]
        for student, own in market.applications.items()
    }
    return District(dict(market.capacities), lists, {}, {}, dict.fromkeys(lists))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    plain = replace(random_district(3, 300, 12, 2, 5), numbers=None)
    unusual = {
        "long lists": (random_district(2, 60, 20, 2), "cycles", {}),
        "many types": (random_district(4, 200, 6, 80), "cycles", {}),
        "thousands": (random_district(5, 1400, 12, 2, 3), "cycles", {"rule": "multiple"}),
        "many schools": (too_many_schools(), "none", {}),
        "long search": (random_district(6), "ga", {"generations": 400}),
        "no proof": (many_classes(), "hybrid", {"effort": 0.002}),
        "no time": (plain, "exact", {"rule": "multiple", "time_limit": 1e-9}),
    }
    found = random_cases(folder, 42) + [
        solved(district, folder / name, 1, method, **options)
        for name, (district, method, options) in unusual.items()
    ]
    for case in found:
        finished = "time_limit" not in case.options
        # That proofs and bounds are true is tested against brute force and HiGHS.
        proven = case.method in ("hybrid", "exact") and finished and "effort" not in case.options
        bound = None if finished and "effort" not in case.options else case.result.bound
        case.figures = report.summary(case.match, case.objective, proven, bound)
        case.figures |= {
            "cut_short": not finished,
            "stopped_by": None if finished else "time_limit",
        }
        case.page = parse((case.folder / "out/report.html").read_text(encoding="utf-8"))
    return found


def counted(count, noun):
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(part, whole):
    return f"{100 * part / (whole or 1):.1f}%"


def yes_no(verdict):
    return "yes" if verdict else "no"


def texts(rows):
    return [[cell.text for cell in row] for row in rows]


def styles(element):
    return [(each.tag, each["style"]) for each in element.find("div", "i", "b") if each["style"]]


def options(case):
    return {
        "mechanism": "da",
        "method": case.method,
        "objective": case.objective,
        "seed": case.match.seed,
        "threads": 1,
        "tie_breaking": case.match.tie_breaking,
        "redraw": False,
        "fill": False,
        "close_small": None,
        "time_limit": case.options.get("time_limit"),
        **(
            {"effort": case.options.get("effort", 1.0)}
            if case.method in ("hybrid", "exact")
            else {}
        ),
        **({"ga": asdict(pm.GaParameters(**case.options))} if case.method == "ga" else {}),
        "lottery": "supplied" if case.district.numbers else "drawn",
        "start": None,
    }


def test_the_summary(cases):
    for case in cases:
        expected = {
            "format_version": 1,
            "version": pm.__version__,
            "libraries": {"highspy": version("highspy")} if case.method == "exact" else {},
            **case.figures,
            **{name: pytest.approx(case.figures[name]) for name in ("gain", "bound", "gap")},
            **{name: options(case)[name] for name in ("method", "objective", "seed")},
            "options": options(case),
            "inputs": hashes(case.folder / "in"),
            "warnings": case.warnings,
            "mechanism": "da",
            "stable_with_consent": True,
            "reading": case.result.market.reading.to_dict(),
            "policy_stated": False,
            "fingerprint": fingerprint(data_of(case.result.market), ()),
        }
        for notice in expected["reading"]["notices"]:
            del notice["text"]
        assert case.result.summary() == expected, case.folder
        expected["report"] = {"title": None, "min_count": 1, "by": None, "language": None}
        expected["outputs"] = hashes(case.folder / "out", but="summary.json")
        assert json.loads((case.folder / "out/summary.json").read_bytes()) == expected


def method_line(case):
    return f"Method {case.method}, objective {case.objective}, seed {case.match.seed}"


def printed(case):
    f = case.figures
    yield (
        f"{f['students'] - f['unassigned']:,} of {f['students']:,} students assigned, "
        f"{f['unassigned']:,} unassigned"
    )
    yield (
        f"{f['better_off']:,} better off, {f['worse_off']} worse off, "
        f"{counted(f['places_gained'], 'place')} gained"
    )
    yield (
        f"Stable: {yes_no(f['stable'])}. Student-optimal: {yes_no(f['student_optimal'])}. "
        f"Proven best: {yes_no(f['proven_best'])}."
    )
    if f["gap"]:
        yield f"Gain {f['gain']:,g} of at most {f['bound']:,g}: gap {f['gap']:.2%}"
    if f["cut_short"]:
        yield "Cut short by the time limit: this is the best found so far."
    yield method_line(case)


def test_the_printed_result(cases, cli):
    for case in cases:
        lines = str(case.result).splitlines()
        assert [e for e in lines if not e.startswith("--")] == list(printed(case)), case.folder
        for mechanism, more in re.findall(r"--mechanism (\S+) would seat (\d+)", str(case.result)):
            draw = {name: options(case)[name] for name in ("seed", "tie_breaking")}
            other = pm.solve(case.result.market, mechanism=mechanism, **draw)
            assert other.seated - case.result.seated == int(more), case.folder
    for case in [each for each in cases if each.method == "cycles"][:4]:
        settings = ("--seed", case.match.seed, "--tie-breaking", case.match.tie_breaking)
        method = ("--method", case.method, "--objective", case.objective)
        out = cli("solve", case.folder / "in", *settings, *method, "--out", "out", "--force").out
        assert out.startswith("\n".join(printed(case)) + "\n")


def views(case):
    return case.page, parse(case.result._repr_html_())


def sentences_with_figures(page):
    paragraphs = (each.text for each in page.find("h1", "p"))
    sentences = (each for text in paragraphs for each in re.split(r"(?<=\.) ?(?=[A-Z])", text))
    return [each for each in sentences if re.search(r"\d", each)]


def is_typed(district):
    kinds = [*(district.student_types or {}).values(), *(kind for _, kind in district.pools)]
    return any(kinds)


def test_the_opening_figures(cases):
    for case in cases:
        everyone = report.outcomes(case.match, list(case.district.lists))
        empty = sum(row.seats - row.filled for row in report.schools(case.match))
        shares = {
            name: f"{percent(count, everyone.students)} got {words} {counted(count, 'student')}"
            for name, count, words in (
                ("first", everyone.first, "their first choice"),
                ("three", everyone.first_three, "one of their first three"),
            )
        }
        for page in views(case):
            assert {name: page.said(name) for name in shares} == shares, case.folder
            assert page.said("unassigned").startswith(f"{everyone.unassigned:,} student")
            assert page.said("empty").startswith(f"{empty:,} seat")


def test_the_sentences(cases):
    for case in cases:
        f, schools = case.figures, report.schools(case.match)
        opening = [
            f"{f['students']:,} students and {counted(len(schools), 'school')}.",
            *[
                f"{counted(f['better_off'], 'student')} got a school higher on their own list than "
                "they would have by the district's rules and the lottery alone."
            ]
            * bool(f["better_off"]),
        ]
        full = sum(row.filled == row.seats for row in schools)
        below = sum(any(group.below for group in row.mix) for row in schools)
        above = sum(any(group.above for group in row.mix) for row in schools)
        bounded = any(group.bounded for row in schools for group in row.mix)
        shown_when = {
            f"Full: {full:,} of {len(schools):,} schools.": True,
            f"Below a floor: {below}.": bounded,
            f"Above a ceiling: {above}.": bounded,
            "Only the first 5,000 are shown; cutoffs.csv has all.": schools[SCHOOLS_SHOWN:],
            "Fitness runs from 0 to 1.": case.method == "ga" and case.result.history[1:],
        }
        page, notebook = map(sentences_with_figures, views(case))
        # The figures of consent are checked with the mechanisms.
        page = [text for text in page if not text.startswith(("If every family", "So could"))]
        assert page == opening + [text for text in shown_when if shown_when[text]], case.folder
        assert notebook == [*opening, method_line(case)]


def test_the_verdicts_and_notes(cases):
    for case in cases:
        f, charted = case.figures, len(case.result.history) > 1
        gained, sought = f["better_off"] > 0, case.method != "none"
        in_both = {
            "The rules were kept": f["stable"],
            "No useful exchange is left": f["student_optimal"],
            "A further exchange could help": not f["student_optimal"],
            "The gain is the greatest possible": gained and f["proven_best"],
            f"at most {f['gap'] or 0:.2%} below the greatest gain": gained and f["gap"],
            "might gain more in total": gained and f["bound"] is None,
            "was cut short": f["cut_short"],
            "Nobody got a lower one": gained,
            "No exchange of seats could improve": sought and not gained and f["student_optimal"],
            "None were sought": not sought,
            "not listing schools in its true order": sought,
        }
        unit = {"ranks": "places", "students": "students better off"}.get(case.objective, "utility")
        in_report = in_both | {
            f"Stable: {yes_no(f['stable'])}. "
            f"Student-optimal: {yes_no(f['student_optimal'])}. "
            f"Greatest gain: {'proven' if f['proven_best'] else 'not proven'}. "
            f"Strategy-proof: {yes_no(not sought)}.": True,
            "Types depend on the school": case.district.student_types is None
            and is_typed(case.district),
            f"Fitness is the gain in {unit}.": charted and case.method != "ga",
            "The integer program started": charted and case.method == "exact",
            "No improvement was sought": not sought,
            "until none was left": case.method == "cycles",
            "The search stopped": not charted and case.method not in ("none", "cycles"),
        }
        for page, phrases in zip(views(case), (in_report, in_both), strict=True):
            text = page.text
            assert [p for p in phrases if p in text] == [p for p in phrases if phrases[p]]


def test_jargon_waits_for_the_last_section(cases):
    jargon = "baseline|stable|optimal|strategy|places gained|population|deferred|fitness"
    for case in cases:
        [main] = case.page.find("main")
        plain, technical = main.text.split("Technical details")
        assert "SHA-256" in technical and main.find("h2")[-1].text == "Technical details"
        assert not re.search(rf"(?i:{jargon})|Before", plain), case.folder


def test_the_ranks(cases):
    for case in cases:
        ranks, f = report.ranks(case.match, RANKS_SHOWN), case.figures
        tallest = max(count for _, *counts in ranks for count in counts)
        labels = {rank: f"{ordinal} choice" for rank, ordinal in enumerate(ORDINALS, 1)}
        if any(listed[RANKS_SHOWN:] for listed in case.district.lists.values()):
            labels[RANKS_SHOWN] += " or later"
        expected, bars = [], []
        for rank, before, after in ranks:
            cells = [f"{after:,}", percent(after, f["students"])]
            bars.append([("bar", f"width:{percent(after, tallest)}")])
            if f["better_off"]:
                cells = [f"{before:,}", cells[0], "+" * (after > before) + f"{after - before:,}"]
                bars[-1].insert(0, ("bar before", f"width:{percent(before, tallest)}"))
            expected.append([labels.get(rank, "No school"), *cells, ""])
        compared = ["Without exchanges", "With exchanges", "Change"]
        headings = ["Outcome", *(compared if f["better_off"] else ["Students", "Share"]), ""]
        for page in views(case):
            header, *rows = page.table("ranks")
            assert texts([header, *rows]) == [headings, *expected], case.folder
            assert [[(b["class"], b["style"]) for b in row[-1].find("div")] for row in rows] == bars


def group_rows(case, groups):
    """Returns a table of these groups, and of everyone who is in none."""
    rest = sorted(set(case.district.lists).difference(*groups.values()))
    rows = []
    for label, students in (groups | ({"Everyone else": rest} if rest else {})).items():
        row = report.outcomes(case.match, students)
        rows.append(
            [
                label,
                f"{row.students:,}",
                *(f"{n:,} {percent(n, row.students)}" for n in (row.first, row.first_three)),
                f"{row.unassigned:,}",
                *[f"{row.better_off:,}"] * bool(case.figures["better_off"]),
            ]
        )
    return rows


def test_the_types(cases):
    for case in cases:
        largest = list(report.types(case.match).items())[:TYPES_SHOWN]
        groups = {kind or "no type": students for kind, students in largest}
        expected = group_rows(case, groups) if is_typed(case.district) else []
        assert case.page.rows("types") == expected, case.folder


def test_the_priorities(cases):
    shown = 0
    for case in cases:
        groups = {}
        for student, listed in case.district.lists.items():
            if listed and listed[0].eligible and listed[0].merit is not None:
                groups.setdefault(listed[0].merit, []).append(student)
        if rows := case.page.rows("classes"):
            assert case.district.merit_name == "priority"
            labelled = {f"Priority {value:g}": groups[value] for value in sorted(groups)}
            assert rows == group_rows(case, labelled), case.folder
            shown += 1
    assert shown >= 4


def mix_cell(row):
    """Returns the cell's text, and its gauges' bars and ticks."""
    text, marks = "", []
    for group in sorted(row.mix[:MIX_SHOWN], key=lambda group: natural(group.type)):
        text += f"{group.type or 'no type'}: {group.seated:,}"
        marks.append(("i", f"width:{percent(group.seated, row.seats)}"))
        for name, bound in (("floor", group.floor or None), ("ceiling", group.ceiling)):
            if bound is not None:
                text += f", {name} {bound:,}"
                marks += [("b", f"left:{percent(bound, row.seats)}")] * (bound <= row.seats)
        text += " below floor" * group.below + " above ceiling" * group.above
    if more := len(row.mix[MIX_SHOWN:]):
        text += f"and {counted(more, 'more type')}"
    return text, marks


def test_the_schools(cases):
    for case in cases:
        header, *rows = case.page.table("schools")
        typed, expected = is_typed(case.district), report.schools(case.match)[:SCHOOLS_SHOWN]
        assert texts([header, *rows]) == [
            ["School", "Seats", "Filled", "First choices", "Per seat", "Waiting"]
            + ["Types of student"] * typed,
            *(
                [
                    row.school,
                    *(f"{each:,}" for each in (row.seats, row.filled, row.first_choices)),
                    f"{row.first_choices / row.seats:.1f}" if row.seats else "",
                    f"{row.waiting:,}",
                    *[mix_cell(row)[0]] * typed,
                ]
                for row in expected
            ),
        ], case.folder
        if typed:
            assert [styles(row[-1]) for row in rows] == [mix_cell(row)[1] for row in expected]


def test_the_chart(cases):
    for case in cases:
        history, drawings = case.result.history, case.page.find("svg")
        assert len(drawings) == (len(history) > 1)
        for drawing in drawings:
            chart, last = report.chart(history, CHART_POINTS), len(history) - 1
            span = chart.top - chart.bottom
            levels = {0: chart.top, 150: chart.bottom} if span else {75: chart.top}
            assert [(float(each["y"]), each.text) for each in drawing.find("text")] == [
                *((y + 4, f"{fitness:,g}") for y, fitness in levels.items()),
                *((172, text) for text in ("0", "generation", str(last))),
            ], case.folder
            assert [float(line["y1"]) for line in drawing.find("line")] == list(levels)
            lines = {line["stroke"]: line["points"] for line in drawing.find("polyline")}
            assert lines == {
                colour: " ".join(
                    f"{600 * at / last:.1f},{150 * (chart.top - value) / span if span else 75:.1f}"
                    for at, value in points
                )
                for colour, points in (("#1f6fb2", chart.best), ("#aeb9c4", chart.mean))
            }, case.folder


def setting_text(value):
    if isinstance(value, dict):
        return ", ".join(f"{name} = {each}" for name, each in value.items() if each is not None)
    return yes_no(value) if isinstance(value, bool) else str(value)


def test_the_settings(cases):
    for case in cases:
        tables = [each["id"] for each in case.page.find("table")]
        assert [t for t in tables if t not in ("classes", "types")] == [
            "ranks",
            "schools",
            "settings",
        ]
        assert dict(texts(case.page.table("settings"))) == {
            "version": f"paretomatch {pm.__version__}",
            **{
                name.replace("_", " "): setting_text(value)
                for name, value in options(case).items()
                if value is not None and name != "threads"
            },
            **{name: f"SHA-256 {each}" for name, each in hashes(case.folder / "in").items()},
        }


def test_the_cases_are_varied(cases):
    common, rare = Counter(), Counter()
    for case in cases:
        f, schools, history = case.figures, report.schools(case.match), case.result.history
        groups = [(row, group) for row in schools for group in row.mix]
        chart = report.chart(history, CHART_POINTS) if history[1:] else None
        ranks = report.ranks(case.match, 99)
        common.update(
            {
                "ranks change": any(before != after for _, before, after in ranks),
                "several places each": f["places_gained"] > f["better_off"],
                "not student-optimal": not f["student_optimal"],
                "proven gain": f["proven_best"] and f["gain"] > 0,
                "below floor": any(group.below for _, group in groups),
                "above ceiling": any(group.above for _, group in groups),
                "floor met": any(group.floor and not group.below for _, group in groups),
                "ceiling past the seats": any((g.ceiling or 0) > row.seats for row, g in groups),
                "free seats": any(row.filled < row.seats for row in schools),
                "closed school": any(not row.seats for row in schools),
                "no types": not is_typed(case.district),
                "types by school": case.district.student_types is None and f["better_off"] > 0,
                "long mix": any(row.mix[MIX_SHOWN:] for row in schools),
                "sloping chart": bool(chart) and chart.top > chart.bottom,
                "warnings": bool(case.warnings),
            }
        )
        rare.update(
            {
                "gap": bool(f["gap"]),
                "later ranks": any(before for _, before, _ in ranks[RANKS_SHOWN:-1]),
                "types left out": len(report.types(case.match)) > TYPES_SHOWN,
                "generations left out": len(history) > CHART_POINTS,
                "first mean left out": bool(chart) and len(chart.mean) < len(chart.best),
                "flat chart": bool(chart) and chart.top == chart.bottom,
            }
        )
    assert [name for name, count in common.items() if count < 4] == []
    assert [name for name, count in rare.items() if not count] == []
