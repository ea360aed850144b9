"""Writes a letter to every family: a table for a mail merge, and pages to print."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import warn
from paretomatch._support.files.staging import check_destination, staged
from paretomatch._support.notices import Topic
from paretomatch._support.threads import report_progress
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted
from paretomatch.inputs.own_columns import own_columns, own_headers
from paretomatch.model.data import MarketData
from paretomatch.model.source import Source
from paretomatch.report.explain.audience import languages_in
from paretomatch.report.explain.explanation import Explainer
from paretomatch.report.explain.mail_merge import MailMerge
from paretomatch.report.explain.wording import Wording
from paretomatch.report.languages import Language
from paretomatch.tabular.formats.output import Sheet
from paretomatch.tabular.languages import language_column
from paretomatch.tabular.texts import packed

LETTERS_PER_FILE = 500
_TABLE = "letters.csv"
_PAGES = re.compile(r"letters-[0-9]{3,}\.html")


def write_letters(
    explainer: Explainer,
    wording: Wording,
    languages: Sequence[Language],
    folder: PathLike,
    inputs: Collection[PathLike],
    force: bool,
) -> None:
    """Write every file, or none. With `force`, pages left from an earlier set are removed."""
    check_destination(folder, [_TABLE], inputs)
    warn(Topic.OUTPUT.notice(text) for text in _doubts(explainer))
    data = explainer.data
    letters = explainer.letters(np.arange(len(data.students)), languages)
    digits = max(len(str(len(data.students) // LETTERS_PER_FILE + 1)), 3)
    table = MailMerge(explainer.verdict)
    with staged(folder, inputs, earlier_pages, force=force) as stage:
        for number, batch in enumerate(
            iter(lambda: list(islice(letters, LETTERS_PER_FILE)), []), 1
        ):
            pages = list(map(wording.page, batch))
            text = wording.frame.document(
                zip((letter.language for letter in batch), pages, strict=True),
                f"{batch[0].student} \u2013 {batch[-1].student}",
            )
            (stage / f"letters-{number:0{digits}}.html").write_bytes(text)
            table.add(batch, list(map(wording.plain, batch, pages)))
            report_progress(table.count, len(data.students))
        table.write(stage / _TABLE)


def letters_sheet(explainer: Explainer, wording: Wording, languages: Sequence[Language]) -> Sheet:
    """Return the table for a mail merge."""
    warn(Topic.OUTPUT.notice(text) for text in _doubts(explainer))
    letters = list(explainer.letters(np.arange(len(explainer.data.students)), languages))
    texts = [wording.plain(letter, wording.page(letter)) for letter in letters]
    return MailMerge(explainer.verdict).sheet(letters, texts)


def letter_page(explainer: Explainer, wording: Wording, student: int, spoken: Language) -> bytes:
    """Return one student's letter as a whole page."""
    [letter] = explainer.letters(np.array([student]), [spoken])
    return wording.frame.document([(spoken.code, wording.page(letter))])


def languages_of(data: MarketData, source: Source, usual: Language) -> list[Language]:
    """Return the language of each student's letter."""
    header = language_column(own_headers(source))
    for name, column in own_columns(source, data.student_texts, [header] if header else []).items():
        return languages_in(name, list(packed(column.texts).take(column.codes)), usual)
    return [usual] * len(data.students)


def earlier_pages(folder: Path) -> list[str]:
    return [path.name for path in folder.iterdir() if _PAGES.fullmatch(path.name)]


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
