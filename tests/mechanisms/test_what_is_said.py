"""The figures of reports, letters and comparisons under each rule, against the reference."""

import json
import re
from collections import Counter
from pathlib import Path
from random import Random

import pytest
from helpers.browser import measured, needs_browser
from helpers.pages import parse
from helpers.support import contents, native, rows, steered_market
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.reference import mechanisms as ref
from paretomatch.reference import school

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")


def crowded_market(seed):
    plain, rng = steered_market(seed, 8), Random(seed)
    for student in range(100, 102):
        plain.applications[student] = rng.choice(list(plain.applications.values()))[::-1]
    return plain


def numbers(text):
    return [int(each) for each in re.findall(r"\d+", text or "")]


def report(result, folder, **options):
    result.write(folder, force=True, **options)
    return parse((folder / "report.html").read_text(encoding="utf-8"))


def overridden(plain, seats):
    return len({s for s, _, why in school.blocking_pairs(plain, seats) if why != "free_seat"})


def missed_floors(plain, seats):
    """Returns each floor that is not reached, with its students and those who wait for it."""
    seated = Counter((c, plain.claim(s, c)[1]) for s, c in seats.items() if c)
    waiting = [(s, (c, kind)) for s, c, _, kind in plain.waiting(seats)]
    return {
        pool: (seated[pool], [s for s, wanted in waiting if wanted == pool])
        for pool, floor in plain.floor.items()
        if seated[pool] < floor
    }


def test_an_ordinary_report_says_what_consent_could_add(tmp_path):
    helped = 0
    for seed in range(40):
        market = native(crowded_market(seed))
        usual = pm.solve(market, seed=seed, effort=0.01)
        agreed = pm.solve(market, "consent", seed=seed, effort=0.01, consent="all")
        moved = sum(usual.assignment[s] != agreed.assignment[s] for s in market.students)
        more = agreed.better_off - usual.better_off
        expected = [more, moved - more][: 1 + (moved > more)] if moved else []
        assert numbers(report(usual, tmp_path).said("prospect")) == expected, seed
        helped += more > 0
    assert helped >= 8


def test_a_report_by_consent_says_where_a_floor_is_unmet(tmp_path):
    found, sweep = 0, Sweep(300, short=110)
    for seed in sweep:
        plain = crowded_market(seed)
        result = pm.solve(native(plain), "consent", seed=seed, effort=0, consent="all", threads=1)
        unmet = [
            [*pool, str(plain.floor[pool]), str(seated)]
            for pool, (seated, waiting) in missed_floors(plain, result.assignment).items()
            if waiting
        ]
        if unmet or seed < 10:
            page = report(result, tmp_path, min_count=1)
            assert sorted(page.rows("unmet")) == sorted(unmet), seed
            waiving = overridden(plain, result.assignment)
            assert numbers(page.said("waived")) == [waiving] and "agreed" not in page.text, seed
            assert "breaks no rule" not in page.text and "not all kept" not in page.text
            assert not report(result, tmp_path, min_count=5).rows("unmet")
        found += bool(unmet)
    assert found >= sweep.share(8)


@pytest.mark.parametrize("mechanism", ["boston", "ttc", "least-ranks"])
def test_nothing_unpromised_is_said(tmp_path, mechanism):
    wronged, sweep = 0, Sweep(15, short=6)
    for seed in sweep:
        plain = crowded_market(seed)
        native(plain).write(tmp_path / "in", force=True)
        market = pm.Market.read(tmp_path / "in")
        result = pm.solve(market, mechanism=mechanism, seed=seed)
        seats = {s: result.assignment[str(s)] for s in plain.applications}
        page = report(result, tmp_path / "out")
        assert numbers(page.said("overridden")) == [overridden(plain, seats)], seed
        assert result.summary()["overridden"] == overridden(plain, seats), seed
        for claim in ("were kept", "not all kept", "breaks no rule", "lottery alone", "consent"):
            assert claim not in page.text
        pm.letters(market, tmp_path / "out/assignment.csv", tmp_path / "letters", force=True)
        for row in rows(tmp_path / "letters/letters.csv"):
            assert row["text"] == result.explain(row["student"])
            assert not re.search("should have|faults|earlier in the lottery", row["text"])
            assert_the_seats_are_counted(plain, seats, int(row["student"]), row["text"], mechanism)
        wronged += not result.stable
    assert wronged >= sweep.share(5)


def assert_the_seats_are_counted(plain, seats, student, text, mechanism):
    said = re.findall(r"choice, (\w): ([^.]*)\.", text)
    assert len(said) == plain.place(student, seats[student])
    for place, (wanted, sentence) in enumerate(said):
        holders = [plain.place(s, wanted) for s in seats if seats[s] == wanted]
        counts = {"": len(holders)}
        if mechanism == "boston":
            counts = {
                "earlier choice": sum(p < place for p in holders),
                "same": holders.count(place),
            }
            assert "Seats went to earlier choices first" in text
        parts = [plain.capacity[wanted], *filter(None, counts.values())]
        whole = sentence.replace("Its one", "1")
        assert numbers(whole) == (parts if mechanism == "boston" else parts[:1]), sentence
        assert all((words in sentence) == bool(count) for words, count in counts.items())


def plain_rows(plain, market, **options):
    """Returns the figures of each rule. Only the searches are the product's own."""
    improved = pm.solve(market, "cycles", **options)
    lottery = improved.lottery
    usual = school.deferred_acceptance(plain, lottery)
    agreed = pm.solve(market, "consent", consent="all", effort=0, **options)
    assignments = {
        "da": usual,
        "improved": improved.assignment,
        "consent": agreed.assignment,
        "school-proposing": ref.school_proposing(plain, lottery),
        "boston": ref.boston(plain, lottery),
        "ttc": ref.top_trading_cycles(plain, lottery),
        "least-ranks": pm.solve(market, mechanism="least-ranks", **options).assignment,
        "most-seated": pm.solve(market, "none", mechanism="most-seated", **options).assignment,
    }
    found = {}
    for rule, seats in assignments.items():
        ranks = Counter(plain.place(s, c) + 1 for s, c in seats.items() if c)
        gains, missed = (
            school.places_gained(plain, usual, seats).values(),
            missed_floors(plain, seats),
        )
        found[rule] = Counter({f"rank_{rank}": count for rank, count in ranks.items()})
        found[rule].update(
            first_choice=ranks[1],
            first_three=ranks[1] + ranks[2] + ranks[3],
            unassigned=len(seats) - ranks.total(),
            better_off=sum(gain > 0 for gain in gains),
            worse_off=sum(gain < 0 for gain in gains),
            overridden=overridden(plain, seats),
            floors_missed=len(missed),
            floors_missed_with_waiting=sum(bool(waiting) for _, waiting in missed.values()),
            short_of_minimums=ref.totals(plain, seats, plain.capacity)[1],
        )
    return found


@pytest.mark.parametrize("lotteries", [None, 4])
def test_every_figure_of_a_comparison(tmp_path, lotteries):
    seen = Counter()
    for seed in range(10) if lotteries else Sweep(25, short=10):
        plain = crowded_market(seed)
        plain.capacity["Z"] = 1
        plain.applications[0].append(("Z", 1, "x"))
        market = native(plain, minimums=plain.capacity)
        options = {"method": "cycles", "seed": seed, "close_small": False}
        found = pm.compare(market, lotteries, out=tmp_path, force=True, **options)
        seeds = [pm.lottery_number(seed, k + 1) for k in range(lotteries or 0)] or [seed]
        runs = [plain_rows(plain, market, seed=each, close_small=False) for each in seeds]
        means = {
            rule: Counter({n: sum(run[rule][n] for run in runs) / len(runs) for n in names})
            for rule in runs[0]
            for names in [{name for run in runs for name in run[rule]}]
        }
        table = rows(tmp_path / "compare.csv")
        assert [row["rule"] for row in table] == list(means) == list(found.rows)
        assert [row["honest_lists_safe"] for row in table] == ["yes", *["no"] * 7]
        for row in table:
            figures = Counter({name: float(cell) for name, cell in list(row.items())[4:]})
            assert figures == means[row["rule"]], (seed, row["rule"])
            seen += figures
        assert json.loads((tmp_path / "compare.json").read_bytes())["rules"] == found.rows
        assert found.to_frame().rows(named=True) == list(found.rows.values())
        assert_the_views(
            found, means, (tmp_path / "compare.html").read_text(), len(plain.applications)
        )
    assert min(seen[name] for name in means["da"]) > 0


def assert_the_views(found, means, html, students):
    def shown(*names):
        return [
            [f"{row[name]:.{int(found.lotteries > 1)}f}" for name in names]
            for row in means.values()
        ]

    gains = "first_choice", "first_three", "unassigned", "better_off", "worse_off"
    printed = [line.split()[1:-1] for line in str(found).splitlines()[3:]]
    assert printed == shown(*gains, "overridden", "floors_missed", "short_of_minimums")
    for page in map(parse, (html, found._repr_html_())):
        assert [row[1:] for row in page.rows("students")] == shown(*gains)
        floors = ["floors_missed", "floors_missed_with_waiting"]
        floors *= any(row["floors_missed"] for row in means.values())
        costs = [[*row[1:-2], row[-1]] for row in page.rows("costs")]
        assert costs == shown("overridden", *floors, "short_of_minimums")
        ranks = [row[1:] for row in page.rows("ranks1")]
        assert ranks == shown(*(f"rank_{k + 1}" for k in range(len(ranks[0]))))
        bars = [each for each in page.find("div") if each["class"] == "stack"]
        for bar, row in zip(bars, means.values(), strict=True):
            later = students - row["first_three"] - row["unassigned"]
            parts = [row["rank_1"], row["rank_2"], row["rank_3"], later, row["unassigned"]]
            widths = [f"width:{100 * part / students:.1f}%" for part in parts]
            assert [span["style"] for span in bar.find("span")] == widths


def test_a_comparison_leaves_out_what_has_no_definition(cli):
    cli("generate", "district", "--students", 300, "--seed", 1, "--out", "in")
    printed = cli("compare", "in", "--seed", 2, "--title", "<u>x", "--out", "out").out
    assert "boston is left out: it has no definition for reserves or guarantees" in printed
    table = {row["rule"]: row for row in rows("out/compare.csv")}
    assert list(table) == ["da", "improved", "consent", "school-proposing"]
    market = pm.Market.read("in")
    for rule, options in (("improved", {}), ("consent", {"method": "consent", "consent": "all"})):
        result = pm.solve(market, seed=2, **options)
        assert (table[rule]["better_off"], table[rule]["worse_off"]) == (
            str(result.better_off),
            "0",
        )
    assert int(table["consent"]["better_off"]) > int(table["improved"]["better_off"])
    page = parse(Path("out/compare.html").read_text())
    assert page.find("h1")[0].text == "<u>x" and "Boston) is left out" in page.text


def test_an_interrupted_comparison_resumes(tmp_path):
    market, options = (
        pm.generate.namur(60, 4, classes=3, seed=1),
        {"method": "cycles", "threads": 1},
    )

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pm.compare(market, 12, seed=1, out=tmp_path / "parts", progress=interrupt, **options)
    with pytest.raises(pm.InputError, match="differs from this one in: objective"):
        pm.compare(market, 12, objective="students", out=tmp_path / "parts", **options)
    pm.compare(market, 12, out=tmp_path / "parts", **options)
    pm.compare(market, 12, method="cycles", seed=1, threads=2, out=tmp_path / "whole")
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")


@needs_browser
def test_the_comparison_fits_a_phone(tmp_path):
    pm.compare(pm.generate.city(3000, 30, 14, seed=1), 2, method="cycles", seed=1, out=tmp_path)
    clipped = "[...d.querySelectorAll('td, th')].filter(e => e.scrollWidth > e.clientWidth + 1)"
    probe = (
        f"[d.documentElement.scrollWidth, {clipped}.length, d.querySelectorAll('.stack').length]"
    )
    assert measured(tmp_path / "compare.html", 390, probe) == [390, 0, 8]
