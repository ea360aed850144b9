"""Writes a letter to every family: a table for a mail merge, and pages to print."""

import html
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import warn
from paretomatch._support.files.staging import check_destination, staged
from paretomatch._support.notices import Notice
from paretomatch._support.threads import report_progress
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted
from paretomatch.report.explain.explanation import Explainer
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.wording import OWN_TEMPLATE, Wording
from paretomatch.tabular.formats.output import Cells, Sheet

LETTERS_PER_FILE = 500
_TABLE = "letters.csv"
_PAGES = re.compile(r"letters-[0-9]{3,}\.html")
_COLUMNS = (
    *("student_name", "grade", "status", "school", "school_name", "rank"),
    *("previous_school", "previous_school_name"),
)


def write_letters(
    explainer: Explainer, wording: Wording, folder: PathLike, inputs: Collection[PathLike]
) -> None:
    """Write every file, or none. Pages left from an earlier set are removed."""
    check_destination(folder, [_TABLE], inputs)
    warn(Notice("doubt", text) for text in _doubts(explainer))
    data = explainer.data
    letters = explainer.letters(np.arange(len(data.students)))
    digits = max(len(str(len(data.students) // LETTERS_PER_FILE + 1)), 3)
    columns: dict[str, list[Any]] = {name: [] for name in (*_COLUMNS, "text", "waitlists")}
    with staged(folder, inputs, _earlier_pages) as stage:
        for number, batch in enumerate(
            iter(lambda: list(islice(letters, LETTERS_PER_FILE)), []), 1
        ):
            pages = list(map(wording.page, batch))
            text = _document(f"{wording.title}: {batch[0].student} to {batch[-1].student}", pages)
            (stage / f"letters-{number:0{digits}}.html").write_bytes(text.encode(errors="replace"))
            _gather(columns, batch, pages, wording)
            report_progress(len(columns["text"]), len(data.students))
        sheet = Sheet(student=Cells(np.arange(len(data.students)), data.students))
        sheet |= {name: Cells.of(values) for name, values in columns.items()}
        # The ids are kept as they are, where a letter shows their control characters as escapes.
        sheet["school"] = Cells(explainer.verdict.schools, data.schools)
        if email := data.text_column("students", "email"):
            sheet["email"] = Cells(email.codes, email.texts)
        sheet.write_csv(stage / _TABLE)


def letter_page(explainer: Explainer, wording: Wording, student: int) -> str:
    """Return one student's letter as a whole page."""
    [letter] = explainer.letters(np.array([student]))
    return _document(wording.title, [wording.page(letter)])


def _document(title: str, pages: Sequence[str]) -> str:
    frame = OWN_TEMPLATE.with_name("letters.html").read_text(encoding="utf-8")
    head, _, foot = frame.partition("{letters}")
    body = "".join(f'<article dir="auto">\n{page}\n</article>\n' for page in pages)
    return head.replace("{title}", html.escape(title)) + body + foot


def _gather(
    columns: dict[str, list[Any]], letters: Sequence[Letter], pages: Sequence[str], wording: Wording
) -> None:
    for name in _COLUMNS:
        columns[name] += (getattr(letter, name) for letter in letters)
    for letter, page in zip(letters, pages, strict=True):
        columns["text"].append(wording.plain(letter, page))
        places = (f"{c.school_name}: {c.waitlist}" for c in letter.choices if c.waitlist)
        columns["waitlists"].append("; ".join(places))


def _earlier_pages(folder: Path) -> list[str]:
    return [each.name for each in folder.iterdir() if _PAGES.fullmatch(each.name)]


def _doubts(explainer: Explainer) -> Iterator[str]:
    if explainer.has_faults:
        claimants = explainer.verdict.blocking.student[~explainer.verdict.waived()]
        wronged = counted(len(distinct(claimants)), "student")
        yield (
            f"this assignment is not stable, and the letters tell {wronged} that they should have "
            "been admitted; run check before you send them"
        )
    if explainer.lottery is None:
        yield (
            "the letters give no place on a waitlist, as the lottery is not known; it takes the "
            "assignment's column lottery and the summary.json beside it"
        )
