"""A result as people look things up in it: a sheet by name, and a list to print for each school."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE
from paretomatch.inputs.own_columns import own_columns, own_headers
from paretomatch.model.names import school_titles, student_names
from paretomatch.model.outcome import Outcome
from paretomatch.report.choices import ChoicesReceived
from paretomatch.report.languages import Language
from paretomatch.report.printing import Listing, lists_page, unused_name
from paretomatch.report.tables.cells import rank_cells, student_grade_column
from paretomatch.tabular.formats.output import Cells, Sheet
from paretomatch.tabular.languages import folded
from paretomatch.tabular.texts import packed
from paretomatch.tabular.values.ids import unescaped


class People:
    """The students of one result, in the order of their names."""

    def __init__(self, outcome: Outcome, language: Language) -> None:
        self.outcome, self.data, self.language = outcome, outcome.data, language
        self.names = student_names(self.data)
        self.sheet_name = language.say("Students")

    @cached_property
    def _order(self) -> NDArray[Any]:
        if self.names is None:
            return np.arange(len(self.data.students))
        return packed(list(map(folded, self.names))).natural_order()

    def sheet(self) -> Sheet:
        """Return who got what, followed by the students' own columns."""
        data, order, say, sheet = self.data, self._order, self.language.say, Sheet()
        if self.names:
            sheet[say("Name")] = Cells(order, self.names)
        sheet[say("Student")] = Cells(order, data.students)
        for cells in student_grade_column(data, order).values():
            sheet[say("Grade")] = cells
        schools = self.outcome.verdict.schools[order]
        titles = [*school_titles(data), say("No seat")]
        sheet[say("School")] = Cells(np.where(schools == NONE, len(titles) - 1, schools), titles)
        sheet[say("Choice")] = rank_cells(
            ChoicesReceived.of(self.outcome).choice.clip(min=0)[order]
        )
        source = self.outcome.source
        try:
            columns = own_columns(source, data.student_texts, own_headers(source))
        except InputError as error:
            text = f"the workbook lacks the students' own columns: {error.problems[0]}"
            warn([Topic.OUTPUT.notice(text)])
            return sheet
        for header, column in columns.items():
            texts = [text.strip() or None for text in unescaped(column.texts)]
            sheet[unused_name(header, sheet)] = Cells(column.codes[order], texts)
        return sheet

    def lists_page(self, title: str | None) -> Iterator[bytes]:
        """Yield a page for each school, and for each of its grades."""
        heading = title or self.language.say("School assignment")
        return lists_page(heading, self.language, self._listings())

    def _listings(self) -> Iterator[Listing]:
        data, say, titles = self.data, self.language.say, school_titles(self.data)
        schools = self.outcome.verdict.schools[self._order]
        by_school = self._order[np.argsort(schools, kind="stable")]
        _, *members = np.split(by_school, np.cumsum(np.bincount(schools + 1))[:-1])
        columns = {say("Name"): self.names} if self.names else {}
        columns[say("Student")] = data.student_texts
        for school, own in enumerate(members):
            grades = [data.school_keys[school][1]] if data.has_grades else []
            details = [say("Grade {grade}", grade=grade) for grade in grades]
            rows = zip(
                *(texts.take(own.astype(np.int32)) for texts in columns.values()), strict=True
            )
            if len(own):
                yield Listing(titles[school], details, list(columns), list(rows))
