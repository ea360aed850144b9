"""Every figure of a simulation's tables, summary, text and plots against the reference."""

import itertools
import json
import re
import warnings
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest
from helpers.districts import random_district, read
from helpers.drawn_cutoffs import assert_cutoffs, labels
from helpers.support import OBJECTIVES
from helpers.written import as_frame, catch_figures, csv_table, frame_table, hashes
from plain import simulation as plain
from plain.district import Match, draw

import paretomatch as pm

POOLS_SHOWN = 30
HEADINGS = {
    "first_choice": "Students who get their first choice",
    "unassigned": "Students left unassigned",
    "better_off": "Students better off than in that scenario's own first assignment",
    "places_gained": "Total steps those students move up their lists (4th choice to 1st is 3)",
}


def policies(district, rule):
    """Returns by name the scenario, the district that it should make, and its tie-breaking."""
    other_rule = "single" if rule == "multiple" else "multiple"
    doubled = {school: 2 * seats for school, seats in district.capacity.items()}
    found = {
        "base": (None, district, rule),
        "larger": ({"capacities": "200%"}, replace(district, capacity=doubled), rule),
        "other rule": ({"tie_breaking": other_rule}, district, other_rule),
    }
    if kind := next((entry.type for entry in district.entries if entry.type), None):
        ceilings = district.ceilings | {(school, kind): "100%" for school in district.schools}
        found["open"] = ({"ceilings": {kind: "100%"}}, replace(district, ceilings=ceilings), rule)
    return found


def simulated(district, folder, seed, lotteries):
    method, objective = ("cycles", "cycles", "cycles", "none")[seed % 4], OBJECTIVES[seed % 3]
    rule = ("multiple", "single")[seed % 2]
    market, runs, scenarios = read(district, folder / "in"), {}, []
    for name, (changes, changed, own_rule) in policies(district, rule).items():
        scenarios += [pm.Scenario(name, **changes)] if changes else []
        own, redrawn = read(changed, folder / name), replace(changed, numbers=None)
        runs[name] = []
        for own_seed in (draw(seed, k) for k in range(1, lotteries + 1)):
            result = pm.solve(
                own, method, objective, own_seed, 1, tie_breaking=own_rule, redraw=True
            )
            runs[name].append(Match(redrawn, own_seed, own_rule, dict(result.assignment)))
    options = {"method": method, "objective": objective, "seed": seed}
    with pytest.MonkeyPatch.context() as monkeypatch:
        figures = catch_figures(monkeypatch)
        simulation = pm.simulate(
            market, lotteries, **options, tie_breaking=rule, scenarios=scenarios, out=folder / "out"
        )
    return SimpleNamespace(
        district=district,
        simulation=simulation,
        runs=runs,
        options=options,
        figures=figures,
        folder=folder,
    )


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulations")
    # With 20 lotteries a percentile falls exactly between two of them.
    plans = [
        (random_district(seed, 24, longest=4), count)
        for seed, count in enumerate([20, 7, 1, 5, 21, 9, 8])
    ]
    plans.append((random_district(11, 150, 8, 5, 4), 3))
    plans.append((replace(random_district(3, 40, 7, 6), merit_name="score"), 4))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pm.InputWarning)
        return [
            simulated(district, folder / str(seed), seed, lotteries)
            for seed, (district, lotteries) in enumerate(plans)
        ]


def test_the_tables(cases):
    for case in cases:
        expected = {
            "chances": plain.chances(case.runs),
            "spread": plain.spreads(case.runs),
            "cutoffs": plain.cutoffs(case.runs),
        }
        assert {path.stem for path in case.folder.glob("out/*.csv")} == set(expected)
        for name, table in expected.items():
            assert csv_table(case.folder / f"out/{name}.csv") == table, case.folder
            assert frame_table(case.simulation, name) == as_frame(table), case.folder
        for student, school, before, after, *_, scenario in expected["chances"][1::5]:
            assert case.simulation.chances(student, scenario, baseline=True)[school] == before
            assert case.simulation.chances(student, scenario)[school] == after


def spreads(matches):
    return {
        name: plain.spread([plain.measure(match, name) for match in matches])
        for name in plain.MEASURES
    }


def test_the_summary(cases):
    for case in cases:
        summary = json.loads((case.folder / "out/summary.json").read_bytes())
        assert summary == case.simulation.summary()
        markets = {name: each.pop("market") for name, each in summary["scenarios"].items()}
        assert markets["base"] == markets["other rule"] != markets["larger"]
        assert summary == {
            "format_version": 1,
            "version": pm.__version__,
            "libraries": {},
            "lotteries": len(case.runs["base"]),
            "students": len(case.district.students),
            **case.options,
            "options": case.options | {"redraw": True, "mechanism": "da", "close_small": None},
            "inputs": hashes(case.folder / "in"),
            "scenarios": {
                name: {"tie_breaking": matches[0].tie_breaking, **spreads(matches)}
                for name, matches in case.runs.items()
            },
        }, case.folder


def lotteries_of(case):
    count = len(case.runs["base"])
    return f"{count} {'lottery' if count == 1 else 'lotteries'}"


def change_words(runs, scenario, measure):
    change = plain.change(runs, scenario, measure)
    if change["min"] == change["max"] == 0:
        return "no change"
    margin = f", give or take {2 * change['se']:.1f}" if len(runs["base"]) > 1 else ""
    return f"{change['mean']:+z.1f}{margin}"


def test_the_printed_text(cases):
    for case in cases:
        first, *tables, notes = str(case.simulation).split("\n\n")
        method, seed = case.options["method"], case.options["seed"]
        assert first == f"{lotteries_of(case)}, method {method}, seed {seed}"
        for table, (measure, heading) in zip(tables, HEADINGS.items(), strict=True):
            rows = [[heading], ["scenario", "average", "in 90% of lotteries", "change from base"]]
            for name, matches in case.runs.items():
                own = spreads(matches)[measure]
                rows.append([name, f"{own['mean']:.1f}", f"{own['p05']} to {own['p95']}"])
                rows[-1] += [change_words(case.runs, name, measure)] * (name != "base")
            assert [re.split("  +", line.strip()) for line in table.splitlines()] == rows
        alone = len(case.runs["base"]) == 1
        assert ("One lottery" in notes, "two standard errors" in notes) == (alone, not alone)


def test_without_scenarios_nothing_is_compared():
    text = str(pm.simulate(pm.generate.namur(60, 4, 3, seed=1), 3, method="cycles", seed=1))
    assert "first assignment" in text and not re.search("change|compare", text, re.IGNORECASE)


def test_the_plot_of_spreads(cases):
    for case in cases:
        figure = case.figures["spread.png"]
        assert figure.get_suptitle() == f"What students get, over {lotteries_of(case)}"
        for axes, (measure, heading) in zip(figure.axes, HEADINGS.items(), strict=True):
            assert axes.get_title("left") == heading and axes.yaxis_inverted()
            assert labels(axes.yaxis) == dict(enumerate(case.runs))
            [side], [dotted], (left, right) = axes.child_axes, axes.lines, axes.get_xlim()
            assert set(dotted.get_xdata()) == {spreads(case.runs["base"])[measure]["mean"]}
            ticks = {at: text for at, text in labels(axes.xaxis).items() if left <= at <= right}
            assert ticks and all(int(text) == at for at, text in ticks.items())
            shapes = zip(case.runs, axes.collections[::2], axes.collections[1::2], strict=True)
            for row, (name, bar, dot) in enumerate(shapes):
                mean, low, high = map(spreads(case.runs[name])[measure].get, ("mean", "p05", "p95"))
                assert [line.tolist() for line in bar.get_segments()] == [[[low, row], [high, row]]]
                assert dot.get_offsets().tolist() == [[mean, row]]
                assert left < min(low, mean) and max(high, mean) < right
                change = f"  ({change_words(case.runs, name, measure)})" if row else ""
                assert labels(side.yaxis)[row] == f"{mean:.1f}{change}"


def assert_plain_cutoffs(axes, runs, most):
    district = runs["base"][0].district

    def names(merit):
        value, kind = district.classes[merit], district.merit_name
        return f"no {kind}" if value is None else f"{kind} {value:g}", None

    ended = {", ".join(filter(None, pool)): own for pool, own in plain.endings(runs).items()}
    assert_cutoffs(axes, ended, most, names)


def test_the_plot_of_cutoffs(cases):
    for case in cases:
        figure = case.figures["cutoffs.png"]
        assert figure.get_suptitle() == f"Who is admitted last, over {lotteries_of(case)}"
        [axes] = figure.axes
        assert_plain_cutoffs(axes, case.runs, 60 // len(case.runs))


@pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
def test_many_scores_share_one_scale(tmp_path):
    district = random_district(5, 150, 8, 5, 4)
    scores = (at % 41 / 4 for at in itertools.count())
    lists = {
        student: [entry._replace(merit=next(scores)) for entry in entries]
        for student, entries in district.lists.items()
    }
    case = simulated(replace(district, lists=lists, merit_name="score"), tmp_path, 1, 3)
    [axes] = case.figures["cutoffs.png"].axes
    assert_plain_cutoffs(axes, case.runs, 60 // len(case.runs))
    assert len({x for dots in axes.collections for x, _ in dots.get_offsets()}) > 12


def test_the_plot_says_so_when_no_cutoff_varies(tmp_path, monkeypatch):
    market, figures = (
        pm.Market.from_dicts({1: ["A"], 2: ["A"]}, {"A": 1}),
        catch_figures(monkeypatch),
    )
    pm.simulate(market, 5, method="none", seed=1, out=tmp_path)
    [axes] = figures["cutoffs.png"].axes
    assert axes.get_title() == "No cutoff varies with the lottery"
    assert not axes.collections and not axes.axison
    assert len(csv_table(tmp_path / "cutoffs.csv")) == 2


def test_of_equally_certain_cutoffs_the_most_selective_are_plotted(tmp_path, monkeypatch):
    # School n closes at priority n with one seat, and at 100 - n with two.
    schools = range(1, POOLS_SHOWN + 3)
    priorities = {n: {n: n, 100 - n: 100 - n} for n in schools}
    lists = {student: [n] for n in schools for student in priorities[n]}
    market = pm.Market.from_dicts(lists, dict.fromkeys(schools, 1), priorities)
    figures, larger = catch_figures(monkeypatch), pm.Scenario("larger", capacities="200%")
    pm.simulate(market, 1, method="none", seed=1, scenarios=[larger], out=tmp_path)
    [axes] = figures["cutoffs.png"].axes
    assert [int(label.get_text()) for label in axes.get_yticklabels()] == [*schools[:POOLS_SHOWN]]


def test_the_cases_are_varied(cases):
    seen = Counter()
    for case in cases:
        cutoffs, base = plain.cutoffs(case.runs)[1:], spreads(case.runs["base"])
        varying = plain.varying(plain.endings(case.runs))
        seen.update({name: each["sd"] > 0 for name, each in base.items()})
        seen.update(
            {
                "chances improve": any(row[2] != row[3] for row in plain.chances(case.runs)[1:]),
                "uncertain cutoff": any(row[4] < 1 for row in cutoffs),
                "seats vary": any(row[6] < row[7] < row[8] for row in cutoffs),
                "nobody admitted": any(row[3] is None for row in cutoffs),
                "last has no priority": any(row[3] == "none" for row in cutoffs),
                "a cutoff never varies": len(varying) < len(case.district.pools),
                "varying cutoffs left out": len(varying) > 60 // len(case.runs),
                "scores": case.district.merit_name == "score",
                "supplied numbers": bool(case.district.numbers),
            }
        )
    assert [name for name, count in seen.items() if count < 2] == []
