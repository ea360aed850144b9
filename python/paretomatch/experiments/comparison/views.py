"""A comparison as it is printed, and as a page."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from paretomatch._support.words import counted, ordinal, printable
from paretomatch.experiments.comparison.contenders import Contender, title_of
from paretomatch.experiments.engine.groups import ByGroup
from paretomatch.report.templating import templates

_PRINTED = {
    "first_choice": ("first", "choice"),
    "first_three": ("first", "three"),
    "unassigned": ("no", "school"),
    "better_off": ("better", "than da"),
    "worse_off": ("worse", "than da"),
    "overridden": ("priority", "overridden"),
    "floors_missed": ("floors", "missed"),
    "short_of_minimums": ("short of", "minimums"),
    "honest_lists_safe": ("honest", "is safe"),
}
_BANDS = ("1st choice", "2nd choice", "3rd choice", "a later choice", "no school")
_RANKS_SHOWN = 12


class Findings(NamedTuple):
    """The figures that the printed table, the page and the notebook all show."""

    contenders: Sequence[Contender]
    rows: Mapping[str, Mapping[str, Any]]
    left_out: Mapping[str, str]
    students: int
    lotteries: int
    seed: int
    groups: ByGroup

    def figure(self, value: Any) -> str:
        """Return a count, or an average to one decimal."""
        return value if isinstance(value, str) else f"{value:,.{int(self.lotteries > 1)}f}"


def text(found: Findings) -> str:
    """Return a table with a row for each contender."""
    names = [name for name in _PRINTED if name in found.rows[found.contenders[0].name]]
    table = [
        ["", *(_PRINTED[name][0] for name in names)],
        ["rule", *(_PRINTED[name][1] for name in names)],
        *([key, *(found.figure(row[name]) for name in names)] for key, row in found.rows.items()),
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table
    )
    lotteries = (
        "one lottery" if found.lotteries == 1 else f"averages of {found.lotteries:,} lotteries"
    )
    return "\n".join(
        [
            f"{counted(found.students, 'student')}, {lotteries}, seed {found.seed}",
            *lines,
            *(printable(f"{name} is left out: {why}") for name, why in found.left_out.items()),
            *found.groups.lines(),
        ]
    )


def page(found: Findings, title: str | None) -> str:
    """Return compare.html."""
    template = templates().get_template("compare.html")
    return str(template.render(_context(found), title=title or "Ways to assign students, compared"))


def notebook_view(found: Findings) -> str:
    """Return the chart and the tables, as a fragment of a page."""
    return str(templates().get_template("compare_body.html").render(_context(found)))


def _context(found: Findings) -> dict[str, Any]:
    def bands(row: Mapping[str, Any]) -> list[float]:
        early = [row.get(f"rank_{rank}", 0) for rank in (1, 2, 3)]
        return [*early, found.students - sum(early) - row["unassigned"], row["unassigned"]]

    def ranks(row: Mapping[str, Any]) -> list[float]:
        counts = [count for name, count in row.items() if name.startswith("rank_")]
        return [*counts[: _RANKS_SHOWN - 1], *[sum(counts[_RANKS_SHOWN - 1 :])]][: len(counts)]

    titles = {contender.name: contender.title for contender in found.contenders}
    first = found.rows[found.contenders[0].name]
    labels = [ordinal(rank) for rank in range(1, len(ranks(first)) + 1)]
    if f"rank_{_RANKS_SHOWN + 1}" in first:
        labels[-1] += " or later"
    return {
        "found": found,
        "first": first,
        "group_sets": [(titles[name], tables) for name, tables in found.groups.sets],
        "band_names": _BANDS,
        "bands": {name: bands(row) for name, row in found.rows.items()},
        "rank_names": labels,
        "some_ranks": lambda start, end: lambda name: ranks(found.rows[name])[start:end],
        "pick": lambda *names: lambda key: [found.rows[key][name] for name in names],
        "with_floors": any(row["floors_missed"] for row in found.rows.values()),
        "left_out": [(title_of(name), why) for name, why in found.left_out.items()],
    }
