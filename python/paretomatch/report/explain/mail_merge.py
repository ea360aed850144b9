"""The table of letters for a mail merge."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

import numpy as np

from paretomatch._support.types import NONE
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.refusals import Choice
from paretomatch.tabular.formats.output import Cells, Sheet
from paretomatch.tabular.texts import packed

_FIELDS = (
    *("student_name", "grade", "status", "school", "school_name", "rank"),
    *("previous_school", "previous_school_name"),
)


class MailMerge:
    """Takes the letters in order, and keeps only their rows' bytes."""

    def __init__(self, verdict: Verdict) -> None:
        self.data, self.schools, self.count = verdict.data, verdict.schools, 0
        self._header, self._blocks = b"", list[bytes]()
        self.add([], [])

    def add(self, letters: Sequence[Letter], texts: Sequence[str]) -> None:
        """Add the next students' rows."""
        header, *blocks = self.sheet(letters, texts).csv_blocks()
        # The header is longer if any row needs the mark of UTF-8 before it.
        self._header = max(self._header, header, key=len)
        self._blocks += blocks
        self.count += len(letters)

    def write(self, path: Path) -> None:
        """Write the table as CSV."""
        with path.open("wb") as file:
            file.writelines([self._header, *self._blocks])

    def sheet(self, letters: Sequence[Letter], texts: Sequence[str]) -> Sheet:
        """Return the next students' rows."""
        data, rows = self.data, np.arange(len(letters))
        students = slice(self.count, self.count + len(letters))
        sheet = Sheet(student=Cells(rows, data.students[students]))
        sheet |= {name: Cells(rows, list(map(attrgetter(name), letters))) for name in _FIELDS}
        ranks = np.array([letter.rank or 0 for letter in letters], dtype=np.int32)
        sheet["rank"] = Cells.numbers(ranks, ranks == 0)
        # The ids are kept as they are, where a letter shows their control characters as escapes.
        schools = self.schools[students].tolist()
        sheet["school"] = Cells(rows, [None if at == NONE else data.schools[at] for at in schools])
        sheet["text"] = Cells(rows, texts)
        sheet["waitlists"] = Cells(rows, [_waitlists(letter.choices) for letter in letters])
        if email := data.text_column("students", "email"):
            sheet["email"] = Cells(rows, packed(email.texts).take(email.codes[students]))
        sheet["language"] = Cells(rows, [letter.language for letter in letters])
        return sheet


def _waitlists(choices: Sequence[Choice]) -> str:
    if not choices:
        return ""
    return "; ".join([f"{each.school_name}: {each.waitlist}" for each in choices if each.waitlist])
