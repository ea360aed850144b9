"""Tells one student what they got, and why not more. It speaks of no other student."""

from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._support.files.staging import staged
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch._support.words import translatable
from paretomatch.groups.checker import Verdict
from paretomatch.groups.outputs.tables import Rosters, group_title, slots
from paretomatch.report.explain.frame import FRAME_FIELDS, Frame, greeting
from paretomatch.report.explain.letters import LETTERS_PER_FILE, earlier_pages
from paretomatch.report.explain.refusals import choice_heading
from paretomatch.report.explain.template import Template
from paretomatch.report.languages import Language
from paretomatch.tabular.formats.output import Sheet

OWN_TEMPLATE = Path(__file__).parents[1] / "templates" / "letter.html"
DEFAULT_TITLE = translatable("Groups")
_FIELDS = ("student", "student_name", "groups", "choices", "choices_heading", *FRAME_FIELDS)
_REASONS = {
    "not_open": translatable("It was not open to this student."),
    "not_running": translatable("It is not running."),
    "clash": translatable("It meets at the same time as a choice that was given."),
    "full": translatable("It was full."),
    "other": translatable("It did not fit with the other choices and rules."),
}


class Place(NamedTuple):
    """One line of a student's timetable, as a template sees it. What is not known is blank."""

    period: str
    group: str
    group_name: str
    teacher: str
    room: str
    rank: int | str
    text: str


class Choice(NamedTuple):
    """A group that a student ranked above something that they got, as a template sees it."""

    rank: int
    group: str
    group_name: str
    reason: str
    text: str


class Explainer:
    """The facts of one arrangement's letters."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict, self.task, self.data = verdict, verdict.task, verdict.task.data

    def places(self, student: int, spoken: Language) -> Iterator[Place]:
        """Yield what a student got in each period, or each of their groups."""
        data, say = self.data, spoken.say
        for period, at in slots(self.verdict, student):
            when = f"{period}: " if period else ""
            if at is None:
                is_lacking = self.verdict.missing[student] > 0
                text = say("No group could be found.") if is_lacking else say("No group.")
                yield Place(period, "", "", "", "", "", when + text)
                continue
            meeting, rank = data.meetings[at], int(self.task.ranks[student, at])
            title, listed = group_title(data, meeting.group, spoken), int(data.ranks[student, at])
            where = ", ".join(filter(None, (title, meeting.host, meeting.venue)))
            text = f"{when}{where}."
            if data.is_numbered and not when and title == data.groups[meeting.group]:
                # A bare "7C." would say nothing to a family.
                text = say("The group is {group}.", group=where)
            if listed:
                text += " " + say("This was the {nth} choice.", nth=spoken.ordinal(listed))
            elif data.has_list[student] and not rank:
                text += " " + say("This was not among the choices.")
            yield Place(
                period,
                str(data.groups[meeting.group]),
                title,
                meeting.host,
                meeting.venue,
                rank or "",
                text,
            )

    def choices(self, student: int, spoken: Language) -> Iterator[Choice]:
        """Yield each group that a student did not get, and ranked above a seat or a gap."""
        data, ranks, held = self.data, self.task.ranks[student], self.verdict.held[student]
        got, is_lacking = np.where(ranks > 0, ranks, np.inf), self.verdict.missing[student] > 0
        worst = np.full(len(ranks), np.inf if is_lacking else got[held].max(initial=0))
        for period in range(len(data.periods)) if data.lists_by_period else ():
            # A list for one period is only measured against what was given in that period.
            if (held & (then := data.in_period(period))).any():
                worst[then] = got[held & then].max()
        wanted = (ranks > 0) & (ranks < worst) & ~np.isin(data.group_of, data.group_of[held])
        by_group: dict[int, list[int]] = {}
        for at in sorted(np.flatnonzero(wanted).tolist(), key=lambda at: ranks[at]):
            by_group.setdefault(data.meetings[at].group, []).append(at)
        for group, meetings in by_group.items():
            rank, reasons = int(ranks[meetings[0]]), {self._reason(student, at) for at in meetings}
            # A meeting that the student could never have had says nothing of the others.
            telling = reasons - {"not_open", "not_running"} or reasons
            reason = telling.pop() if len(telling) == 1 else "other"
            title = group_title(data, group, spoken)
            text = f"{choice_heading(spoken, rank, title)} {spoken.say(_REASONS[reason])}"
            yield Choice(rank, str(data.groups[group]), title, reason, text)

    def _reason(self, student: int, at: int) -> str:
        meetings, size, ranks = self.data.meetings, self.verdict.sizes[at], self.task.ranks[student]
        if not self.task.admits[student, at]:
            return "not_open"
        if not size:
            return "not_running"
        if size >= meetings[at].capacity:
            return "full"
        own = np.flatnonzero(self.verdict.held[student] & (ranks > 0)).tolist()
        clashes = any({*meetings[other].periods} & {*meetings[at].periods} for other in own)
        return "clash" if clashes else "other"


class Letters:
    """One arrangement's letters, in our words or in those of a template."""

    def __init__(self, verdict: Verdict, template: PathLike | None, settings: Settings) -> None:
        self.explainer, self.frame = Explainer(verdict), Frame(settings, DEFAULT_TITLE)
        self.rosters = Rosters(verdict, self.frame.language)
        self.template = Template(template or OWN_TEMPLATE, _FIELDS)

    def page(self, student: int) -> tuple[str, str]:
        """Return the code of a student's language, and their letter as a part of an HTML page."""
        data, spoken = self.rosters.data, self.rosters.languages[student]
        fields = self.frame.fields(spoken, bool(self.rosters.verdict.held[student].any())) | {
            "student": data.students[student],
            "student_name": data.names[student],
            "greeting": greeting(spoken, data.names[student]),
            "groups": list(self.explainer.places(student, spoken)),
            "choices_heading": spoken.say("The other choices"),
            "choices": list(self.explainer.choices(student, spoken)),
        }
        return spoken.code, self.template.page(fields)

    @cached_property
    def _pages(self) -> list[tuple[str, str]]:
        return list(map(self.page, self.rosters.order))

    def sheet(self) -> Sheet:
        """Return the table for a mail merge."""
        rosters, data, pages = self.rosters, self.rosters.data, self._pages
        rows = [
            (
                data.students[student],
                data.names[student],
                "; ".join(filter(None, rosters.groups_of(student))),
                data.emails[student] if data.emails else "",
                self.template.plain(page),
                code,
            )
            for student, (code, page) in zip(rosters.order, pages, strict=True)
        ]
        headers = ("student", "student_name", "groups", "email", "letter", "language")
        return Sheet.of_rows(headers, rows)

    def write(self, folder: PathLike, inputs: Collection[PathLike], force: bool) -> None:
        """Write letters.csv, and the pages to print; every file, or none."""
        pages = self._pages
        with staged(folder, inputs, earlier_pages, force=force) as stage:
            for number, first in enumerate(range(0, len(pages), LETTERS_PER_FILE), 1):
                document = self.frame.document(pages[first : first + LETTERS_PER_FILE])
                (stage / f"letters-{number:03}.html").write_bytes(document)
            self.sheet().write_csv(stage / "letters.csv")
