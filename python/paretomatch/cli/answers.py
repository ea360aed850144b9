"""Writes the answers to questions as flags, and the command that takes the likeliest ones."""

from collections.abc import Iterator, Mapping, Sequence

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Keywords
from paretomatch._support.settings.options import arguments, typed, with_answer
from paretomatch._support.shell import command_line
from paretomatch.inputs.options import MARKET_READING

_FLAGS = {option.name: option.flag for option in MARKET_READING}


def _flag(name: str) -> str:
    return _FLAGS.get(name, f"--{name.replace('_', '-')}")


def as_flags(answer: Keywords) -> str:
    """Return an answer as it is typed."""
    return " ".join(each for name in answer for each in typed(_flag(name), answer[name]))


def as_arguments(answer: Keywords) -> list[str]:
    """Return an answer as a command receives it."""
    return [word for name in answer for own in arguments(_flag(name), answer[name]) for word in own]


def line_to_copy(given: Sequence[str], error: InputError) -> str | None:
    """Return the command with each question's first answer, if nothing else is wrong."""
    if not error.only_asks:
        return None
    answers: Keywords = {}
    for question in error.problems:
        answers = with_answer(answers, question.options[0])
    kept = command_line(["paretomatch", *_not_replaced(given, answers)])
    return f"{kept} {as_flags(answers)}"


def _not_replaced(given: Sequence[str], answers: Keywords) -> Iterator[str]:
    """Yield the arguments but for the flags, or the pairs of one, that `answers` set anew."""
    values = {_flag(name): value for name, value in answers.items()}
    words = iter(given)
    for word in words:
        name, equals, value = word.partition("=")
        new = values.get(name)
        if new is None or isinstance(new, bool | list | tuple):
            yield word
            continue
        value = value if equals else next(words, "")
        if isinstance(new, Mapping) and not any(value.startswith(f"{key}=") for key in new):
            yield from (name, value)
