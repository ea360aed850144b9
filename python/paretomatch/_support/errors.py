"""What is raised for bad input, and what is warned of when input is repaired."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, Self

from paretomatch._support.notices import Answer, Keywords, Notice, kept
from paretomatch._support.reading import Reading
from paretomatch._support.spelling import nearest

PROBLEMS_SHOWN = 20
_SUGGESTION_CANDIDATES = 5000


class _CauseAndPlace(NamedTuple):
    cause: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None


class Problem(_CauseAndPlace):
    """One fault in the input, and as much of its place as is known."""

    # No field of the tuple, since programs unpack that into five names.
    options: tuple[Keywords, ...] = ()
    """The ways to settle the problem, each as keywords to add to the call."""

    def offering(self, options: Iterable[Keywords]) -> Self:
        """Return the same problem with these options."""
        problem = self._replace()
        problem.options = kept(options)
        return problem

    def __str__(self) -> str:
        parts = (
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {self.column}",
            None if self.value is None else f"value {self.value!r}",
        )
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.cause}" if place else self.cause


class Question(Problem):
    """Something that the input leaves open, and that could change who sits where.

    Its `options` are the answers, the likeliest first.
    """

    as_before: Keywords | None = None
    """The answer that releases before 0.4 took without asking, for a round that follows theirs."""

    def answered_by(self, answers: Iterable[Keywords], as_before: Keywords | None = None) -> Self:
        """Return a copy with these answers. `as_before` defaults to the answer that ignores."""
        question = self.offering(answers)
        ignores = (option for option in question.options if "ignore" in option)
        question.as_before = as_before or self.as_before or next(ignores, None)
        return question


class InputError(ValueError):
    """Bad input. `problems` holds the first 20 faults, and `count` says how many there are."""

    reading: Reading | None = None
    """If a market's tables were refused, as much of their reading as was worked out."""

    def __init__(self, problems: str | Sequence[Problem], count: int | None = None) -> None:
        listed = [Problem(problems)] if isinstance(problems, str) else problems
        self.problems = tuple(listed[:PROBLEMS_SHOWN])
        self.count = len(listed) if count is None else count
        super().__init__(self.problems, self.count)

    @property
    def only_asks(self) -> bool:
        """Whether every problem is a question, so that nothing needs mending."""
        return all(isinstance(problem, Question) for problem in self.problems)

    def __str__(self) -> str:
        return "\n".join(self.lines(_as_keywords))

    def lines(self, spelt: Callable[[Keywords], str]) -> Iterator[str]:
        """Yield the message. `spelt` writes an answer's options as the reader would type them."""
        indent = ""
        if self.count != 1:
            yield f"{self.count:,} {'questions' if self.only_asks else 'problems'}:"
            indent = "  "
        for problem in self.problems:
            yield f"{indent}{problem}"
            for answer in (option for option in problem.options if isinstance(option, Answer)):
                yield f"{indent}  {answer.words}: {spelt(answer)}"
        if self.count > len(self.problems):
            yield f"  and {self.count - len(self.problems):,} more"


def _as_keywords(options: Keywords) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


class InputWarning(UserWarning):
    """The input was repaired or looks suspicious; the message has a count and an example."""

    notice: Notice | None = None


class Problems:
    """Collects faults, so that one error can list them all."""

    def __init__(self) -> None:
        self.listed: list[Problem] = []
        self.count = 0

    @property
    def room(self) -> int:
        """How many more problems an error has room to show."""
        return PROBLEMS_SHOWN - len(self.listed)

    def add(self, problem: Problem | str) -> None:
        self.extend([problem], 1)

    def extend(self, problems: Iterable[Problem | str], count: int) -> None:
        """Add `count` faults; `problems` is only read as far as they would be shown."""
        shown = islice(problems, self.room)
        self.listed += [
            Problem(problem) if isinstance(problem, str) else problem for problem in shown
        ]
        self.count += count

    def raise_if_any(self) -> None:
        if self.count:
            raise InputError(self.listed, self.count)


def warn(notices: Iterable[Notice]) -> None:
    """Issue each notice as an InputWarning, attributed to the caller of the public function."""
    for notice in notices:
        warning = InputWarning(notice.text)
        warning.notice = notice
        warnings.warn(warning, stacklevel=3)


def suggestion(word: object, known: Iterable[object]) -> str:
    """Return '; did you mean X?' if one known word is a slip of the pen away, or else nothing."""
    near = nearest(str(word), map(str, islice(known, _SUGGESTION_CANDIDATES)))
    return "" if near is None else f"; did you mean {near}?"
