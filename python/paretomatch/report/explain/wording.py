"""The words of a letter: ours, or a district's own template, which runs in a sandbox."""

import html
import os
import re
import traceback
from pathlib import Path

import jinja2
from jinja2.meta import find_undeclared_variables
from jinja2.sandbox import ImmutableSandboxedEnvironment

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing
from paretomatch.report.explain.explanation import Letter
from paretomatch.tabular.formats.opening import input_path

OWN_TEMPLATE = Path(__file__).parents[1] / "templates" / "letter.html"
DEFAULT_TITLE = "School assignment"
_FIELDS = (*Letter._fields, "title")
_HIDDEN = re.compile(r"<!--.*?-->|<(style|script)\b.*?</\1>", re.DOTALL | re.IGNORECASE)
_BLOCK_END = re.compile(r"</(?:p|h[1-6]|li|div|tr|ul|ol)>|<br ?/?>", re.IGNORECASE)


class Wording:
    """A template that is checked and ready. One that is not named .html is plain text."""

    def __init__(self, path: PathLike | None, title: str | None) -> None:
        self.title, self.is_own = title or DEFAULT_TITLE, path is None
        with input_path(path or OWN_TEMPLATE) as file:
            self.name, raw = os.fspath(file), file.read_bytes()
        self.is_html = ".htm" in "".join(file.suffixes).lower()
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise InputError([Problem("is not UTF-8 text; save it as that", self.name)]) from None
        # Ours needs no sandbox, and is faster without.
        environment = (jinja2.Environment if self.is_own else ImmutableSandboxedEnvironment)(
            autoescape=self.is_html,
            undefined=jinja2.StrictUndefined,
            finalize=lambda value: "" if value is None else value,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        try:
            names = find_undeclared_variables(environment.parse(text))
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

    def page(self, letter: Letter) -> str:
        """Return a letter as a part of an HTML page."""
        try:
            text = self._template.render(letter._asdict(), title=self.title)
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

    def plain(self, page: str) -> str:
        """Return what `page` gave, as text."""
        if self.is_html:
            page = _BLOCK_END.sub("\n", " ".join(_HIDDEN.sub("", page).split()))
            page = re.sub(r" *\n\s*", "\n\n", re.sub(r"<[^<>]*>", "", page))
        return html.unescape(re.sub(r"<[^<>]*>", "", page)).strip()
