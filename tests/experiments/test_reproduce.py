"""The quick run of the paper's experiments, against separate solves of the same cases."""

import json
import math
from collections import Counter
from pathlib import Path
from statistics import mean, stdev

import pytest
from helpers.support import contents, rows
from helpers.sweeps import Sweep
from helpers.written import csv_table
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from plain.district import draw

import paretomatch as pm
from paretomatch.experiments.figures import colour
from paretomatch.experiments.paper.table1 import Table1
from paretomatch.experiments.paper.table5 import Table5
from paretomatch.reference import hedonic

SEED = 2013
GENERATORS = ("conitzer", "walsh")
# The short form repeats each case of the two tables half as often as `--quick` does.
GAMES, DISTRICTS = Sweep(2, short=1), Sweep(4, short=2)


@pytest.fixture
def figures(monkeypatch):
    """Gets each figure by name, and still draws it."""
    found, save = {}, Figure.savefig

    def keep(figure, path, **options):
        found[path.stem] = figure
        save(figure, path, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return found


def test_all_four_results_quickly(cli, figures, monkeypatch):
    for table, sweep in ((Table1, GAMES), (Table5, DISTRICTS)):
        in_full, quick = table.repeats
        monkeypatch.setattr(table, "repeats", (in_full, sweep.share(quick)))
    out = cli("reproduce", "--quick", "--out", "out").out
    names = ("example", "figure1", "table5", "table1")
    assert set(contents("out")) == {
        f"{name}.{end}" for name in names for end in ("csv", "png", "json")
    }
    findings = {n: json.loads(Path(f"out/{n}.json").read_bytes())["findings"] for n in names}
    assert out.splitlines()[:-1] == [line for name in names for line in findings[name]]

    for row in rows("out/example.csv"):
        assert row["baseline"] == row["paper_baseline"]
        assert row["ga"] == row["exact"] == row["paper_improved"]
    check_figure1(csv_table("out/figure1.csv"), findings["figure1"])
    check_table1(csv_table("out/table1.csv"), findings["table1"])
    check_table5(csv_table("out/table5.csv"), findings["table5"])
    check_example_plot(csv_table("out/example.csv"), figures["example"])
    check_figure1_plot(csv_table("out/figure1.csv"), figures["figure1"])
    check_table1_plot(csv_table("out/table1.csv"), figures["table1"])
    check_table5_plot(csv_table("out/table5.csv"), figures["table5"])


def check_figure1(table, findings):
    """The genetic algorithm is too slow to run twice, so its curve is only held between the two."""
    assert table[0] == ("generator", "generation", "baseline", "ga", "exact")
    assert [row[:2] for row in table[1:]] == [(g, at) for g in GENERATORS for at in range(51)]
    for kind, generator in enumerate(GENERATORS):
        utilities = []
        for seed in (draw(SEED, "Figure1", number) for number in (kind, kind + 2)):
            game = pm.hedonic.generate(100, 25, 30, generator=generator, seed=seed)
            best = pm.hedonic.solve(game, "exact", "welfare", effort=50)
            plain, ends = hedonic.Game.of(game), (best.baseline, best.partition)
            utilities.append([hedonic.fitness(plain, ends[0], each, "welfare") for each in ends])
        baseline, exact = (round(mean(each), 6) for each in zip(*utilities, strict=True))
        own = [row for row in table if row[0] == generator]
        assert {(row[2], row[4]) for row in own} == {(baseline, exact)}
        curve = [row[3] for row in own]
        assert curve == sorted(curve) and baseline <= curve[0] < curve[-1] <= exact
        assert findings[2 + kind] == (
            f"  {generator}: baseline {baseline:.3f}, ga {curve[-1]:.3f}, exact {exact:.3f}"
        )


def check_table1(table, findings):
    windows = [(a, b) for a in range(1, 19) for b in range(a + 1, 20)]
    columns = [(generator, method) for generator in GENERATORS for method in ("ga", "exact")]
    improved = {column: [] for column in columns}
    cases = [(window, generator) for window in windows for generator in GENERATORS]
    for number, (window, generator) in enumerate(cases * len(GAMES)):
        seed = draw(SEED, "Table1", number)
        game = pm.hedonic.generate(20, *window, generator=generator, seed=seed)
        for method in ("exact", "ga"):
            # Where the exact search finds nothing, neither can the genetic algorithm.
            if not (better_off := pm.hedonic.solve(game, method, "pareto", seed, 1).better_off):
                break
            improved[generator, method].append((window, better_off))
    assert all(improved.values())
    percent = 100 / len(GAMES)

    assert [(a, b, *ours) for a, b, _, *ours in table] == [
        ("a", "b", *map("_".join, columns)),
        *(
            (
                *window,
                *(percent * sum(at == window for at, _ in improved[each]) for each in columns),
            )
            for window in windows
        ),
    ]
    assert (table[0][2], table[2][:3]) == ("paper", (1, 3, 11))
    assert mean(row[2] for row in table[1:]) == pytest.approx(2.3, abs=0.005)
    games = len(GAMES) * len(windows)
    for line, ((generator, method), found) in zip(findings[2:], improved.items(), strict=True):
        share = len(found) / games
        assert line == (
            f"  {generator}, {method}: {share:.2%} ({len(found)} games, standard error "
            f"{100 * math.sqrt(share * (1 - share) / games):.2f}), {mean(n for _, n in found):.2f}"
        )


def table5_counts(result):
    counts = Counter()
    for student, listed in result.market.preferences.items():
        if (school := result.assignment[student]) is None:
            counts["unassigned"] += 1
            continue
        counts[f"choice {listed.index(school) + 1}"] += 1
        if places := listed.index(result.baseline[student]) - listed.index(school):
            counts.update({f"up {places}": 1, "better off": 1, "places gained": places})
    return counts


def check_table5(table, findings):
    outcomes = [*(f"choice {rank}" for rank in range(1, 6)), "unassigned"]
    gains = [*(f"up {places}" for places in range(1, 5)), "better off", "places gained"]
    settings = {
        "paper": (1, "single"),
        "four classes": (4, "single"),
        "multiple tie-breaking": (1, "multiple"),
    }
    expected = {}
    for setting, (classes, rule) in settings.items():
        runs = {"none": [], "ga": [], "exact": []}
        for seed in (draw(SEED, "Table5", repeat) for repeat in DISTRICTS):
            market = pm.generate.namur(classes=classes, seed=seed)
            for method, own in runs.items():
                own.append(table5_counts(pm.solve(market, method, seed=seed, tie_breaking=rule)))
        for measure in outcomes + gains:
            expected[setting, measure] = tuple(
                None
                if method == "none" and measure in gains
                else round(statistic(run[measure] for run in own), 2)
                for method, own in runs.items()
                for statistic in (mean, stdev)
            )

    columns = ("paper_baseline", "paper_ga", "baseline", "ga", "exact")
    assert table[0] == ("setting", "measure", *(c + end for c in columns for end in ("", "_sd")))
    assert [(row[:2], row[6:]) for row in table[1:]] == list(expected.items())
    reported = {row[:2]: row[2:6] for row in table[1:] if any(row[2:6])}
    assert list(reported) == [("paper", measure) for measure in outcomes + gains[:-1]]
    assert reported["paper", "better off"] == (None, None, 14.3, 2.6034)
    assert findings[1:] == [
        f"  {setting}: {'as reported 14.3 (2.6), ' * (setting == 'paper')}"
        + "ga {:.1f} ({:.1f}), exact {:.1f} ({:.1f})".format(*expected[setting, "better off"][2:])
        for setting in settings
    ]


def check_example_plot(table, figure):
    [axes], (header, *students) = figure.axes, table
    names = {label.get_position()[1]: label.get_text() for label in axes.get_yticklabels()}
    drawn = {
        (text.get_position()[0], names[text.get_position()[1]]): (
            text.get_text(),
            same_color(text.get_bbox_patch().get_facecolor(), colour(0)),
        )
        for text in axes.texts
    }
    assert drawn == {
        (student, name.replace("_", " ")): (school, school == first_choice)
        for (student, *schools), first_choice in zip(students, "AABABCCC", strict=True)
        for name, school in zip(header[1:], schools, strict=True)
    }


def check_figure1_plot(table, figure):
    for axes, generator in zip(figure.axes, GENERATORS, strict=True):
        own = [row[1:] for row in table if row[0] == generator]
        generations, baseline, ga, exact = zip(*own, strict=True)
        assert axes.get_title() == f"{generator}, mean of 2 games"
        assert {line.get_label(): tuple(line.get_ydata()) for line in axes.lines} == {
            "Bogomolnaia-Jackson": baseline[:2],
            "genetic algorithm": ga,
            "proven optimum": exact[:2],
        }
        assert tuple(axes.lines[1].get_xdata()) == generations


def check_table1_plot(table, figure):
    (_, _, *names), *windows = table
    highest = max(max(row[2:]) for row in windows)
    for at, (axes, name) in enumerate(zip(figure.axes[:-1], names, strict=True)):
        [image], expected = axes.images, {(a, b): percents[at] for a, b, *percents in windows}
        grid, (left, right, bottom, top) = image.get_array().tolist(), image.get_extent()
        height, width = (bottom - top) / len(grid), (right - left) / len(grid[0])
        assert {
            (top + (row + 0.5) * height, left + (column + 0.5) * width): percent
            for row, percents in enumerate(grid)
            for column, percent in enumerate(percents)
            if percent is not None
        } == expected
        assert (axes.get_ylabel(), axes.get_xlabel(), image.get_clim()) == ("a", "b", (0, highest))
        assert axes.get_title() == f"{name.replace('_', ', ')}: mean {mean(expected.values()):.2f}%"


def check_table5_plot(table, figure):
    gains = [row for row in table if row[1] == "better off"]
    for axes, row in zip(figure.axes, gains, strict=True):
        pairs = {"as reported": row[4:6], "ga": row[8:10], "exact": row[10:]}
        expected = {name: pair for name, pair in pairs.items() if None not in pair}
        assert axes.get_title() == row[0]
        assert [label.get_text() for label in axes.get_xticklabels()] == list(expected)
        assert [bar.get_height() for bar in axes.patches] == [m for m, _ in expected.values()]
        [whiskers] = axes.collections
        assert [(low, high) for (_, low), (_, high) in whiskers.get_segments()] == [
            (middle - sd, middle + sd) for middle, sd in expected.values()
        ]
