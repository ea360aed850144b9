"""An option is declared once. Keywords, the settings file and the commands all derive from that."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.notices import Keywords
from paretomatch._support.settings.checks import (
    checked_mapping,
    checked_names,
    one_of,
    real_number,
    true_or_false,
    whole_number,
)
from paretomatch._support.settings.toml import read_toml
from paretomatch._support.shell import quoted
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing

_Value = TypeVar("_Value")


class Values(NamedTuple):
    """What an option accepts."""

    parsed_as: type
    """The type that the command line turns the typed text into."""
    check: Callable[[str, Any], Any]
    """Takes the option's name and a value; returns the value or raises InputError."""
    words: str
    names: tuple[str, ...] = ()
    """Every value, if there are only a few words."""


def whole(least: int, most: int) -> Values:
    """Declare that an option takes the whole numbers in a range."""
    return Values(int, partial(whole_number, least=least, most=most), f"{least:,} to {most:,}")


def real(least: int, most: int) -> Values:
    """Declare that an option takes the real numbers in a range."""
    return Values(float, partial(real_number, least=least, most=most), f"{least:,} to {most:,}")


def choice(names: Collection[str]) -> Values:
    """Declare that an option takes one of these words."""
    return Values(str, partial(one_of, choices=names), listing(names, "or"), tuple(names))


SWITCH = Values(bool, true_or_false, "on or off")
NAMES = Values(dict, checked_mapping, "any number of pairs")
TEXTS = Values(list, checked_names, "any number of names")


@dataclass(frozen=True, eq=False)
class Option(Generic[_Value]):
    """One setting. Its name is the keyword, the key in the file and, with hyphens, the flag."""

    name: str
    values: Values
    help: str
    default: Any = None
    """A value, or a function that makes one."""
    default_words: str = ""
    """What to call a default that is no plain value."""
    own_flag: str = ""
    short_flag: str = ""
    metavar: str | None = None
    heading: str | None = None
    """The heading under which the command's help lists it."""
    can_be_off: bool = False
    """For a switch that is not always off by default: it also has the flag --no-NAME."""
    parts: tuple["Option[Any]", ...] = ()
    """Options that are gathered into this one's value, by that value's method `updated`."""

    @property
    def flag(self) -> str:
        """The option as it is typed on the command line."""
        return self.own_flag or "--" + self.name.replace("_", "-")

    @property
    def shown_default(self) -> str:
        """The default, for the help and the manual."""
        if self.default is None or self.default is False or self.default_words:
            return self.default_words or ("none" if self.default is None else "off")
        return f"{self.default:g}" if isinstance(self.default, float) else str(self.default)


class Configurable(Protocol):
    """A method, as far as settings are concerned."""

    @property
    def description(self) -> str:
        """What the choice does, worded to follow its name in the help."""

    @property
    def options(self) -> Sequence[Option[Any]]:
        """The method's own options, beyond the ones that all methods share."""


@dataclass(frozen=True)
class SettingsFile:
    """A parsed settings file. It can stand in for its path, so that a run parses it once."""

    path: str = ""
    content: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, path: PathLike | None, options: Iterable[Option[Any]]) -> Self:
        """Parse a file that may set any of `options`."""
        if path is None or isinstance(path, cls):
            return path or cls()
        is_table = {
            option.name: bool(option.parts) or option.values.parsed_as is dict for option in options
        }
        tables = [name for name in is_table if is_table[name]]
        keys = [name for name in is_table if not is_table[name]]
        return cls(os.fspath(path), read_toml(path, keys, tables))

    def __fspath__(self) -> str:
        return self.path


@dataclass(frozen=True)
class Settings:
    """The options of one run, checked and with their defaults filled in."""

    values: Mapping[str, Any]
    stated: frozenset[str] = frozenset()
    """The options that were not left to their defaults."""

    def __getitem__(self, option: Option[_Value]) -> _Value:
        value: _Value = self.values[option.name]
        return value

    def updated(self, **changes: Any) -> Self:
        """Return a copy with other values, which are not checked."""
        return replace(self, values={**self.values, **changes})

    def recorded(self) -> dict[str, Any]:
        """Return the values as JSON can hold them."""
        return {
            name: asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
            for name, value in self.values.items()
        }


def method_option(methods: Mapping[str, Configurable], default: str) -> Option[str]:
    """Return the option that chooses among `methods`."""
    described = "; ".join(f"{name} {each.description}" for name, each in methods.items())
    return Option("method", choice(methods), f"{described}.", default)


def with_method_options(
    shared: Iterable[Option[Any]], methods: Mapping[str, Configurable]
) -> tuple[Option[Any], ...]:
    """Return the options of every method, then those that only some take."""
    own = (option for method in methods.values() for option in method.options)
    return (*shared, *dict.fromkeys(own))


def keywords_of(options: Iterable[Option[Any]], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of a function that set one of `options`."""
    names = (each.name for option in options for each in (option, *option.parts))
    return {name: arguments[name] for name in names if name in arguments}


def with_answer(given: Keywords, answer: Keywords) -> dict[str, Any]:
    """Return options with an answer added. Pairs and lists grow; other values are replaced."""
    joined = dict(given)
    for name, value in answer.items():
        earlier = given.get(name)
        if name != "policy" and isinstance(value, Mapping):
            value = {**(earlier or {}), **value}
        elif isinstance(value, list | tuple):
            value = tuple(dict.fromkeys((*(earlier or ()), *value)))
        joined[name] = value
    return joined


def arguments(name: str, value: Any) -> list[tuple[str, ...]]:
    """Return the flag `name` with a value, repeated for a list."""
    if isinstance(value, bool):
        return [(name,)] if value else []
    if isinstance(value, Mapping):
        value = [f"{key}={each}" for key, each in value.items()]
    return [(name, str(each)) for each in (value if isinstance(value, list | tuple) else [value])]


def typed(name: str, value: Any) -> list[str]:
    """Return the same as one can paste it into a shell."""
    return [" ".join([name, *map(quoted, rest)]) for _, *rest in arguments(name, value)]


def resolve(
    options: Sequence[Option[Any]],
    keywords: Mapping[str, Any],
    file: SettingsFile | None = None,
    methods: Mapping[str, Configurable] | None = None,
) -> Settings:
    """Return the settings. A keyword that is not None wins over the file.

    An option that belongs to some `methods`, but not to the chosen one, is left out. The file may
    still set it, since one file serves many runs; as a keyword it is refused.
    """
    file, methods = file or SettingsFile(), methods or {}
    by_keyword = {each.name: option for option in options for each in (option, *option.parts)}
    for name in keywords:
        if name not in by_keyword:
            raise InputError(f"unknown option {name!r}{suggestion(name, by_keyword)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    values = {option.name: _value(option, given, file) for option in options}
    for option in options:
        owners = [name for name, method in methods.items() if option in method.options]
        if owners and values["method"] not in owners:
            del values[option.name]
            for name in (name for name in given if by_keyword[name] is option):
                owner = f"methods {listing(owners)}" if owners[1:] else f"method {owners[0]}"
                raise InputError(f"{name} is a parameter of {owner}, not of {values['method']}")
    return Settings(values, frozenset({*given, *file.content}))


def _value(option: Option[Any], given: Mapping[str, Any], file: SettingsFile) -> Any:
    def replaced(earlier: Any, new: Any) -> Any:
        checked = option.values.check(option.name, new)
        if option.name == "ignore":
            return with_answer({option.name: earlier}, {option.name: checked})[option.name]
        return {**earlier, **checked} if option.values.parsed_as is dict else checked

    value = option.default() if callable(option.default) else option.default
    if (stored := file.content.get(option.name)) is not None:
        if option.values.parsed_as is Path and isinstance(stored, str):
            stored = Path(file.path).parent / stored
        try:
            value = value.updated(stored) if option.parts else replaced(value, stored)
        except InputError as error:
            raise InputError([Problem(str(error), file.path)]) from None
    if option.name in given:
        value = replaced(value, given[option.name])
    changes = {part.name: given[part.name] for part in option.parts if part.name in given}
    return value.updated(changes) if changes else value
