"""What stands around the outcome in every letter: its heading, its greeting, and what to do."""

import html
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from paretomatch._support.settings.options import Settings
from paretomatch.report.languages import Language, language
from paretomatch.report.options import LANGUAGE, LETTERS

FRAME_FIELDS = (*(option.name for option in LETTERS), "greeting", "next_steps", "steps_heading")
_DOCUMENT = Path(__file__).parents[1] / "templates" / "letters.html"


class Frame:
    """The words that all letters share. `title` is a message, for where none is given."""

    def __init__(self, settings: Settings, title: str) -> None:
        self._words = {name: text or "" for name, text in settings.values.items()}
        self._title, self.language = title, language(settings[LANGUAGE])
        self.fields = cache(self._shared)

    def _shared(self, spoken: Language, has_seat: bool) -> dict[str, Any]:
        return self._words | {
            "title": self._words["title"] or spoken.say(self._title),
            "language": spoken.code,
            "steps_heading": spoken.say("What to do next"),
            "next_steps": list(map(_ended, self._next_steps(spoken, has_seat))),
        }

    def _next_steps(self, spoken: Language, has_seat: bool) -> Iterator[str]:
        words = self._words
        if words["deadline"] and has_seat:
            yield spoken.say("Please accept or decline this seat by {deadline}.", **words)
        if words["appeal"]:
            yield spoken.say("To appeal: {appeal}.", **words)
        if words["contact"]:
            yield spoken.say("For questions, please contact {contact}.", **words)

    def document(self, pages: Iterable[tuple[str, str]], about: str = "") -> bytes:
        """Return letters, each given with the code of its language, as one page to print."""
        title = ": ".join(filter(None, (self.fields(self.language, False)["title"], about)))
        head, _, foot = _DOCUMENT.read_text(encoding="utf-8").partition("{letters}")
        head = head.replace("{language}", self.language.code).replace("{title}", html.escape(title))
        articles = (
            f'<article lang="{code}" dir="auto">\n{own}\n</article>\n' for code, own in pages
        )
        return "".join([head, *articles, foot]).encode(errors="replace")


def greeting(spoken: Language, name: str) -> str:
    """Return the line that a letter begins with."""
    return spoken.say("To the family of {name},", name=name)


def _ended(sentence: str) -> str:
    """The user's own words may bring their own full stop."""
    return sentence[:-1] if sentence.endswith(("..", "!.", "?.")) else sentence
