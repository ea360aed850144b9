"""A list may give a school by its id, by its name, or by a form's label such as "2. Baking"."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from paretomatch.tabular.languages import any_of
from paretomatch.tabular.table import MAX_CELL_LENGTH
from paretomatch.tabular.values.ids import UNKNOWN, Register, loose_key

_NOUN = "|".join(("option", any_of("school noun", "option noun")))
# A name may begin with a digit, as 3D Printing does, but only after a space: 2.3 is no label.
_NUMBERED = re.compile(
    rf"(?:(?i:{_NOUN}) )?[(\[#]?(\w{{1,12}})(?:[.):\]] ?| ?[-\u2013\u2014] ?)"
    r"(?=[^\W\d]|(?<= )\d++[^\W\d])(.+)"
)
_WORD = re.compile(r"[^\W_]+")
_BRACKETED = re.compile(r"([^()\[\]]+) [(\[]([^()\[\]]+)[)\]]")


class SchoolRegister(Register):
    """The known schools, with their other names."""

    def __init__(self, noun: str, ids: Sequence[str], source: str) -> None:
        super().__init__(noun, ids, source)
        self.names: Mapping[int, str] = {}
        """By index; to be set before the first look-up."""
        self._label_of: dict[int, str] = {}
        self._known: dict[str, bool] = {}

    @cached_property
    def index(self) -> dict[str, int]:
        """Each id's index, for looking up one at a time."""
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    @cached_property
    def _name_uses(self) -> Counter[str]:
        return Counter(map(loose_key, self.names.values()))

    @cached_property
    def _by_name(self) -> dict[str, int]:
        keys = {loose_key(name): index for index, name in self.names.items()}
        return {key: index for key, index in keys.items() if self._name_uses[key] == 1}

    def _named(self, text: str) -> int | None:
        if text in self.index:
            return self.index[text]
        key = loose_key(text)
        return self.loose_index.get(key, self._by_name.get(key))

    def index_of(self, text: str) -> int | None:
        """Return the school that a text names beyond doubt, if any."""
        if not text or len(text) > MAX_CELL_LENGTH:
            return None
        if (found := self._named(text)) is not None:
            return found
        label = " ".join(text.split())
        if parts := _BRACKETED.fullmatch(label):
            # "Chess (Monday)" and "Chess (Friday)" may be two clubs, so both parts must agree.
            for name, code in (parts.groups(), parts.groups()[::-1]):
                if (found := self._named(code)) is not None and self._is_called(found, name):
                    return found
        code, _, name = label.partition(" ")
        if name and (found := self.index.get(code)) is not None and self._is_called(found, name):
            return found
        if parts := _NUMBERED.fullmatch(label):
            by_code, by_rest = map(self._named, parts.groups())
            if by_code is not None and self._is_called(by_code, parts[2]):
                return by_code
            # A form's own numbering need not be the ids, so there the name decides.
            numbering = parts[1].isdecimal() or len(parts[1]) == 1
            if numbering and (by_code in (None, by_rest) or loose_key(parts[2]) in self._by_name):
                return by_rest
        return None

    @cached_property
    def _by_first_word(self) -> dict[str, list[tuple[list[str], int]]]:
        found: dict[str, list[tuple[list[str], int]]] = {}
        for index, name in (*enumerate(self.ids), *self.names.items()):
            if len(name) > 1 and not name.isdecimal() and (own := _WORD.findall(name.casefold())):
                found.setdefault(own[0], []).append((own, index))
        return found

    def named_in(self, header: str) -> tuple[str, int] | None:
        """Return the rest of a header that has a school's name in it, and that school."""
        own = _WORD.findall(header.casefold())
        found = [
            (len(name), at, index)
            for at, word in enumerate(own)
            for name, index in self._by_first_word.get(word, ())
            if own[at : at + len(name)] == name
        ]
        if not found:
            return None
        length, at, index = max(found)
        return " ".join([*own[:at], *own[at + length :]]), index

    def knows(self, text: str) -> bool:
        """Whether a cell would be read as a school."""
        if text not in self._known:
            found = self.index_of(text) is not None or self._by_code_alone(text) is not None
            self._known[text] = found
        return self._known[text]

    def _is_called(self, index: int, name: str) -> bool:
        return loose_key(self.names.get(index, "")) == loose_key(name)

    def _by_code_alone(self, text: str) -> int | None:
        """Without names to compare, "2. Baking" can only be school 2."""
        parts = None if self.names or len(text) > MAX_CELL_LENGTH else _NUMBERED.fullmatch(text)
        if not parts or not parts[1][-1].isdecimal() or self._named(parts[2]) is not None:
            return None
        return self._named(parts[1])

    def _by_other_name(self, text: str) -> tuple[int, bool]:
        if (found := self.index_of(text)) is not None:
            return found, self._named(text) is None
        found, label = self._by_code_alone(text), loose_key(text)
        # Two labels with one number are two schools, of which one is not in the table.
        if found is not None and self._label_of.setdefault(found, label) == label:
            return found, True
        return UNKNOWN, False

    def _unknown(self, text: str) -> str:
        if (count := self._name_uses[loose_key(text)]) > 1:
            return f"is the name of {count:,} schools in {self.source}; give the id"
        return super()._unknown(text)

    def _spellings(self) -> Iterable[str]:
        return [*self.ids, *self.names.values()]
