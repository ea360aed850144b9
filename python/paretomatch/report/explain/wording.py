"""The words of a letter: ours, or a district's own template, which runs in a sandbox."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.markup import BLANK
from paretomatch.report.explain.template import Template
from paretomatch.report.options import LETTERS

OWN_TEMPLATE = Path(__file__).parents[1] / "templates" / "letter.html"
DEFAULT_TITLE = "School assignment"
_FIELDS = (*Letter._fields, *(letter.name for letter in LETTERS), "next_steps")


class Wording:
    """The template of a district's letters, and the words that all of them share."""

    def __init__(self, path: PathLike | None, settings: Settings) -> None:
        self.words = {name: text or "" for name, text in settings.values.items()}
        self.title = self.words["title"] = self.words["title"] or DEFAULT_TITLE
        self.is_own = path is None
        self._steps = [next_steps(self.words, has_seat) for has_seat in (False, True)]
        self._template = Template(path or OWN_TEMPLATE, _FIELDS)

    def page(self, letter: Letter) -> str:
        """Return a letter as a part of an HTML page."""
        fields = (letter if self.is_own else _with_blanks(letter))._asdict()
        steps = self._steps[bool(letter.school)]
        return self._template.page({**fields, "next_steps": steps, **self.words})

    def plain(self, letter: Letter, page: str) -> str:
        """Return a letter as text, given the HTML that `page` returned for it."""
        if self.is_own:
            parts = (self.words["date"], *letter.paragraphs(), *self._steps[bool(letter.school)])
            return "\n\n".join(filter(None, parts))
        return self._template.plain(page)


def next_steps(words: Mapping[str, str], has_seat: bool) -> list[str]:
    """Return what a letter tells a family to do."""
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
