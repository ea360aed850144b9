"""Checks of single arguments. Each returns the value in its plain type, or refuses it."""

from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

from paretomatch._support.errors import InputError, suggestion


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int, or refuse it."""
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")


def real_number(name: str, value: object, least: float, most: float) -> float:
    """Return `value` as a float, or refuse it."""
    if isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most:
        return float(value)
    # A flag's -3 arrives as -3.0.
    shown = repr(value).removesuffix(".0")
    raise InputError(f"{name} must be a number from {least:,} to {most:,}, not {shown}")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is among `choices`, or refuse it."""
    if isinstance(value, str) and value in choices:
        return str(value)
    raise InputError(
        f"{name} must be one of {', '.join(choices)}, not {value!r}{suggestion(value, choices)}"
    )


def checked_mapping(name: str, given: object) -> Mapping[str, str]:
    """Return an option that must map text to text; TOML's dotted keys arrive nested."""
    flat: dict[Any, Any] = {}
    for key, value in given.items() if isinstance(given, Mapping) else ():
        inner = value.items() if isinstance(value, Mapping) else [(None, value)]
        flat |= {key if part is None else f"{key}.{part}": text for part, text in inner}
    texts = all(isinstance(each, str) for each in (*flat, *flat.values()))
    if not texts or not (given is None or isinstance(given, Mapping)):
        raise InputError(f"{name} must map our names to yours, all as text, not {given!r}")
    return flat


def true_or_false(name: str, value: object) -> bool:
    """Return `value` if it is a bool, or refuse it."""
    if isinstance(value, bool):
        return value
    raise InputError(f"{name} must be true or false, not {value!r}")


def is_list(value: object) -> bool:
    """Whether a value is an ordered collection, such as a list or an array, and not text."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) >= 1


def checked_names(name: str, value: object) -> tuple[str, ...]:
    """Return one name or a list of them, without blanks and repeats."""
    listed = [value] if isinstance(value, str) else value
    if not isinstance(listed, list | tuple) or not all(isinstance(each, str) for each in listed):
        raise InputError(f"{name} must be a name or a list of names, not {value!r}")
    return tuple(dict.fromkeys(filter(None, map(str.strip, listed))))
