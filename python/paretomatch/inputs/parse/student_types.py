"""Students' types, which match whatever their case, accents and word separators."""

from collections import Counter
from collections.abc import Collection
from itertools import islice, product

import numpy as np

from paretomatch._support.arrays import counts, gather
from paretomatch._support.spelling import slips
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted
from paretomatch.inputs.columns.declared import TYPE
from paretomatch.model.data import UNTYPED
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.numbers import MISSING

_COMPARISONS = 50_000


class StudentTypes:
    """Numbers the types of one input; those who have none are of type 0."""

    def __init__(self, bounded: Collection[str], log: Log) -> None:
        """`bounded` holds the folded types that headers name."""
        self._bounded, self.log = bounded, log
        self._index = {UNTYPED: 0}
        self._place: tuple[str | None, str | None] = None, None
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
        texts, self._place = TYPE.parse(column, self.log), (column.file, column.header)
        uses = counts(column.codes, len(texts)).tolist()
        missing = np.array([t.lower() in MISSING and folded(t) not in self._bounded for t in texts])
        found = [
            self.index(text, count) if count and folded(text) and not absent else NONE
            for text, count, absent in zip(texts, uses, missing, strict=True)
        ]
        names = self.names()
        respelt = np.array([k != NONE and names[k] != t for k, t in zip(found, texts, strict=True)])
        self.log.repair("cells such as NA read as blank", column, column.marked(missing))
        self.log.repair("types joined with another spelling", column, column.marked(respelt))
        return gather(np.array(found), column.codes)

    def warn_of_typos(self, bounded: Collection[int]) -> None:
        """Warn of each rare type that is one typing slip from a type with a floor or ceiling."""
        names, uses = self.names(), [each.total() for each in self._spellings]
        others = [
            type_id for type_id in range(1, len(names)) if type_id not in bounded and uses[type_id]
        ]
        for rare, meant in islice(product(others, sorted(bounded)), _COMPARISONS):
            # Types are often initials, such as FSM.
            near = slips(names[rare], names[meant], shortest=3) in (0, 1)
            if near and uses[rare] <= max(uses[meant] // 4, 3):
                text = (
                    f"type {names[rare]!r}, in {counted(uses[rare], 'row')}, has no floor or "
                    f"ceiling; is it a misspelling of {names[meant]!r}?"
                )
                self.log.tell("doubt", text, *self._place)

    def note_partial(self, column: Column, rows: Mask) -> None:
        """Warn of applications left without a type though the student's others have one."""
        what = "applications with no type, though another of the student's has one"
        self.log.cells("doubt", what, column, rows)
