"""Converts a command's plain values without Typer, which loads pydantic for the first of them.

That takes a sixth of a short run. Anything unusual still goes to Typer, so every error is its own.
"""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, get_args

_PLAIN: dict[object, str] = {
    int: "[0-9]{1,18}",
    float: r"[0-9]{1,9}(\.[0-9]{1,9})?",
    str: ".+",
    Path: ".+",
}
_CHECKS = ("min", "max", "callback", "parser", "exists", "writable", "resolve_path")


def take_plain_values(parameter: Any, annotation: Any) -> None:
    """Give a parameter the short cut, unless its `Annotated` declaration asks for a check."""
    # Typer does not promise these, and a version without them is only slower.
    if not all(hasattr(parameter, name) for name in ("process_value", "required", "multiple")):
        return
    declared, declaration = get_args(annotation)
    checks = (getattr(declaration, name, None) for name in _CHECKS)
    if all(each is None or each is False for each in checks):
        kind = next((each for each in _PLAIN if declared in (each, _optional(each))), None)
        parameter.process_value = partial(_value, parameter, kind, parameter.process_value)


def off_by_default(switch: Any) -> Any:
    """Return Typer's own --help, which it would otherwise convert from None."""
    if switch is not None:
        switch.default = False
    return switch


def _optional(kind: Any) -> object:
    return kind | None


def _value(parameter: Any, kind: Any, usual: Callable[..., Any], ctx: Any, value: Any) -> Any:
    if value is None and not parameter.required:
        return () if parameter.multiple else None
    return kind(value) if kind and _is_plain(kind, value) else usual(ctx, value)


def _is_plain(kind: object, value: object) -> bool:
    if not (isinstance(value, str) and value.isprintable() and re.fullmatch(_PLAIN[kind], value)):
        return False
    return kind is not Path or os.access(Path(value), os.R_OK) or not os.path.exists(Path(value))
