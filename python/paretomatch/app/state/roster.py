"""A match's students, ready to be listed, found by id or name, and explained."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from paretomatch._support.types import NONE
from paretomatch._support.words import ordinal
from paretomatch.app.state.runs import ASSIGNMENT, Run
from paretomatch.app.state.understood import Understood
from paretomatch.model.names import school_labels, student_names
from paretomatch.report.choices import as_submitted, own_lengths
from paretomatch.report.explain.letters import languages_of
from paretomatch.school.explain import explainer_for
from paretomatch.school.market import source_of
from paretomatch.tabular.languages import folded


class Row(NamedTuple):
    """One student."""

    at: int
    id: str
    name: str
    school: str
    choice: str


class Roster:
    """Looks up students in a result. Building it is as slow as `explain`; a look-up is quick."""

    def __init__(self, run: Run) -> None:
        understood = Understood.of(run.input, after=run)
        if understood.refusal is not None:
            raise understood.refusal
        self.market = understood.needed()
        self.explainer = explainer_for(self.market, run.results.path(ASSIGNMENT))
        data, verdict = self.explainer.data, self.explainer.verdict
        self.data, self.ids = data, list(data.student_texts)
        self.names = list(student_names(data) or [""] * len(self.ids))
        self.schools = [*school_labels(data), "No seat"]
        ranks = as_submitted(data, verdict.seats, verdict.ranks())
        self.ranks = ranks * (ranks <= own_lengths(data)) * (data.fixed_schools == NONE)
        self.languages = cache(partial(languages_of, data, source_of(self.market)))
        self.sizes = np.bincount(
            verdict.schools[verdict.schools != NONE], minlength=len(data.schools)
        )
        self._keys = [_key(f"{id} {name}") for id, name in zip(self.ids, self.names, strict=True)]
        if self.ids:
            self.explainer.text(0)

    def find(self, text: str, school: int | None = None) -> list[int]:
        """Return the students whose id or name has each of these words; an exact match first.

        `school` is an index into `schools`, whose last stands for no seat.
        """
        found = list(range(len(self.ids)))
        if school is not None:
            found = np.flatnonzero(
                self.explainer.verdict.schools % len(self.schools) == school
            ).tolist()
        for word in _key(text.replace(",", " ")).split():
            found = [at for at in found if word in self._keys[at]]
        exact = (
            [at for at in found if text.strip() in (self.ids[at], self.names[at])] if text else []
        )
        return list(dict.fromkeys([*exact, *found]))

    def row(self, student: int) -> Row:
        """Return a student's line in a table."""
        school, rank = self.explainer.verdict.schools.item(student), self.ranks.item(student)
        other = "not listed" if self.data.fixed_schools[student] == NONE else "decided already"
        choice = ordinal(rank) if rank else "" if school == NONE else other
        return Row(student, self.ids[student], self.names[student], self.schools[school], choice)


def _key(text: str) -> str:
    return text.lower() if text.isascii() else " ".join(map(folded, text.split()))
