"""The shared reader speaks of schools. This says it of groups, and asks about misspellings."""

import re
from collections.abc import Iterable
from dataclasses import replace

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Answer
from paretomatch._support.reading import Reading
from paretomatch.inputs.detect.draft import Draft
from paretomatch.tabular.log import EVERY_COLUMN, cell_key

_SCHOOL = re.compile(r"\bschool(?=s?\b)")
_UNKNOWN_GROUP = re.compile(
    r"is not a group in .*?(?:; did you mean (.+)\?(?: Leading.*?)?)?(?: \(and .*)?"
)


def as_question(problem: Problem) -> Problem:
    """Return a name that is no group's as a question, and any other problem as it is."""
    if not (found := _UNKNOWN_GROUP.fullmatch(problem.cause)) or not problem.value:
        return problem
    key = cell_key(EVERY_COLUMN, problem.value)
    meant = [Answer({"read_as": {key: found[1]}}, f"read it as {found[1]!r}")] if found[1] else []
    return Question(*problem).answered_by([*meant, Answer({"read_as": {key: ""}}, "leave it out")])


class Rewording:
    """Where the input has the word school itself, nothing is changed: a message may quote it."""

    def __init__(self, draft: Draft) -> None:
        texts: Iterable[str] = (
            text
            for own in draft.samples()
            if own.cells
            for text in (own.file, own.header, *own.cells)
        )
        self._applies = not any(map(_SCHOOL.search, texts))

    def _text(self, text: str, value: str | None = None) -> str:
        applies = self._applies and not _SCHOOL.search(value or "")
        return _SCHOOL.sub("group", text) if applies else text

    def reading(self, reading: Reading) -> Reading:
        """Return a reading with its notices reworded."""
        notices = (replace(own, text=self._text(own.text)) for own in reading.notices)
        return replace(reading, notices=tuple(notices))

    def error(self, error: InputError) -> InputError:
        """Return a refusal with its problems and their answers reworded."""
        problems = [
            own._replace(cause=self._text(own.cause, own.value)).offering(
                Answer(way, self._text(way.words)) if isinstance(way, Answer) else way
                for way in own.options
            )
            for own in error.problems
        ]
        reworded = InputError(problems, error.count)
        reworded.reading = error.reading and self.reading(error.reading)
        return reworded
