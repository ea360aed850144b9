"""The table of an arrangement, and the rosters that the workbook and the lists show."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from paretomatch.groups.checker import Verdict
from paretomatch.groups.data import CohortData
from paretomatch.inputs.columns.rule_words import says
from paretomatch.report.explain.audience import languages_in
from paretomatch.report.languages import Language
from paretomatch.tabular.formats.output import Sheet
from paretomatch.tabular.languages import folded, language_column
from paretomatch.tabular.texts import packed

_CLASS_COLUMNS_SHOWN = 2


class Slot(NamedTuple):
    """One line of a student's timetable."""

    period: str
    """Blank if there are no periods."""
    meeting: int | None


def slots(verdict: Verdict, student: int) -> list[Slot]:
    """Return a slot for each period, or else for each group that a student has; at least one."""
    data, own = verdict.task.data, np.flatnonzero(verdict.held[student]).tolist()
    found = []
    for period, name in enumerate(data.periods or [""]):
        then = [at for at in own if not name or period in data.meetings[at].periods]
        found += [Slot(name, at) for at in then] or [Slot(name, None)]
    return found


def arrangement_table(verdict: Verdict) -> Sheet:
    """Return arrangement.csv."""
    task, data = verdict.task, verdict.task.data
    friends = defaultdict(list)
    for student, friend in data.wishes:
        friends[student].append(friend)
    shown = {
        "student": True,
        "period": bool(data.periods),
        "group": True,
        "rank": True,
        "student_name": list(data.names) != list(map(str, data.students)),
        "group_name": not data.is_numbered and list(data.titles) != list(map(str, data.groups)),
        "friends_met": bool(data.wishes),
        "moved": task.keep is not None,
        "better_off": task.start is not None,
    }
    gains = verdict.compared(verdict.before)[0] if verdict.before else np.zeros(len(verdict.held))

    def rows() -> Iterator[tuple[Any, ...]]:
        for student, name in enumerate(data.students):
            for period, at in slots(verdict, student):
                group = None if at is None else data.meetings[at].group
                met = 0 if at is None else int(verdict.held[friends[student], at].sum())
                yield (
                    name,
                    period,
                    None if group is None else data.groups[group],
                    None if at is None else int(task.ranks[student, at]) or None,
                    data.names[student],
                    None if group is None else data.titles[group],
                    met if friends[student] else None,
                    "yes" if verdict.lost[student] else "no",
                    "yes" if gains[student] else "no",
                )

    whole = Sheet.of_rows(list(shown), list(rows()))
    return Sheet({header: cells for header, cells in whole.items() if shown[header]})


def group_title(data: CohortData, group: int, language: Language) -> str:
    """Return what to call a group. One that only has a number is "Group 3" in that language."""
    name = str(data.groups[group])
    if data.is_numbered and name.isdecimal():
        return language.say("Group {number}", number=name)
    return data.titles[group]


class Rosters:
    """An arrangement as it goes on a wall: by name, and with no more than each student's class."""

    def __init__(self, verdict: Verdict, language: Language) -> None:
        self.verdict, self.data, self.language = verdict, verdict.task.data, language
        self.titles = [group_title(self.data, at, language) for at in range(len(self.data.groups))]

    @cached_property
    def languages(self) -> list[Language]:
        """The language of each student's slip and letter."""
        data, traits = self.data, self.verdict.task.traits
        # A language by which groups are balanced or limited is one that students learn.
        of_rules = {*(own.header for own in traits), *(e.of_students.header for e in data.entries)}
        if header := language_column(own for own in data.columns if own not in of_rules):
            return languages_in(header, data.columns[header], self.language)
        return [self.language] * len(data.students)

    @cached_property
    def order(self) -> list[int]:
        """The students, by name."""
        return _by_text(list(self.data.names))

    @cached_property
    def names(self) -> list[str]:
        """Each student's name, with their id if another has the same name."""
        uses = Counter(self.data.names)
        pairs = zip(self.data.names, self.data.students, strict=True)
        return [name if uses[name] == 1 else f"{name} ({own})" for name, own in pairs]

    @cached_property
    def class_headers(self) -> list[str]:
        """The columns that say where a student is to be found, such as the homeroom."""
        columns = self.data.columns
        fitting = [
            h for h in columns if says(h, "class") and not says(h, "remark", "friend", "private")
        ]
        fitting = fitting or [
            header for header in columns if says(header, "grade word") and len(header) < 12
        ]
        # A mark is a grade too, and is nobody else's business.
        balanced = {
            trait.header for trait in self.verdict.task.traits if not says(trait.header, "class")
        }
        return [header for header in fitting if header not in balanced][:_CLASS_COLUMNS_SHOWN]

    def classes(self, student: int) -> list[str]:
        """Return a student's cells under `class_headers`."""
        return [self.data.columns[header][student] for header in self.class_headers]

    @cached_property
    def members(self) -> list[list[int]]:
        """Each meeting's students, by name."""
        order = np.array(self.order)
        return [order[column].tolist() for column in self.verdict.held[order].T]

    @cached_property
    def meetings(self) -> list[int]:
        """The meetings, by group and then by period."""
        place = {group: at for at, group in enumerate(_by_text(list(self.data.titles)))}
        meetings = self.data.meetings
        return sorted(
            range(len(meetings)), key=lambda at: (place[meetings[at].group], meetings[at].periods)
        )

    @property
    def slot_headers(self) -> list[str]:
        """The headers over a student's groups."""
        return list(self.data.periods) or [self.language.say("Group")]

    def groups_of(self, student: int) -> list[str]:
        """Return a student's groups under `slot_headers`."""
        found: dict[str, list[str]] = defaultdict(list)
        for period, at in slots(self.verdict, student):
            found[period] += [] if at is None else [self.titles[self.data.group_of[at]]]
        return ["; ".join(titles) for titles in found.values()]

    def details(self, meeting: int) -> list[str]:
        """Return a meeting's teacher and room, as far as they are known."""
        own = self.data.meetings[meeting]
        return list(filter(None, (own.host, own.venue)))

    def by_value(self, header: str) -> dict[str, list[int]]:
        """Return the students with each value of a column."""
        found: dict[str, list[int]] = defaultdict(list)
        spelt: dict[str, str] = {}
        for student in self.order:
            value = self.data.columns[header][student]
            found[spelt.setdefault(folded(value), value)].append(student)
        values = list(found)
        return {values[at]: found[values[at]] for at in _by_text(values)}


def _by_text(texts: list[str]) -> list[int]:
    return list(map(int, packed(list(map(folded, texts))).natural_order()))
