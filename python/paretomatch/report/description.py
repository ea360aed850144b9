"""What was understood of an input, before anything is solved."""

from collections.abc import Iterator, Sequence
from textwrap import fill
from typing import Any

import numpy as np

from paretomatch._support.reading import ColumnReading, Reading
from paretomatch._support.types import NONE
from paretomatch._support.words import counted, printable
from paretomatch.inputs.columns.schemas import FOR_POLICY
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import SIBLING_OFFERED
from paretomatch.report.policy_words import fact_sentences, rule_sentences

_WIDTH = 100
_CLASSES_SHOWN = 20
_HEADERS_SHOWN = 30


def description(data: MarketData, reading: Reading) -> str:
    """Return the tables and columns used, the rules, the classes, and seats against demand."""
    sections = {
        "Tables": _tables(data, reading),
        "Rules": _paragraphs(rule_sentences(data)),
        "Facts": _facts(data),
        "Applications by priority": _classes(data),
        "Reserves": _reserves(data),
        "Shared limits": _limits(data),
        "Seats and demand": _table(*demand(data)),
    }
    filled = ((title, "\n".join(lines)) for title, lines in sections.items())
    return "\n\n".join(f"{title}\n{text}" for title, text in filled if text)


def _paragraphs(texts: Sequence[str]) -> Iterator[str]:
    for text in map(printable, texts):
        yield fill(
            text, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )


def _table(*rows: Sequence[Any]) -> Iterator[str]:
    """Yield aligned lines: the first column is text, and the others are counts."""
    cells = [
        [
            f"{c:,}" if at and not isinstance(c, str) else printable(str(c))
            for at, c in enumerate(row)
        ]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *counts in cells:
        yield "  " + "  ".join([first.ljust(widths[0]), *map(str.rjust, counts, widths[1:])])


def _some(headers: Sequence[str]) -> str:
    more = len(headers) - _HEADERS_SHOWN
    return ", ".join(headers[:_HEADERS_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def _used_as(column: ColumnReading) -> str:
    """Return what a column is used as, unless its header says that already."""
    name = column.meaning or ""
    plain = name == column.header or column.school or name.startswith(("choice", FOR_POLICY))
    return column.header if plain else f"{column.header} (as {name})"


def _tables(data: MarketData, reading: Reading) -> Iterator[str]:
    texts = []
    for table in reading.tables:
        used = _some([_used_as(column) for column in table.columns if column.meaning])
        unused = _some([c.header for c in table.columns if c.header and not c.meaning])
        texts.append(
            f"{table.table}: {table.file}, {counted(table.rows or 0, 'row')}. Used: {used}."
            + (f" Not used: {unused}." if unused else "")
        )
    if data.has_rules:
        texts.append(f"policy: {data.policy.name}, SHA-256 {data.policy.hash}")
    return _paragraphs(texts)


def _facts(data: MarketData) -> Iterator[str]:
    texts = []
    for name, meaning in fact_sentences(data.policy):
        total = counted(len(data.school), "application")
        count = f"It holds of {data.rules.fact_counts[name]:,} of {total}."
        texts.append(
            f"{meaning} {'That is only known in the run.' if name == SIBLING_OFFERED else count}"
        )
    return _paragraphs(texts)


def class_counts(data: MarketData) -> list[tuple[Any, int]]:
    """Return each class of priority, best first, with its number of applications."""
    eligible = data.priority[data.priority != NONE]
    sizes = np.bincount(eligible, minlength=len(data.priority_values))
    values = data.priority_values
    names = data.rules.class_names(values)
    counts: dict[Any, int] = dict.fromkeys((data.rules.class_labels) or (), 0)
    for name, size in zip(names, sizes.tolist(), strict=True):
        name = "everyone else" if name is None else name
        counts[name] = counts.get(name, 0) + size
    named = bool(data.rules.class_labels)
    rows = [(name, count) for name, count in counts.items() if count or named]
    if len(rows) > _CLASSES_SHOWN:
        rest = rows[_CLASSES_SHOWN - 1 :]
        rows[_CLASSES_SHOWN - 1 :] = [(f"{len(rest):,} more classes", sum(n for _, n in rest))]
    if barred := len(data.priority) - len(eligible):
        rows.append(("not eligible", barred))
    return rows


def _classes(data: MarketData) -> Iterator[str]:
    yield from _table((data.priority_kind, "applications"), *class_counts(data))
    if data.rules.families and len(data.rules.families.followers):
        yield "  Some applications may rise in the run, when a sibling is given the school."


def reserve_counts(data: MarketData) -> list[tuple[str, int, int]]:
    """Return each reserve with its seats, and the number of applications that qualify."""
    if not (rules := data.rules).has_reserves:
        return []
    return [
        (reserve.label, int(rules.seats[:, at].sum()), int(rules.qualified(slice(None), at).sum()))
        for at, reserve in enumerate(rules.policy.reserves)
    ]


def _reserves(data: MarketData) -> Iterator[str]:
    if rows := reserve_counts(data):
        yield from _table(("reserve", "seats", "applications that qualify"), *rows)


def _limits(data: MarketData) -> Iterator[str]:
    if (limits := data.limits) is not None:
        schools = limits.loads(np.arange(len(data.schools), dtype=np.int32)).tolist()
        rows = list(zip(limits.names, schools, limits.capacity.tolist(), strict=True))
        yield from _table((limits.noun, "schools", "places"), *rows[:_CLASSES_SHOWN])
        if len(rows) > _CLASSES_SHOWN:
            yield f"  and {len(rows) - _CLASSES_SHOWN:,} more"


def demand(data: MarketData) -> list[list[Any]]:
    """Return seats against applicants: headers, a row for each grade, and one for all."""
    lengths = np.diff(data.offsets)
    guaranteed = data.rules.guaranteed

    def row(name: str, schools: Any, students: Any) -> list[Any]:
        seats, applying = (
            int(data.capacity[schools].sum()),
            int(np.count_nonzero(lengths[students])),
        )
        counts = [len(data.capacity[schools]), seats, applying, seats - applying]
        sure = [] if guaranteed is None else [int(np.count_nonzero(guaranteed[students] != NONE))]
        return [name, *counts, *sure]

    rows = [row("all", slice(None), slice(None))]
    rows[0][1] = len(data.school_ids)
    if (grades := data.grades).labels:
        rows[:0] = (
            row(name, grades.of_school == at, grades.of_student == at)
            for at, name in enumerate(grades.labels)
        )
    headers = [
        "grade",
        "schools",
        "seats",
        "applicants",
        "seats to spare",
        *(["guaranteed"] if guaranteed is not None else []),
    ]
    return [headers, *rows]
