"""The plots of a simulation under a policy: what they draw, and that it can be read."""

import math
import tomllib
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest
from helpers.drawn_cutoffs import assert_cutoffs, labels
from helpers.support import rows
from helpers.written import catch_figures
from matplotlib.figure import Figure
from plain import simulation as plain
from plain.rules import District

import paretomatch as pm

LOTTERIES = 6


@pytest.fixture
def policy(cli):
    size = ("--students", 400, "--schools", 8, "--choices", 3)
    cli("generate", "district", *size, "--seed", 1, "--out", "records")
    text = Path("records/policy.toml").read_text(encoding="utf-8")
    Path("nearest.toml").write_text(text.replace("# then_by", "then_by"), encoding="utf-8")
    return tomllib.loads(text)


def endings(policy, markets):
    """Returns how each reserve ended, by its name in the plot."""
    schools, students = rows("records/schools.csv"), rows("records/students.csv")
    district, ended = District(schools, students, None, policy), {}
    for scenario, market in markets.items():
        for k in range(1, LOTTERIES + 1):
            result = pm.solve(market, "cycles", seed=pm.lottery_number(1, k), redraw=True)
            options = district.market(result.assignment)
            seating = {s: c and (c, result.reserves[s]) for s, c in result.assignment.items()}
            for school, grade in market.capacities:
                # The reference looks at every student for each reserve, so it gets only these.
                here = {
                    s: own for s, own in options.options.items() if result.assignment[s] == school
                }
                for reserve in policy["reserves"]:
                    name = f"{school}, grade {grade}, {reserve.get('label', 'open')}"
                    ending = plain.reserve_ending(
                        replace(options, options=here), seating, (grade, school, reserve["name"])
                    )
                    ended.setdefault(name, {}).setdefault(scenario, []).append(ending)
    return ended


@pytest.mark.parametrize("by_distance", [False, True])
def test_each_policy_has_a_panel_of_cutoffs(policy, by_distance, monkeypatch):
    files = ["records/policy.toml", "nearest.toml"][:: -1 if by_distance else 1]
    market, figures = pm.Market.read("records", policy=files[0]), catch_figures(monkeypatch)
    larger, other = pm.Scenario("larger", capacities="120%"), pm.Scenario("other", policy=files[1])
    pm.simulate(market, LOTTERIES, method="cycles", seed=1, scenarios=[other, larger], out="out")
    own, apart = figures["cutoffs.png"].axes
    assert own.get_title().startswith("base and larger\n")
    assert apart.get_title().startswith("other\n")

    def names(merit):
        position, metres = merit
        step = f"{metres / 1000:g} km" if by_distance else None
        if position == math.inf:
            return "no priority", step
        entry = policy["priorities"][position]
        facts = [entry] if isinstance(entry, str) else entry
        return " and ".join(policy["facts"][fact]["label"] for fact in facts), step

    policy |= {"then_by": "distance"} if by_distance else {}
    ended = endings(policy, {"base": market, "larger": larger.apply(market)})
    assert_cutoffs(own, ended, 20, names, "nobody admitted without a guarantee")
    seen = {ending for pool in ended.values() for ending in pool["base"]}
    assert {plain.LEFT_OVER, plain.NOBODY} < seen


def assert_readable(figure):
    """Nothing is cut off or taken for mathematics, and no two names along an axis overlap."""
    box = figure.get_tightbbox()
    assert min(box.x0, box.y0) >= 0
    assert box.x1 <= figure.get_figwidth() and box.y1 <= figure.get_figheight()
    for axes in figure.axes:
        for each in (axes, *axes.child_axes) if axes.axison else ():
            for ticks in (each.get_xticklabels(), each.get_yticklabels()):
                assert not any(tick.get_parse_math() for tick in ticks)
                boxes = [tick.get_window_extent() for tick in ticks]
                assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("others", [0, 7])
def test_long_names_stay_readable(policy, others, monkeypatch):
    text = Path("nearest.toml" if others else "records/policy.toml").read_text(encoding="utf-8")
    long = text.replace('label = "', 'label = "for $5 or $6 a year, as the board decided, ')
    Path("long.toml").write_text(long, encoding="utf-8")
    scenarios = [
        pm.Scenario(f"$x^$ and a name much too long to be shown, {n}", capacities=f"{85 + 5 * n}%")
        for n in range(others)
    ]
    checked = []

    def check(figure, path, **_):
        figure.draw_without_rendering()
        assert_readable(figure)
        checked.append(list(labels(figure.axes[0].yaxis).values()))
        path.touch()

    monkeypatch.setattr(Figure, "savefig", check)
    market = pm.Market.read("records", policy="long.toml")
    pm.simulate(market, 4, method="cycles", seed=1, scenarios=scenarios, out="out")
    named, pools = checked
    assert len(set(named)) == others + 1 and all(name.startswith("$x^$") for name in named[1:])
    assert len(pools) == 8 if others else 0 < len(pools) <= 30
