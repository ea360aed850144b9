"""Form fields, made from the declared options. Also tables that are shown a page at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Option
from paretomatch.app import words

_ROWS = 20


class Field(NamedTuple):
    """One option in a form."""

    name: str
    label: str
    help: str
    value: Any
    is_switch: bool
    is_number: bool
    choices: list[tuple[str, str]]


def fields(options: Iterable[Option[Any]], values: Mapping[str, Any]) -> list[Field]:
    """Return a field for each option, showing any of these values."""
    return [
        Field(
            option.name,
            words.option(option.name),
            # The choices say what the help would.
            "" if option.values.names else words.HELP.get(option.name, option.help),
            values.get(option.name, ""),
            option.values.parsed_as is bool,
            option.values.parsed_as is int,
            [(name, words.VALUES.get((option.name, name), name)) for name in option.values.names],
        )
        for option in options
    ]


def entered(options: Iterable[Option[Any]], form: Mapping[str, str]) -> dict[str, Any]:
    """Return each option's checked value, or None if it was left blank."""

    def value(option: Option[Any], text: str) -> Any:
        if option.values.parsed_as is bool:
            return True
        is_number = option.values.parsed_as is int and text.isdecimal() and len(text) < 30
        try:
            return option.values.check(option.name, int(text) if is_number else text)
        except InputError as error:
            said = str(error).replace(option.name, f"“{words.option(option.name)}”", 1)
            raise InputError(said) from None

    texts = ((option, form.get(option.name, "").strip()) for option in options)
    return {option.name: value(option, text) if text else None for option, text in texts}


class Paged(NamedTuple):
    """One page of a long list."""

    rows: list[Any]
    number: int
    pages: int
    total: int


def paged(indices: Sequence[int], number: int | None, row: Callable[[int], Any]) -> Paged:
    """Return the page with that number, from 1, or the nearest. Only its rows are made."""
    pages = max(-(-len(indices) // _ROWS), 1)
    number = min(max(number or 1, 1), pages)
    own = indices[(number - 1) * _ROWS : number * _ROWS]
    return Paged(list(map(row, own)), number, pages, len(indices))
