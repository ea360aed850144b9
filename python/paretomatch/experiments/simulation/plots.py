"""The plots of a simulation. Rows are named, so that no colour has to be looked up."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

from paretomatch._support.types import NONE
from paretomatch._support.words import counted, listing, printable
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.figures import colour, figure
from paretomatch.experiments.simulation.arms import BASE, Arm
from paretomatch.experiments.simulation.cutoff_axis import CutoffAxis, cutoff_axis
from paretomatch.experiments.simulation.varying_cutoffs import Panel, panels_of
from paretomatch.experiments.simulation.words import change_words, headings, notes
from paretomatch.model.data import UNTYPED, MarketData

_FAINT, _GREY = "#eef1f4", "#59626c"
_FULL_DOT = 110
"""The area, in square points, of the dot for a cutoff that every lottery gave."""
_LEAST_DOT = 3


def _shortened(text: str, most: int) -> str:
    """Cut from the middle, since names that are alike tend to differ at an end."""
    text, half = printable(text), (most - 1) // 2
    return text if len(text) <= most else f"{text[:half]}…{text[-half:]}"


def _frame(drawn: Any, title: str, note: str) -> None:
    drawn.suptitle(title, fontsize=13, fontweight="bold")
    drawn.supxlabel(fill(note, 140), fontsize=8.5, color=_GREY)


def plot_spread(arms: Sequence[Arm], tally: Tally, lotteries: int, path: Path) -> None:
    """Draw a panel for each measure, with each scenario's mean and 90% range on its own row."""
    shown = headings(tally)
    rows, size = range(len(arms)), (9.5, 1.3 + len(shown) * (0.75 + 0.24 * len(arms)))
    with figure(path, len(shown), 1, size) as (drawn, panels):
        for axes, (measure, heading) in zip(panels, shown.items(), strict=True):
            spreads, figures = [tally.spread(row, measure) for row in rows], []
            for row, spread in enumerate(spreads):
                axes.hlines(row, spread.p05, spread.p95, color=colour(row), linewidth=6, alpha=0.4)
                axes.scatter(spread.mean, row, color=colour(row), zorder=3)
                change = change_words(tally.spread(row, measure, "change"), lotteries)
                figures.append(f"{spread.mean:,.1f}" + (f"  ({change})" if row else ""))
            if len(arms) > 1:
                axes.axvline(spreads[0].mean, color=_GREY, linewidth=0.8, linestyle=":")
            low = min(min(each.p05, each.mean) for each in spreads)
            high = max(max(each.p95, each.mean) for each in spreads)
            margin = max(0.04 * (high - low), 0.5)
            axes.set(xlim=(low - margin, high + margin), ylim=(len(arms) - 0.4, -0.6))
            axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=7)
            axes.xaxis.set_major_formatter("{x:z,.0f}")
            axes.set_yticks(rows, [_shortened(arm.name, 36) for arm in arms])
            axes.tick_params(axis="y", length=0)
            axes.set_title(heading, loc="left", fontsize=10, fontweight="bold", pad=10)
            _name_rows_on_the_right(axes, dict(enumerate(figures)), 9)
        key = "A dot is the average, and its bar covers 90% of lotteries."
        if len(arms) > 1:
            key += f" The dotted line is the average of {BASE}; the change from it is in brackets."
        title = f"What students get, over {counted(lotteries, 'lottery', 'lotteries')}"
        _frame(drawn, title, " ".join((key, *notes(len(arms), lotteries))))


def _name_rows_on_the_right(axes: Any, names: dict[int, str], size: float) -> None:
    side = axes.secondary_yaxis("right")
    side.set_yticks(list(names), list(names.values()))
    side.tick_params(length=0, labelsize=size)
    side.spines["right"].set_visible(False)


def plot_cutoffs(arms: Sequence[Arm], tally: Tally, lotteries: int, path: Path) -> None:
    """Draw how often each class is the last admitted, in the pools where that varies."""
    # Each pool has a line per scenario, so fewer fit on a page when there are many of those.
    groups = panels_of(arms, tally, lotteries, min(max(60 // len(arms), 8), 30))
    scales = [
        cutoff_axis(
            arms[group.scenarios[0]].data,
            {ending for seen in group.shown.values() for counts in seen for ending in counts},
        )
        for group in groups
    ]
    heights = [0.3 + len(group.shown) * (0.1 + 0.15 * len(group.scenarios)) for group in groups]
    width = max(_width(arms, *each) for each in zip(groups, scales, strict=True))
    height = 1.1 + sum(heights) + sum(2.0 if group.shown else 0.6 for group in groups)
    with figure(path, len(groups), 1, (width, height)) as (drawn, panels):
        panels[0].get_gridspec().set_height_ratios(heights)
        for axes, group, scale in zip(panels, groups, scales, strict=True):
            heading = _heading(group)
            if len(groups) > 1:
                names = listing(_shortened(arms[scenario].name, 36) for scenario in group.scenarios)
                heading = f"{fill(names, 70)}\n{heading}"
            axes.set_title(heading, fontsize=10, pad=10)
            if group.shown:
                _draw_pools(axes, arms, group, scale, lotteries)
                _name_columns(axes, arms[group.scenarios[0]].data, scale)
            else:
                axes.set_axis_off()
                same = "At each school, the last student admitted always has the same priority."
                axes.text(0.5, 0.5, same, ha="center", va="center")
        note = "A cutoff is the priority of the last student admitted; the lottery breaks ties."
        if any(group.shown for group in groups):
            note += " The larger a dot, the more often the cutoff fell there."
            note += " Further left is harder to get into. Cutoffs that never vary are left out."
        if lotteries == 1:
            note += " One lottery cannot show what varies with the lottery."
        if len(groups) > 1:
            note += " Scenarios with other rules or priorities are drawn apart, and not compared."
        title = f"Who is admitted last, over {counted(lotteries, 'lottery', 'lotteries')}"
        _frame(drawn, title, f"{note} All cutoffs are in cutoffs.csv.")


def _width(arms: Sequence[Arm], group: Panel, scale: CutoffAxis) -> float:
    """Return inches enough for the columns, and for the names on both sides of them."""
    data = arms[group.scenarios[0]].data
    pools = max((len(_pool_name(data, *pool)) for pool in group.shown), default=0)
    scenarios = max(len(_shortened(arms[scenario].name, 28)) for scenario in group.scenarios)
    return max(9.5, 0.5 + 0.075 * (pools + scenarios) + scale.columns)


def _heading(group: Panel) -> str:
    cause = "the lottery or the scenario" if len(group.scenarios) > 1 else "the lottery"
    if not group.varying:
        return f"No cutoff varies with {cause}"
    verb = "varies" if group.varying == 1 else "vary"
    heading = f"{group.varying:,} of {counted(group.pools, 'cutoff')} {verb} with {cause}"
    if len(group.shown) < group.varying:
        heading += f"; these {len(group.shown)} change most often"
    return heading


def _draw_pools(
    axes: Any, arms: Sequence[Arm], group: Panel, scale: CutoffAxis, lotteries: int
) -> None:
    """Give each pool a band, and each scenario a line within it."""
    lanes, data = len(group.scenarios), arms[group.scenarios[0]].data
    pitch = lanes + 1
    names = {}
    for lane, index in enumerate(group.scenarios):
        dots = []
        for row, seen in enumerate(group.shown.values()):
            names[line := row * pitch + lane] = _shortened(arms[index].name, 28)
            # A rare ending would otherwise be too small to see.
            dots += [
                (scale.position[ending], line, max(_FULL_DOT * count / lotteries, _LEAST_DOT))
                for ending, count in seen[lane].items()
            ]
        axes.scatter(*zip(*sorted(dots), strict=True), color=colour(index), alpha=0.8, linewidth=0)
    middles = [row * pitch + (lanes - 1) / 2 for row in range(len(group.shown))]
    for middle in middles[::2]:
        axes.axhspan(middle - pitch / 2, middle + pitch / 2, color=_FAINT, linewidth=0, zorder=0)
    axes.set_yticks(middles, [_pool_name(data, *pool) for pool in group.shown])
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(len(middles) * pitch - 1, -1)
    if lanes > 1:
        _name_rows_on_the_right(axes, dict(sorted(names.items())), 7.5)


def _name_columns(axes: Any, data: MarketData, scale: CutoffAxis) -> None:
    """Name the classes above the plot, and what breaks their ties below it."""
    names = [fill(_shortened(name, 84), 14) for name in scale.classes.values()]
    axes.set_xlim(-0.5, scale.columns - 0.5)
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(scale.classes), names)
    top.tick_params(labelsize=8)
    axes.tick_params(axis="x", labelsize=8)
    what: str = data.priority_kind
    if scale.steps:
        steps = [_shortened(step, 24) for step in scale.steps.values()]
        axes.set_xticks(list(scale.steps), steps, rotation=90)
        firsts = (step.name for order in data.policy.orders for step in order.then_by[:1])
        what = _shortened(listing(dict.fromkeys(firsts), "or"), 30)
    else:
        axes.set_xticks(list(scale.classes), names)
    axes.set_xlabel(f"{what} of the last student admitted (in order, not to scale)")
    if all(float(tick).is_integer() for tick in scale.classes):
        for column in range(1, scale.columns):
            axes.axvline(column - 0.5, color="#d5dade", linewidth=0.8, zorder=0.5)


def _pool_name(data: MarketData, school: int, type: int, reserve: int) -> str:
    part = (
        data.policy.reserves[reserve].label
        if data.has_rules and reserve != NONE
        else data.types[type]
    )
    name = _shortened(data.school_name(school), 36)
    return name if part == UNTYPED else f"{name}, {_shortened(str(part), 24)}"
