"""A letter's Jinja template, which may be the user's own."""

import html
import os
import re
import traceback
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
from jinja2 import nodes
from jinja2.meta import find_undeclared_variables
from jinja2.sandbox import ImmutableSandboxedEnvironment

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing
from paretomatch.report.explain.markup import BLANK, keeping_line_ends, text_of
from paretomatch.tabular.formats.opening import input_path


class Template:
    """A template that is checked and ready. One that is not named .html is plain text."""

    def __init__(self, path: PathLike, fields: Sequence[str]) -> None:
        with input_path(path) as file:
            self.name, raw = os.fspath(file), file.read_bytes()
        self.is_html = ".htm" in "".join(file.suffixes).lower()
        try:
            text = keeping_line_ends(raw.decode("utf-8-sig"))
        except UnicodeDecodeError:
            raise InputError([Problem("is not UTF-8 text; save it as that", self.name)]) from None
        environment = ImmutableSandboxedEnvironment(
            autoescape=self.is_html,
            undefined=jinja2.StrictUndefined,
            finalize=lambda value: "" if value is None else value,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.tests["none"] = lambda value: value is None or value is BLANK
        try:
            parsed = environment.parse(text)
            # Jinja counts a name that is only set inside an `if` among those that we must give.
            own = {each.name for each in parsed.find_all(nodes.Name) if each.ctx == "store"}
            names = find_undeclared_variables(parsed) - own
            self._template = environment.from_string(text)
            # Jinja copies the globals for every letter, which is far quicker from a plain dict.
            self._template.globals = dict(self._template.globals)
        except jinja2.TemplateSyntaxError as error:
            raise InputError(
                [Problem(str(error.message), f"{self.name}, line {error.lineno}")]
            ) from None
        except RecursionError:
            raise InputError([Problem("is nested too deeply", self.name)]) from None
        if unknown := sorted(names - {*fields}):
            known = f"; the fields are {listing(fields)}"
            causes = (f"there is no field {n!r}{suggestion(n, fields) or known}" for n in unknown)
            raise InputError([Problem(cause, self.name) for cause in causes])

    def page(self, fields: Mapping[str, Any]) -> str:
        """Return one student's letter as a part of an HTML page."""
        try:
            text: str = self._template.render(fields)
        except Exception as error:
            lines = [
                f.lineno
                for f in traceback.extract_tb(error.__traceback__)
                if f.filename == "<template>"
            ]
            place = f"{self.name}, line {lines[-1]}" if lines else self.name
            cause = f"fails for student {fields['student']}: {error}"
            raise InputError([Problem(cause, place)]) from None
        return text if self.is_html else f'<div class="plain">{html.escape(text.strip())}</div>'

    def plain(self, page: str) -> str:
        """Return a letter as text, given what `page` returned for it."""
        return (
            text_of(page) if self.is_html else html.unescape(re.sub(r"<[^<>]*>", "", page)).strip()
        )
