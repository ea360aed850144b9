"""Students' types, which match whatever their case, accents and word separators."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from paretomatch._support.arrays import counts, gather
from paretomatch._support.notices import Topic
from paretomatch._support.spelling import rare_slips
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.declared import TYPE
from paretomatch.model.data import UNTYPED
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.numbers import MISSING


class StudentTypes:
    """Numbers the types of one input; those who have none are of type 0."""

    def __init__(self, bounded: Collection[str], log: Log) -> None:
        """`bounded` holds the folded types that headers name."""
        self._bounded, self.log = bounded, log
        self._index = {UNTYPED: 0}
        self._columns: list[Column] = []
        self._spellings: list[Counter[str]] = [Counter({UNTYPED: 1})]

    def __contains__(self, spelling: str) -> bool:
        return folded(spelling) in self._index

    def index(self, spelling: str, uses: int = 0) -> int:
        """Return a type's number."""
        index = self._index.setdefault(folded(spelling), len(self._index))
        if index == len(self._spellings):
            self._spellings.append(Counter())
        self._spellings[index][spelling] += uses
        return index

    def names(self) -> list[str]:
        """Return each type as it is most often spelt."""
        return [min(uses, key=lambda text: (-uses[text], text)) for uses in self._spellings]

    def read(self, column: Column) -> Indices:
        """Return each row's type, or NONE if blank."""
        texts = TYPE.parse(column, self.log)
        self._columns.append(column)
        uses = counts(column.codes, len(texts)).tolist()
        missing = np.array([t.lower() in MISSING and folded(t) not in self._bounded for t in texts])
        found = [
            self.index(text, count) if count and folded(text) and not absent else NONE
            for text, count, absent in zip(texts, uses, missing, strict=True)
        ]
        names = self.names()
        respelt = np.array([k != NONE and names[k] != t for k, t in zip(found, texts, strict=True)])
        self.log.cells(
            Topic.BLANKS, "cells such as NA read as blank", column, column.marked(missing)
        )
        self.log.cells(
            Topic.RESPELT, "types joined with another spelling", column, column.marked(respelt)
        )
        return gather(np.array(found), column.codes)

    def ask_about_typos(self, bounded: Collection[int]) -> None:
        """Ask about each rare type that is one typing slip from a type with a floor or ceiling."""
        names = self.names()
        known = [names[type_id] for type_id in sorted(bounded)]
        uses = {
            name: each.total() for name, each in zip(names[1:], self._spellings[1:], strict=True)
        }
        # Types are often initials, such as FSM.
        for rare, meant in rare_slips({n: uses[n] for n in uses if uses[n]}, known, shortest=3):
            for column in self._columns if rare not in known else ():
                rows = column.marked(
                    np.array([folded(text) == folded(rare) for text in column.texts])
                )
                if rows.any():
                    cause = f"is a type without a floor or ceiling. Is it {meant!r}?"
                    self.log.ask_if_meant(cause, column, int(rows.argmax()), meant)

    def note_partial(self, column: Column, rows: Mask) -> None:
        """Warn of applications left without a type though the student's others have one."""
        what = "applications with no type, though another of the student's has one"
        self.log.cells(Topic.ODD_CELLS, what, column, rows)
