"""Finds the students that a cell names, as children type them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from paretomatch._support.notices import Answer
from paretomatch.inputs.columns.answers import NO_CHOICE
from paretomatch.tabular.languages import any_of, folded, words
from paretomatch.tabular.log import Log, cell_key
from paretomatch.tabular.table import Column
from paretomatch.tabular.values.ids import loose_key

_NEAREST_SHOWN = 3
_MOST_SOUGHT = 50
"""Seeking the nearest names is slow, and no more questions than these are ever shown."""
_WEAK_MARKS = re.compile(rf",|[/&+]| {any_of('and')} ", re.IGNORECASE)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(re.sub("['\u2019]", "", loose_key(name))))


def _first_name(name: str) -> str:
    last, comma, first = name.partition(",")
    return next(iter(_words(first if comma else last)), "")


class Doubt(NamedTuple):
    """A part of a cell that names no one student."""

    text: str
    readings: Sequence[Sequence[int]]
    """The students whom it could stand for; none if it is unknown."""


class Directory:
    """The students, under every name that tells one from the others."""

    def __init__(self, ids: Sequence[str], names: Sequence[str], *aliases: Sequence[str]) -> None:
        self.ids, self.names, self._sought = ids, names, 0
        self._by_id = {text: at for at, text in enumerate(ids)}
        self._whole: dict[tuple[str, ...], set[int]] = defaultdict(set)
        self._by_first: dict[str, set[int]] = defaultdict(set)
        for texts in (ids, names, *aliases):
            for student, text in enumerate(texts):
                self._whole[tuple(sorted(_words(text)))].add(student)
        self._whole.pop((), None)
        for student, name in enumerate(names):
            if len(_words(name)) > 1:
                self._by_first[_first_name(name)].add(student)

    def matching(self, text: str, whole: bool = False) -> list[int]:
        """Return the students whom a name fits. Unless it must be `whole`, a first name does."""
        if text in self._by_id:
            return [self._by_id[text]]
        own = _words(text)
        if (named := self._whole.get(tuple(sorted(own)), set())) or whole:
            namesakes = self._by_first.get(own[0], set()) if len(own) == 1 and not whole else set()
            exact = [student for student in named if _words(self.names[student]) == own]
            return sorted({*(exact or named), *namesakes})
        found = []
        for student in sorted(self._by_first.get(own[0], ())) if own else ():
            rest = _words(self.names[student])
            rest.remove(own[0])
            initials = {word[0] for word in rest if not word[0].isdecimal()}
            if set(own[1:]) <= {*rest, *initials}:
                found.append(student)
        return found

    def named(self, cell: str) -> Iterator[int | Doubt]:
        """Yield the student for each name in a cell, or why there is none."""
        for part in [cell.strip()] if cell.strip() in self._by_id else re.split(r"[;|\n]", cell):
            if (part := part.strip()) and not (self._says_nobody(part)):
                yield from self._in_part(part)

    def _says_nobody(self, text: str) -> bool:
        is_none = text.lower() in NO_CHOICE or folded(text) in words("nobody")
        return is_none and not self.matching(text)

    def _in_part(self, part: str) -> Iterator[int | Doubt]:
        """A comma may stand between two students, or between a last name and a first."""
        pieces = [piece.strip() for piece in _WEAK_MARKS.split(part) if piece.strip()]
        if part in self._by_id or (len(pieces) != 2 and len(self.matching(part)) == 1):
            pieces = [part]
        while pieces:
            one, *rest = (self.matching(piece) for piece in pieces[:2])
            both = self._whole.get(tuple(sorted(_words(" ".join(pieces[:2]))))) if rest else None
            if both and len(both) == 1:
                apart = {*one, *rest[0]} if len(one) == len(rest[0]) == 1 else both
                readings = [sorted(both), sorted(apart)]
                yield min(both) if apart == both else Doubt(part, readings)
            elif len(one) == 1:
                yield one[0]
            elif (
                not one
                and not rest
                and len(ids := pieces[0].split()) > 1
                and all(text in self._by_id for text in ids)
            ):
                yield from (self._by_id[text] for text in ids)
            else:
                yield Doubt(pieces[0], [[student] for student in one])
            del pieces[: 2 if both and len(both) == 1 else 1]

    def nearest(self, text: str) -> list[int]:
        """Return the students whose whole or first names are most like a text."""
        self._sought += 1
        if self._sought > _MOST_SOUGHT:
            return []
        spelt = {" ".join(key): own for key, own in self._whole.items()} | self._by_first
        near = get_close_matches(" ".join(sorted(_words(text))), spelt, _NEAREST_SHOWN, 0.6)
        return list(dict.fromkeys(student for key in near for student in sorted(spelt[key])))

    def read(self, column: Column, log: Log) -> Iterator[tuple[int, int]]:
        """Yield a row's index with each student whom its cell names, and ask about other names."""
        asked = set()
        for row in range(len(column.codes)):
            found = list(self.named(cell := column.text(row)))
            yield from ((row, each) for each in found if isinstance(each, int))
            if any(isinstance(each, Doubt) for each in found) and cell not in asked:
                asked.add(cell)
                self._ask(column, row, found, log)

    def _ask(self, column: Column, row: int, found: list[int | Doubt], log: Log) -> None:
        """Ask about the first doubt in a cell. An answer takes any others at their likeliest."""
        doubts = [each for each in found if isinstance(each, Doubt)]
        ways = [self._ways(doubt) for doubt in doubts]
        key, answers = cell_key(column.header, column.text(row)), []
        known = [each for each in found if isinstance(each, int)]
        for at, own in enumerate(ways):
            for way in own[bool(at) :]:
                taken = [way if other == at else ways[other][0] for other in range(len(ways))]
                meant = ";".join(self.ids[s] for s in (*known, *(s for t in taken for s in t)))
                said = ", and ".join(map(self._said, doubts, taken))
                answers.append(Answer({"read_as": {key: meant}}, said))
        first = doubts[0]
        why = "could be more than one student" if first.readings else "is not among the students"
        log.ask(f"{first.text!r} {why}. Who is meant?", column, row, *answers)

    def _ways(self, doubt: Doubt) -> list[Sequence[int]]:
        ways = doubt.readings or [[student] for student in self.nearest(doubt.text)]
        ways = list(ways[: 2 * _NEAREST_SHOWN])
        # An id that is one digit off is no likelier to be meant than any other.
        return [[], *ways] if re.search(r"\d", doubt.text) else [*ways, []]

    def _said(self, doubt: Doubt, students: Sequence[int]) -> str:
        if not students:
            return f"leave out {doubt.text!r}"
        names = (
            self.names[at] if self.names.count(self.names[at]) == 1 else self.ids[at]
            for at in students
        )
        return f"{doubt.text!r} is {' and '.join(names)}"
