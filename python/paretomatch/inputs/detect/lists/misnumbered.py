"""Refuses choice columns whose numbers may be points or periods, and not places in a list."""

import re
from collections.abc import Mapping, Sequence

from paretomatch._support.errors import InputError, Problem
from paretomatch.inputs.columns.legends import legend_in
from paretomatch.inputs.columns.questions import period_in
from paretomatch.inputs.parse.responses import USE_ARRANGE
from paretomatch.tabular.languages import any_of, folded
from paretomatch.tabular.log import column_flag, shortened
from paretomatch.tabular.table import Column


def refuse_misnumbered(places: Mapping[int, Column]) -> None:
    """Refuse misnumbered choice columns. `places` has them by the number in their header."""
    if len(places) < 2:
        return
    columns = list(places.values())
    first, last = (repr(shortened(columns[at].header)) for at in (0, -1))
    if _more_is_better(places):
        cause = (
            f"the first choice could be {last} ({_flags(columns[::-1])}) or "
            f"{first} ({_flags(columns)}); say which"
        )
        ways = [columns[::-1], columns]
    elif _each_has_its_period(columns):
        cause = (
            f"{first} and {last} seem to be for different periods, but solve gives each student "
            f"one seat. {USE_ARRANGE}; or, if they are one ranked list, pass {_flags(columns)}"
        )
        ways = [columns]
    else:
        return
    options = ({"columns": _in_order(way)} for way in ways)
    raise InputError([Problem(cause, columns[0].file).offering(options)])


def _more_is_better(places: Mapping[int, Column]) -> bool:
    top, points = max(places), any_of("points")
    return bool(
        all(re.search(rf"\b{n} ?{points}\b", folded(column.header)) for n, column in places.items())
        or re.search(rf"\b{top} ?\({any_of('best')}(?: \w+)?\)", folded(places[top].header))
        or all(legend_in(column.header) for column in places.values())
    )


def _each_has_its_period(columns: Sequence[Column]) -> bool:
    found = (period_in(column.header) for column in columns)
    return len({each[0] for each in found if each}) == len(columns)


def _in_order(columns: Sequence[Column]) -> dict[str, str]:
    return {f"choice_{place}": column.header for place, column in enumerate(columns, 1)}


def _flags(columns: Sequence[Column]) -> str:
    return " ".join(column_flag(name, header) for name, header in _in_order(columns).items())
