"""The words of a letter: ours, or a district's own template, which runs in a sandbox."""

from pathlib import Path
from typing import Any

from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch._support.words import translatable
from paretomatch.report.explain.frame import FRAME_FIELDS, Frame, greeting
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.markup import BLANK
from paretomatch.report.explain.template import Template
from paretomatch.report.languages import language

OWN_TEMPLATE = Path(__file__).parents[1] / "templates" / "letter.html"
_FIELDS = (*Letter._fields, *FRAME_FIELDS, "choices_heading")


class Wording:
    """The template of a district's letters, and the words that all of them share."""

    def __init__(self, path: PathLike | None, settings: Settings) -> None:
        self.frame = Frame(settings, translatable("School assignment"))
        self.is_own = path is None
        self._template = Template(path or OWN_TEMPLATE, _FIELDS)

    def page(self, letter: Letter) -> str:
        """Return a letter as a part of an HTML page."""
        spoken = language(letter.language)
        fields = (letter if self.is_own else _with_blanks(letter))._asdict()
        fields |= self.frame.fields(spoken, bool(letter.school))
        if letter.student_name:
            fields["greeting"] = greeting(spoken, letter.student_name)
        else:
            fields["greeting"] = spoken.say("To the family of student {id},", id=letter.student)
        if letter.rank:
            fields["choices_heading"] = spoken.say("The schools that you ranked higher")
        else:
            fields["choices_heading"] = spoken.say("The schools on your list")
        return self._template.page(fields)

    def plain(self, letter: Letter, page: str) -> str:
        """Return a letter as text, given the HTML that `page` returned for it."""
        if self.is_own:
            shared = self.frame.fields(language(letter.language), bool(letter.school))
            parts = (shared["date"], *letter.paragraphs(), *shared["next_steps"])
            return "\n\n".join(filter(None, parts))
        return self._template.plain(page)


def _with_blanks(record: Any) -> Any:
    """Return a letter in which no field is None, since Jinja's `~` would print that word."""

    def shown(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(_with_blanks, value))
        if isinstance(value, dict):
            return {name: shown(each) for name, each in value.items()}
        return BLANK if value is None else value

    return record._make(map(shown, record))
