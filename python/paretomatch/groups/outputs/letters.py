"""Tells one student what they got, and why not more. It speaks of no other student."""

from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._support.files.staging import staged
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch._support.words import ordinal
from paretomatch.groups.checker import Verdict
from paretomatch.groups.data import Held
from paretomatch.groups.outputs.tables import Rosters, slots
from paretomatch.report.explain.letters import LETTERS_PER_FILE, document, earlier_pages
from paretomatch.report.explain.template import Template
from paretomatch.report.explain.wording import next_steps
from paretomatch.report.options import LETTERS
from paretomatch.tabular.formats.output import Sheet

OWN_TEMPLATE = Path(__file__).parents[1] / "templates" / "letter.html"
DEFAULT_TITLE = "Groups"
_FIELDS = ("student", "student_name", "groups", "choices", "next_steps", *(o.name for o in LETTERS))
_REASONS = {
    "not_open": "It was not open to this student.",
    "not_running": "It is not running.",
    "clash": "It meets at the same time as a choice that was given.",
    "full": "It was full.",
    "other": "It did not fit with the other choices and rules.",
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

    @cached_property
    def _is_open(self) -> Held:
        allowed = ~self.task.by_group("barred")
        for entry in self.data.entries:
            allowed &= entry.admits
        return allowed

    def places(self, student: int) -> Iterator[Place]:
        """Yield what a student got in each period, or each of their groups."""
        data = self.data
        for period, at in slots(self.verdict, student):
            when = f"{period}: " if period else ""
            if at is None:
                is_lacking = self.verdict.missing[student] > 0
                text = "No group could be found." if is_lacking else "No group."
                yield Place(period, "", "", "", "", "", when + text)
                continue
            meeting, rank = data.meetings[at], int(self.task.ranks[student, at])
            title, listed = data.titles[meeting.group], int(data.ranks[student, at])
            text = when + ", ".join(filter(None, (title, meeting.host, meeting.venue))) + "."
            if listed:
                text += f" This was the {ordinal(listed)} choice."
            elif data.has_list[student] and not rank:
                text += " This was not among the choices."
            yield Place(
                period,
                str(data.groups[meeting.group]),
                title,
                meeting.host,
                meeting.venue,
                rank or "",
                text,
            )

    def choices(self, student: int) -> Iterator[Choice]:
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
            title = data.titles[group]
            text = f"{ordinal(rank)} choice, {title}: {_REASONS[reason]}"
            yield Choice(rank, str(data.groups[group]), title, reason, text)

    def _reason(self, student: int, at: int) -> str:
        meetings, size, ranks = self.data.meetings, self.verdict.sizes[at], self.task.ranks[student]
        if not self._is_open[student, at]:
            return "not_open"
        if not size:
            return "not_running"
        if size >= meetings[at].capacity:
            return "full"
        own = np.flatnonzero(self.verdict.held[student] & (ranks > 0)).tolist()
        clashes = any({*meetings[other].periods} & {*meetings[at].periods} for other in own)
        return "clash" if clashes else "other"


def write_letters(
    verdict: Verdict,
    folder: PathLike,
    path: PathLike | None,
    settings: Settings,
    inputs: Collection[PathLike],
    force: bool,
) -> None:
    """Write letters.csv for a mail merge, and the pages to print; every file, or none."""
    explainer, rosters, data = Explainer(verdict), Rosters(verdict), verdict.task.data
    template = Template(path or OWN_TEMPLATE, _FIELDS)
    words = {name: text or "" for name, text in settings.values.items()}
    words["title"] = words["title"] or DEFAULT_TITLE
    pages, rows = [], []
    for student in rosters.order:
        own, name = data.students[student], data.names[student]
        fields = {
            "student": own,
            "student_name": name,
            "groups": list(explainer.places(student)),
            "choices": list(explainer.choices(student)),
            "next_steps": next_steps(words, bool(verdict.held[student].any())),
        }
        pages.append(template.page({**words, **fields}))
        groups = "; ".join(filter(None, rosters.groups_of(student)))
        rows.append(
            (
                own,
                name,
                groups,
                data.emails[student] if data.emails else "",
                template.plain(pages[-1]),
            )
        )
    with staged(folder, inputs, earlier_pages, force=force) as stage:
        for number, first in enumerate(range(0, len(pages), LETTERS_PER_FILE), 1):
            text = document(words["title"], pages[first : first + LETTERS_PER_FILE])
            (stage / f"letters-{number:03}.html").write_bytes(text.encode(errors="replace"))
        headers = ("student", "student_name", "groups", "email", "letter")
        Sheet.of_rows(headers, rows).write_csv(stage / "letters.csv")
