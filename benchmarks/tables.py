"""Measuring over seeds, and printing the medians and ranges as Markdown."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

SEEDS = range(1, 11)
FEW_SEEDS = range(1, 4)
"""For a million students or more."""

Column = Callable[[Sequence[float]], str]
"""Makes a cell from one figure per seed."""
Rows = Iterable[tuple[str, *tuple[float, ...]]]
"""What one seed gives: each row's name, and its figure for each column."""


def _three_figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def _duration(seconds: float) -> str:
    if seconds >= 0.9995:
        return f"{_three_figures(seconds)} s"
    return f"{_three_figures(seconds * 1000)} ms"


def _spread(form: Callable[[float], str]) -> Column:
    def cell(values: Sequence[float]) -> str:
        return f"{form(statistics.median(values))} ({form(min(values))} to {form(max(values))})"

    return cell


def how_many(values: Sequence[float]) -> str:
    """Return on how many seeds something held."""
    return f"{sum(values)} of {len(values)}"


TIME = _spread(_duration)
RATIO = _spread(lambda ratio: f"{_three_figures(ratio)}\u00d7")
MEMORY = _spread("{:,.0f} MB".format)
COUNT = _spread("{:,.0f}".format)
SHARE = _spread("{:.1%}".format)
GAP = _spread("{:.2%}".format)


def table(
    title: str,
    columns: Mapping[str, Column],
    *measures: Callable[[int], Rows],
    seeds: Sequence[int] = SEEDS,
) -> None:
    """Call each measure with every seed, and print its rows as soon as it has ended."""
    print()
    _line(title, *columns)
    _line(*["---"] * (1 + len(columns)))
    for measure in measures:
        rows: dict[str, list[Sequence[float]]] = defaultdict(list)
        for seed in seeds:
            for name, *figures in measure(seed):
                rows[name].append(figures)
        for name, runs in rows.items():
            by_column = zip(columns.values(), zip(*runs, strict=True), strict=True)
            _line(name, *(cell(values) for cell, values in by_column))


def _line(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)
