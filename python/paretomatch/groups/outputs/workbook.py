"""arrangement.xlsx, which is made for a teacher and to be printed."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from paretomatch.groups.outputs.tables import Rosters
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.files.catalogue import MAX_SHEETS
from paretomatch.report.printing import unused_name
from paretomatch.tabular.formats.output import Cells, Sheet, write_workbook
from paretomatch.tabular.formats.xlsx.writing import ForPrint

_LONGEST_NAME = 31
_LONGEST_HEADING = 110
_MAY_NAME_OTHERS = ("remark", "friend", "apart", "together", "keep apart", "negation")


def _sheet(columns: Sequence[tuple[str, Sequence[Any]]]) -> Sheet:
    sheet, length = Sheet(), max(len(cells) for _, cells in columns)
    for header, cells in columns:
        padded = [
            *(cell if cell != "" else None for cell in cells),
            *[None] * (length - len(cells)),
        ]
        sheet[unused_name(header, sheet)] = Cells.of(padded)
    return sheet


def _students(rosters: Rosters) -> tuple[Sheet, int]:
    """Return the sheet of students, and how many of its columns are for the wall."""
    data, order = rosters.data, rosters.order
    groups = zip(*map(rosters.groups_of, order), strict=True)
    columns: list[tuple[str, Sequence[Any]]] = [
        (rosters.language.say("Name"), [data.names[at] for at in order]),
        *((header, [data.columns[header][at] for at in order]) for header in rosters.class_headers),
        *zip(rosters.slot_headers, groups, strict=True),
    ]
    public = len(columns)
    if list(data.names) != list(map(str, data.students)):
        columns.append((rosters.language.say("Student"), [data.students[at] for at in order]))
    for header, cells in data.columns.items():
        if header not in rosters.class_headers and not says(header, *_MAY_NAME_OTHERS):
            columns.append((header, [cells[at] for at in order]))
    return _sheet(columns), public


def _overview(rosters: Rosters) -> Sheet:
    data, order = rosters.data, rosters.meetings
    meetings = [data.meetings[at] for at in order]
    columns: Mapping[str, Sequence[Any]] = {
        rosters.language.say("Group"): [rosters.titles[meeting.group] for meeting in meetings],
        rosters.language.say("Period"): list(map(data.when, order)),
        rosters.language.say("Teacher"): [meeting.host for meeting in meetings],
        rosters.language.say("Room"): [meeting.venue for meeting in meetings],
        rosters.language.say("Students"): [len(rosters.members[at]) for at in order],
        rosters.language.say("Seats"): [meeting.capacity for meeting in meetings],
    }
    return _sheet([(h, cells) for h, cells in columns.items() if any(cell != "" for cell in cells)])


def _group(rosters: Rosters, meetings: Sequence[int]) -> tuple[Sheet, list[str]]:
    """Return a group's sheet, and what its heading says after the name."""
    data = rosters.data
    if len(meetings) == 1:
        own = rosters.members[meetings[0]]
        classes = zip(
            rosters.class_headers, zip(*map(rosters.classes, own), strict=True), strict=True
        )
        sheet = _sheet(
            [(rosters.language.say("Name"), [rosters.names[at] for at in own]), *classes]
        )
        return sheet, [data.when(meetings[0]), *rosters.details(meetings[0])]

    def line(student: int) -> str:
        return ", ".join(filter(None, (rosters.names[student], *rosters.classes(student))))

    shared = {tuple(rosters.details(at)) for at in meetings}
    columns = [
        (
            ", ".join([data.when(at), *(rosters.details(at) if len(shared) > 1 else [])]),
            list(map(line, rosters.members[at])),
        )
        for at in meetings
    ]
    return _sheet(columns), list(min(shared)) if len(shared) == 1 else []


def write_teachers_workbook(path: Path, rosters: Rosters, title: str) -> None:
    """Write a sheet of students, one of all groups, and one for each group that runs."""
    data, (students, public) = rosters.data, _students(rosters)
    sheets = {
        rosters.language.say("Students"): students,
        rosters.language.say("Groups"): _overview(rosters),
    }
    headings = dict.fromkeys(sheets, title)
    running = (at for at in rosters.meetings if rosters.members[at])
    groups = [
        (group, list(own)) for group, own in groupby(running, lambda at: data.meetings[at].group)
    ]
    # With more sheets, we could not read the workbook back.
    for group, meetings in groups if len(groups) + len(sheets) <= MAX_SHEETS else ():
        plain = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", rosters.titles[group])
        name = unused_name(plain, [*sheets, "History"], _LONGEST_NAME)
        sheets[name], details = _group(rosters, meetings)
        headings[name] = " \u00b7 ".join(filter(None, [rosters.titles[group], *details]))
    for_print = {
        name: ForPrint(
            " ".join(headings[name].split())[:_LONGEST_HEADING],
            public if own is students else len(own),
        )
        for name, own in sheets.items()
    }
    write_workbook(path, sheets, for_print=for_print)
