"""The list of commands, and the parser that is made from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from paretomatch._native import __version__
from paretomatch._support.words import printable
from paretomatch.cli.common import new_app, register

_COMMANDS = {
    "app": ("page", "admissions"),
    "arrange": ("groups", "clubs --seed 1 --lists-by homeroom --out groups"),
    "describe": ("school", "records"),
    "solve": ("school", "records --seed 2027 --fill --out results"),
    "update": (
        "school",
        "records --previous results/assignment.csv --declined declined.csv --out round2",
    ),
    "letters": ("school", "records results/assignment.csv --out letters"),
    "check": ("school", "records results/assignment.csv"),
    "explain": ("school", "records results/assignment.csv S0010"),
    "lottery": ("school", "2027 S0010"),
    "generate": ("generate", "district --out records"),
    "simulate": ("experiments", "records --lotteries 20 --method cycles --out chances"),
    "compare": ("experiments", "records --seed 2027 --out comparison"),
    "plan": ("experiments", "records --seats 25 --seed 2027 --out plan"),
    "reproduce": ("experiments", "example --quick --out paper"),
}
"""Each command's module, and an example of what follows its name."""


@cache
def app_for(first_word: str | None) -> typer.Typer:
    """Return a parser for the command that a line begins with, or else for all, which is slower."""
    app = new_app(
        "Assign students to schools by their claims, or arrange them in groups by your rules."
    )
    app.callback(cls=_Commands)(_options)
    for name in [first_word] if first_word in _COMMANDS else _COMMANDS:
        module, example = _COMMANDS[name]
        register(app, getattr(import_module(f"paretomatch.cli.{module}"), name), example)
    if first_word not in _COMMANDS:
        from paretomatch.cli import hedonic

        app.add_typer(hedonic.app, name="hedonic")
    return app


@contextmanager
def _escaped_usage() -> Iterator[None]:
    """Typer prints its own errors, which quote arguments. Their class depends on its version."""
    try:
        yield
    except Exception as error:
        usage: Any = error
        if hasattr(usage, "format_message") and type(usage).__name__ != "NoArgsIsHelpError":
            usage.message = printable(usage.message)
        raise


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _escaped_usage():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _escaped_usage():
            return super().invoke(ctx)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"paretomatch {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
