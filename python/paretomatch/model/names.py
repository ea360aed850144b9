"""What people call a market's students and schools, where the tables say."""

from collections.abc import Sequence

import numpy as np

from paretomatch._native import Texts
from paretomatch._support.words import listing, wishes
from paretomatch.model.data import MarketData
from paretomatch.tabular.table import Column
from paretomatch.tabular.texts import VISIBLE, all_but, rewritten
from paretomatch.tabular.values.ids import unescaped

_STUDENTS_LOOKED_AT = 100
_SCHOOLS_NAMED = 6


def _cells(column: Column) -> Texts:
    texts = unescaped(column.texts)
    spaced = texts.having(all_but(VISIBLE + b" ")) | texts.containing("  ")
    spaced |= texts.beginning_with(b" ") | texts.ending_with(b" ")
    return rewritten(texts, spaced, lambda text: " ".join(text.split())).take(column.codes)


def school_names(data: MarketData) -> Sequence[str] | None:
    """Return a name or a blank for each of `data.schools`; None if none has one."""
    if (column := data.text_column("schools", "school_name")) is None:
        return None
    # With grades, a name may stand in only one of a school's rows.
    names = {id: name for id, name in zip(data.schools, _cells(column), strict=True) if name}
    if all(name == str(id) for id, name in names.items()):
        return None
    return [names.get(id, "") for id in data.schools]


def student_names(data: MarketData) -> Texts | None:
    """Return a name or a blank for each student; None if none has one."""
    whole, first, last = (
        data.text_column("students", name) for name in ("student_name", "first_name", "last_name")
    )
    if first and last:
        names = Texts(f"{a} {b}".strip() for a, b in zip(_cells(first), _cells(last), strict=True))
    elif whole:
        names = _cells(whole)
    else:
        return None
    return names if any(names) and names != data.student_texts else None


def school_titles(data: MarketData) -> Sequence[str]:
    """Return what to call each of `data.schools` in a sentence: its name, or else its id."""
    names = school_names(data) or [""] * len(data.schools)
    return [name or str(id) for id, name in zip(data.schools, names, strict=True)]


def school_labels(data: MarketData) -> Sequence[str]:
    """Return the schools' titles, each with its grade if there are grades."""
    titles = school_titles(data)
    if not data.has_grades:
        return titles
    return [f"{title}, grade {key[1]}" for title, key in zip(titles, data.school_keys, strict=True)]


def one_list(data: MarketData) -> str | None:
    """Return the longest of the first students' lists in words, to show how they were read."""
    if not (lengths := np.diff(data.offsets[: _STUDENTS_LOOKED_AT + 1])).any():
        return None
    return list_in_words(data, int(lengths.argmax()))


def list_in_words(data: MarketData, student: int) -> str:
    """Return a student's list, which must not be empty."""
    titles = school_titles(data)
    applications = slice(*data.offsets[student : student + 2])
    own = data.school[applications].tolist()
    more = [f"{len(own) - _SCHOOLS_NAMED:,} more"] if len(own) > _SCHOOLS_NAMED else []
    ranks = data.rank_of(student, np.arange(len(own), dtype=np.int32) + applications.start)
    levels: dict[int, list[str]] = {}
    for rank, school in zip(ranks.tolist(), own[:_SCHOOLS_NAMED], strict=False):
        levels.setdefault(rank, []).append(titles[school])
    return wishes(
        str(data.students[student]), [*(listing(tied, "or") for tied in levels.values()), *more]
    )
