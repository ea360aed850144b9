"""Tries each hint before it is given, so that following one never makes matters worse.

A hint must suit the first cells of its column. Then the input is read with it, if that is quick.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.frozen import frozen
from paretomatch._support.notices import ANY_COLUMN, Answer, Hint, Keywords, Notice
from paretomatch._support.settings.options import with_answer
from paretomatch._support.words import flag
from paretomatch.inputs.columns.answers import answered_rank, rating_in
from paretomatch.inputs.columns.declared import kept_as_text
from paretomatch.inputs.columns.questions import asked_choice
from paretomatch.inputs.detect.draft import Sample
from paretomatch.tabular.languages import folded, mentioned, words
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.layout.top import ROW_NUMBER
from paretomatch.tabular.log import column_flag, shortened
from paretomatch.tabular.values.moments import is_a_moment

_CANDIDATES_TRIED = 6
_CANDIDATES_SHOWN = 3
_MOST_TRIALS = 24

Trial = Callable[[Keywords], InputError | None]
"""Reads the input with an option, and returns any refusal."""


class Hints:
    """The hints of one input, whose columns are `samples`."""

    def __init__(self, samples: Sequence[Sample], trial: Trial | None) -> None:
        self._samples, self._trial = samples, trial
        self._refusals: dict[str, InputError | None] = {}
        self._shown: set[str] = set()

    def notice(self, notice: Notice) -> Notice:
        """Return a notice with only the hints under which the input reads."""
        text, options = self._tried(notice.text, notice.file, notice.options, lambda *_: False)
        return replace(notice, text=text, options=options)

    def problem(self, problem: Problem) -> Problem:
        """Return a problem with only the hints that settle it. The input may have other faults."""

        def is_unrelated(other: Problem, headers: list[str]) -> bool:
            same = other.cause == problem.cause or (
                other.options and other.options == problem.options
            )
            is_here = other.file == problem.file and other.column in (
                *headers,
                problem.column or "",
            )
            return not same and not is_here

        cause, options = self._tried(problem.cause, problem.file, problem.options, is_unrelated)
        return problem._replace(cause=cause).offering(options)

    def questions(self, questions: Sequence[Question], faults: Sequence[Problem]) -> list[Question]:
        """Return the questions with only the answers that work, and that bring no new `faults`.

        The first answers of all of them work together.
        """
        found: list[Question] = []
        taken: Keywords = {}
        for question in self._not_premature(questions):
            answers = (option for option in question.options if isinstance(option, Answer))
            ways = [
                way for answer in answers for way in self._ways_to_answer(answer, question.file)
            ]
            good = [way for way in ways if self._settles(way, question, faults)]
            # If none works, the input has a fault that this question had hidden.
            good = good or ways
            for answer in good if taken else ():
                both = with_answer(taken, answer)
                if not _contradicts(answer, taken) and self._settles(both, question, faults):
                    good = [answer, *(each for each in good if each is not answer)]
                    break
            taken = with_answer(taken, good[0])
            found.append(question.answered_by(good, question.as_before))
        return found

    def _not_premature(self, questions: Sequence[Question]) -> list[Question]:
        """Put first whether to read a further table, and drop what that table would settle.

        A roster may have the grades for lack of which a rule on grades would be given up.
        """
        of_tables = [
            own
            for own in questions
            if own.options and any(own.options[0].get("files", {}).values())
        ]
        others = [own for own in questions if own not in of_tables]
        if of_tables and others and self._trial is not None:
            refusal = self._trial(of_tables[0].options[0])
            left = {(own.file, own.column) for own in refusal.problems} if refusal else set()
            if refusal is None or refusal.only_asks:
                others = [own for own in others if (own.file, own.column) in left]
        return [*of_tables, *others]

    def _ways_to_answer(self, answer: Answer, file: str | None) -> Iterator[Answer]:
        """Yield an answer with each column that suits it in place of ANY_COLUMN."""
        own = [sample for sample in self._samples if sample.file == file]
        columns = answer.get("columns", {})
        if answer.get("latest") == ANY_COLUMN:
            # A form has the time at which a response was begun before the one at which it was sent.
            times = [ROW_NUMBER, *(sample.header for sample in own if _suits("latest", sample))]
            yield Answer({**answer, "latest": times[-1]}, answer.words)
        elif key := next((key for key in columns if columns[key] == ANY_COLUMN), None):
            headers = [
                sample.header
                for sample in own
                if 0 < len(sample.cells) == len(set(sample.cells))
                and _is_a_candidate("student", sample)
            ]
            for header in (*headers[:_CANDIDATES_SHOWN], ROW_NUMBER):
                by = "their rows" if header == ROW_NUMBER else repr(header)
                yield Answer({"columns": {key: header}}, f"{answer.words}, by {by}")
        else:
            yield answer

    def _settles(self, answer: Keywords, question: Question, faults: Sequence[Problem]) -> bool:
        if self._trial is None or (refusal := self._trial(answer)) is None:
            return True
        places = {fault[1:] for fault in faults}
        new = (problem for problem in refusal.problems if _is_a_dead_end(problem, question))
        return question not in refusal.problems and all(problem[1:] in places for problem in new)

    def _tried(
        self,
        text: str,
        file: str | None,
        given: Sequence[Keywords],
        harmless: Callable[[Problem, list[str]], bool],
    ) -> tuple[str, tuple[Keywords, ...]]:
        options: list[Keywords] = []
        flags: list[str] = []
        for hint in given:
            if not isinstance(hint, Hint):
                options.append(hint)
                continue
            ways = islice(self._ways(hint, file), _CANDIDATES_TRIED)
            good = list(
                islice((way for way in ways if self._reads(way[0], harmless)), _CANDIDATES_SHOWN)
            )
            options += [frozen(option) for option, _ in good]
            flags += [shown for _, shown in good if shown and shown not in self._shown]
            text = text if good else text.replace(hint.words, "")
        self._shown.update(flags)
        return text + (f"; try {' or '.join(flags)}" if flags else ""), tuple(options)

    def _ways(self, hint: Hint, file: str | None) -> Iterator[tuple[Keywords, str]]:
        """Yield a hint if its cells suit it; for ANY_COLUMN, a copy for each column that does,
        with that as a flag."""
        own = [sample for sample in self._samples if sample.file == file]
        columns = dict(hint.get("columns", {}))
        if hint.get("latest") == ANY_COLUMN:
            for column in (each for each in own if _suits("latest", each)):
                yield {**hint, "latest": column.header}, flag("latest", shortened(column.header))
        elif key := next((key for key in columns if columns[key] == ANY_COLUMN), None):
            for each in (each for each in own if _is_a_candidate(key.rpartition(".")[2], each)):
                yield {"columns": {key: each.header}}, column_flag(key, each.header)
        elif all(
            _suits(key.rpartition(".")[2], each)
            for key in columns
            for each in own
            if each.header == columns[key]
        ):
            yield hint, ""

    def _reads(self, option: Keywords, harmless: Callable[[Problem, list[str]], bool]) -> bool:
        if self._trial is None:
            return True
        if (key := repr(option)) not in self._refusals:
            if len(self._refusals) == _MOST_TRIALS:
                return False
            self._refusals[key] = self._trial(option)
        headers = [*option.get("columns", {}).values(), option.get("latest", "")]
        refusal = self._refusals[key]
        return refusal is None or all(harmless(problem, headers) for problem in refusal.problems)


def _is_a_dead_end(problem: Problem, asked: Question) -> bool:
    """A problem that offers a way on is none, unless it only takes back the answer."""
    return not isinstance(problem, Question) and (
        not problem.options or (asked.column is not None and problem.column == asked.column)
    )


def _contradicts(answer: Keywords, taken: Keywords) -> bool:
    """Whether two answers give one option, or one key of it, different values."""
    for name in answer.keys() & taken.keys():
        new, old = answer[name], taken[name]
        if isinstance(new, Mapping):
            if any(new[key] != old[key] for key in new.keys() & old.keys()):
                return True
        elif not isinstance(new, list | tuple) and new != old:
            return True
    return False


def _suits(meaning: str, column: Sample) -> bool:
    """Whether a column's first cells make sense under a meaning. To parse is not enough."""
    cells, distinct = column.cells, len(set(column.cells))
    if meaning == "latest":
        counts_responses = folded(column.header) in words("id") and distinct == len(cells)
        return bool(cells) and (counts_responses or all(map(is_a_moment, cells)))
    if meaning == "lottery":
        # More tickets are better, while a lower lottery number is.
        return 5 * distinct >= 4 * len(cells) and not mentioned("count", column.header)
    if meaning in ("capacity", "minimum"):
        return all(rating_in(cell) % 1 == 0 for cell in cells)
    if meaning in ("priority", "score"):
        return not cells or any(character.isdecimal() for character in "".join(cells))
    return meaning != "rank" or all(
        answered_rank(c) is not None or rating_in(c) >= 0 for c in cells
    )


def _is_a_candidate(meaning: str, column: Sample) -> bool:
    """Whether a column could be a required one that was not found."""
    if shortened(column.header) != column.header:
        return False
    # A header such as "c_max" passes for a ceiling until it turns out that c is no type.
    taken = {each for each in column.meanings if not each.startswith("ceiling_")}
    if not taken <= {*kept_as_text(), "priority", "score"} - {"minimum"}:
        return False
    if meaning == "capacity" and "min" in header_words(column.header):
        return False
    if meaning in ("student", "school"):
        unique = len(set(column.cells)) == len(column.cells) or column.table == "priorities"
        dated = column.cells and all(map(is_a_moment, column.cells))
        return (
            not dated
            and not asked_choice(column.header)
            and (unique or column.table == "applications")
        )
    return _suits(meaning, column)
