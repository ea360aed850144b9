"""Orders and categories in PrefLib's formats. Its voters become students 1, 2 and so on."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch._support.words import listing
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.model.data import size_fault
from paretomatch.tabular.formats.encoding import decode
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.yes_no import says_no

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
_LEVEL = r"[0-9]{1,9}|\{ ?(?:[0-9]{1,9} ?(?:, ?|(?=\})))*+\}"
_ORDER = re.compile(rf"([0-9]{{1,18}}) ?[:,] ?((?:(?:{_LEVEL}) ?(?:, ?|$))*+)")


class Orders:
    """One PrefLib file. Each line is a count of voters and their order of numbered alternatives."""

    def __init__(self, path: Path, log: Log) -> None:
        self.name, self._log = path.name, log
        self._stated_alternatives = 0
        self.names: dict[str, str] = {}
        self._orders: list[tuple[int, int, list[str]]] = []
        """The orders, each with its row and its number of voters."""
        self._levels: list[int] = []
        """The level of each entry of those orders."""
        self._unwanted: dict[int, str] = {}
        """The categories that say no, by their index."""
        lines = [
            " ".join(line.split())
            for line in decode(path.read_bytes(), path.name, log).splitlines()
        ]
        first, voters = self._read_head(lines)
        for row, line in enumerate(lines[first:], first + 1):
            if line and not line.startswith("#"):
                self._orders.append((row, *self._order(line, row)))
        if self._unwanted:
            names = listing(map(repr, self._unwanted.values()), "or")
            log.tell(
                Topic.COLUMN_FOUND,
                f"in {self.name}, a school under {names} is not listed",
                self.name,
            )
        count = sum(count for _, count, _ in self._orders)
        if voters not in (None, count):
            raise self._refuse(f"says that it has {voters:,} voters, but has {count:,}")
        applications = sum(count * len(order) for _, count, order in self._orders)
        if too_large := size_fault(count, len(self.names), applications):
            raise self._refuse(too_large)

    def _refuse(self, cause: str, row: int | None = None) -> InputError:
        return InputError([Problem(cause, self.name, row)])

    def _read_head(self, lines: list[str]) -> tuple[int, int | None]:
        """Note the names. Return the index of the first line after them, and the voters stated."""
        if lines and re.fullmatch(r"[0-9]{1,9}", lines[0]):
            # The older layout: a count, the names, then a line of totals.
            end = int(lines[0]) + 1
            for line in lines[1:end]:
                number, _, name = line.partition(",")
                self.names[number.strip()] = name.strip()
            totals = re.fullmatch(r"[0-9]+, ?([0-9]{1,18}), ?[0-9]+", "".join(lines[end : end + 1]))
            if not totals:
                raise self._refuse("is not in a PrefLib format: the totals are missing", end + 1)
            return end + 1, int(totals[1])
        voters = None
        for line in lines:
            if named := re.fullmatch(r"# ?ALTERNATIVE NAME ([0-9]{1,9}) ?: ?(.+)", line):
                self.names[named[1]] = named[2]
            elif named := re.fullmatch(r"# ?CATEGORY NAME ([0-9]{1,9}) ?: ?(.+)", line):
                if says_no(named[2]) or named[2].lower() in ("conflict", "not approved"):
                    self._unwanted[int(named[1]) - 1] = named[2]
            elif stated := re.fullmatch(r"# ?NUMBER VOTERS ?: ?([0-9]{1,18})", line):
                voters = int(stated[1])
            elif stated := re.fullmatch(r"# ?NUMBER ALTERNATIVES ?: ?([0-9]{1,6})", line):
                self._stated_alternatives = int(stated[1])
        return 0, voters

    def _order(self, line: str, row: int) -> tuple[int, list[str]]:
        if not (found := _ORDER.fullmatch(line)):
            cause = f"{shortened(line)!r} is not a count and an order, such as '2: 3,1'"
            raise self._refuse(cause, row)
        order = []
        for level, tied in enumerate(re.findall(_LEVEL, found[2])):
            numbers = [] if level in self._unwanted else re.findall(r"[0-9]+", tied)
            order += numbers
            self._levels += [level] * len(numbers)
        return int(found[1]), order

    def alternatives(self) -> list[str]:
        """Return the schools by name, or else by number."""
        numbers = {**self.names, **dict.fromkeys(n for *_, order in self._orders for n in order)}
        named = len(set(self.names.values())) == len(numbers)
        return list(self.names.values() if named else numbers)

    def _as_schools(self, listed: list[str], schools: SchoolRegister) -> list[str]:
        """Return each alternative's school: its name, the number in its name, or its own number."""

        def known(texts: Iterable[str]) -> int:
            return sum(schools.index_of(text) is not None for text in texts)

        by_name = known(self.names.get(number, "") for number in listed)
        if by_name and by_name >= known(listed):
            return [self.names.get(number, number) for number in listed]
        first = 0 if "0" in listed else 1
        stated = map(str, range(first, first + self._stated_alternatives))
        numbers = list(dict.fromkeys([*(self.names or stated), *listed]))
        fitting = known(numbers)

        # PrefLib counts from 1, so its alternative 1 is often called "Project 0".
        in_names = {
            number: found[1] if known([found[1]]) else str(int(found[1]))
            for number, name in self.names.items()
            if (found := re.fullmatch(r"[^0-9]*([0-9]{1,9})[^0-9]*", name))
        }
        if len(set(in_names.values())) == len(numbers) and known(in_names.values()):
            differing = next((number for number in listed if in_names[number] != number), None)
            if differing is None or known(in_names.values()) < fitting:
                return listed
            if known(in_names.values()) == fitting:
                raise self._two_schools(differing, in_names[differing])
            text = (
                f"the alternatives in {self.name} are matched by the numbers in their names, so "
                f"{shortened(self.names[differing])!r} is school {in_names[differing]}"
            )
            self._log.tell(Topic.COLUMN_FOUND, text, self.name)
            return [in_names[number] for number in listed]
        if listed and fitting < len(numbers) and all(map(str.isdecimal, numbers)):
            step = 1 if "0" in numbers else -1
            if known(str(int(number) + step) for number in numbers) == len(numbers):
                raise self._two_schools(listed[0], str(int(listed[0]) + step))
        return listed

    def _two_schools(self, number: str, other: str) -> InputError:
        name = f" ({shortened(self.names[number])!r})" if number in self.names else ""
        return self._refuse(
            f"alternative {number}{name} could be school {number} or school {other}; give each "
            "school the name of its alternative, as its id or in a column school_name"
        )

    def tables(self, schools: SchoolRegister) -> tuple[Table, Table]:
        """Return a table of students and one of applications."""
        listed = [number for *_, order in self._orders for number in order]
        codes = {number: code for code, number in enumerate(dict.fromkeys(listed))}
        texts = self._as_schools(list(codes), schools)

        rows, counts, sizes = (
            np.array(
                [(row, count, len(order)) for row, count, order in self._orders], dtype=np.int64
            )
            .reshape(-1, 3)
            .T
        )
        line = np.repeat(np.arange(len(rows)), counts)
        student = np.repeat(np.arange(len(line)), sizes[line])
        rank = np.arange(len(student)) - (np.cumsum(sizes[line]) - sizes[line])[student]
        school = np.array([codes[number] for number in listed], dtype=np.int32)
        entry = (np.cumsum(sizes) - sizes)[line[student]] + rank
        school, rank = school[entry], np.array(self._levels, dtype=np.int32)[entry]
        ids = list(map(str, range(1, len(line) + 1)))

        def column(
            number: int, lines: NDArray[Any], codes: NDArray[Any], texts: list[str]
        ) -> Column:
            header = ("voter", "order", "place in the order")[number - 1]
            return Column(
                self.name,
                header,
                rows[lines].astype(np.int32),
                codes.astype(np.int32),
                texts,
                True,
                number,
            )

        applications = {
            "student": column(1, line[student], student, ids),
            "school": column(2, line[student], school, texts),
            "rank": column(3, line[student], rank, list(map(str, range(rank.max(initial=0) + 1)))),
        }
        voters = column(1, line, np.arange(len(line)), ids)
        return Table(self.name, {"student": voters}, name="students"), Table(
            self.name, applications, name="applications"
        )
