"""Turns declared options into a command's flags."""

import inspect
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Annotated, Any

import typer

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Option

Command = Callable[..., None]
_METAVARS: dict[type, str] = {int: "N", float: "X", str: "WORD"}
_DESCRIBED = ("method", "mechanism")
"""The options whose help describes each value, so that it needs no list of them."""


def with_options(
    *options: Option[Any], refused: Collection[Option[Any]] = ()
) -> Callable[[Command], Command]:
    """Give a command a flag for each option. It receives them as keywords, None if not given.

    The help leaves out those that it only takes in order to say why they are `refused`.
    """
    flags = [part for option in options for part in option.parts or [option]]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            command(**given | {flag.name: _value(flag, given[flag.name]) for flag in flags})

        own = inspect.signature(command).parameters.values()
        parameters = [parameter for parameter in own if parameter.kind != parameter.VAR_KEYWORD]
        parameters += (_parameter(flag, hidden=flag in refused) for flag in flags)
        # Typer reads both of these.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(option: Option[Any], hidden: bool) -> inspect.Parameter:
    parsed_as: Any = option.values.parsed_as
    accepted = (
        f" Takes {option.values.words}."
        if parsed_as is str and option.name not in _DESCRIBED
        else ""
    )
    unsaid = parsed_as in (bool, dict) or option.shown_default == "none"
    flag = f"{option.flag}/--no-{option.flag[2:]}" if option.can_be_off else option.flag
    declaration = typer.Option(
        *filter(None, (flag, option.short_flag)),
        help=option.help + accepted + ("" if unsaid else f" Default: {option.shown_default}."),
        metavar=option.metavar or _METAVARS.get(parsed_as),
        rich_help_panel=option.heading,
        show_default=False,
        hidden=hidden,
    )
    repeated = parsed_as in (dict, list)
    is_plain_switch = parsed_as is bool and not option.can_be_off
    parsed = bool if is_plain_switch else (list[str] if repeated else parsed_as) | None
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if is_plain_switch else None,
        annotation=Annotated[parsed, declaration],
    )


def _value(option: Option[Any], typed: Any) -> Any:
    if option.values.parsed_as is dict:
        return pairs(option.flag, typed)
    # A switch that is left out must not override the settings file.
    return None if typed == [] or (typed is False and not option.can_be_off) else typed


def pairs(flag: str, given: Iterable[str] | None) -> dict[str, str]:
    """Return the values of a repeatable NAME=VALUE flag."""
    found = {}
    for text in given or ():
        # Only in --read-as may the name, a header with a cell, be long enough to have its own "=".
        split = text.rpartition if flag == "--read-as" else text.partition
        name, equals, value = (part.strip() for part in split("="))
        if not name or not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {text!r}")
        if name in found:
            raise InputError(f"{flag} names {name} twice")
        found[name] = value
    return found
