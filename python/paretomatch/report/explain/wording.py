"""The words of a letter: ours, or a district's own template, which runs in a sandbox."""

import html
import os
import re
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import nodes
from jinja2.meta import find_undeclared_variables
from jinja2.sandbox import ImmutableSandboxedEnvironment

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.markup import BLANK, keeping_line_ends, text_of
from paretomatch.report.options import LETTERS
from paretomatch.tabular.formats.opening import input_path

OWN_TEMPLATE = Path(__file__).parents[1] / "templates" / "letter.html"
DEFAULT_TITLE = "School assignment"
_FIELDS = (*Letter._fields, *(letter.name for letter in LETTERS), "next_steps")


class Wording:
    """A template that is checked and ready. One that is not named .html is plain text."""

    def __init__(self, path: PathLike | None, settings: Settings) -> None:
        self.words = {name: text or "" for name, text in settings.values.items()}
        self.title = self.words["title"] = self.words["title"] or DEFAULT_TITLE
        self.is_own = path is None
        self._steps = [_next_steps(self.words, has_seat) for has_seat in (False, True)]
        with input_path(path or OWN_TEMPLATE) as file:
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
        if unknown := sorted(names - {*_FIELDS}):
            known = f"; the fields are {listing(_FIELDS)}"
            causes = (f"there is no field {n!r}{suggestion(n, _FIELDS) or known}" for n in unknown)
            raise InputError([Problem(cause, self.name) for cause in causes])

    def _render(self, fields: Mapping[str, Any]) -> str:
        steps = self._steps[bool(fields["school"])]
        return self._template.render(fields, next_steps=steps, **self.words)

    def page(self, letter: Letter) -> str:
        """Return a letter as a part of an HTML page."""
        if self.is_own:
            return self._render(letter._asdict())
        try:
            text = self._render(_with_blanks(letter)._asdict())
        except Exception as error:
            lines = [
                f.lineno
                for f in traceback.extract_tb(error.__traceback__)
                if f.filename == "<template>"
            ]
            place = f"{self.name}, line {lines[-1]}" if lines else self.name
            cause = f"fails for student {letter.student}: {error}"
            raise InputError([Problem(cause, place)]) from None
        return text if self.is_html else f'<div class="plain">{html.escape(text.strip())}</div>'

    def plain(self, letter: Letter, page: str) -> str:
        """Return a letter as text, given the HTML that `page` returned for it."""
        if self.is_own:
            parts = (self.words["date"], *letter.paragraphs(), *self._steps[bool(letter.school)])
            return "\n\n".join(filter(None, parts))
        return (
            text_of(page) if self.is_html else html.unescape(re.sub(r"<[^<>]*>", "", page)).strip()
        )


def _next_steps(words: Mapping[str, str], has_seat: bool) -> list[str]:
    deadline, contact, appeal = (words[name] for name in ("deadline", "contact", "appeal"))
    steps = {
        f"Please accept or decline this seat by {deadline}": deadline and has_seat,
        f"To appeal: {appeal}": appeal,
        f"For questions, please contact {contact}": contact,
    }
    return [_ended(sentence) for sentence, applies in steps.items() if applies]


def _ended(sentence: str) -> str:
    return sentence if sentence.endswith((".", "!", "?")) else f"{sentence}."


def _with_blanks(record: Any) -> Any:
    """Return a letter in which no field is None, since Jinja's `~` would print that word."""

    def shown(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(_with_blanks, value))
        if isinstance(value, dict):
            return {name: shown(each) for name, each in value.items()}
        return BLANK if value is None else value

    return record._make(map(shown, record))
