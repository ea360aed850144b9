"""Fills in our own template quickly: Jinja runs only once for each shape of letter."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from itertools import count
from operator import itemgetter
from typing import Any

from markupsafe import Markup, escape

from paretomatch.report.explain.letter import Letter

_GAP = re.compile("<([0-9]+)>")
"""Stands for a letter's text of that index. No escaped text looks like it."""


class Stencils:
    """The template must print a letter's texts as they are, and ask only about its shape."""

    def __init__(self, render: Callable[[Mapping[str, Any]], str]) -> None:
        self._render, self._stencil = render, cache(self._cut)

    def page(self, letter: Letter) -> str:
        """Return what `render` does for the letter's fields."""
        texts = [letter.student, letter.student_name, letter.opening, letter.closing]
        for choice in letter.choices:
            texts += choice.ordinal, choice.school_name, choice.text
        form, in_order = self._stencil(
            bool(letter.student_name),
            bool(letter.closing),
            bool(letter.school),
            bool(letter.rank),
            len(letter.choices),
        )
        if _has_markup("".join(texts)):
            texts = [escape(each) if _has_markup(each) else each for each in texts]
        return form % in_order(texts)

    def _cut(
        self, named: bool, closed: bool, seated: bool, ranked: bool, choices: int
    ) -> tuple[str, Callable[[list[str]], tuple[str, ...]]]:
        """Return a page with gaps, and what picks their texts. Any other field is undefined."""
        gaps = (Markup(f"<{at}>") for at in count())
        fields: dict[str, Any] = {"school": seated, "rank": ranked, "student": next(gaps)}
        fields["student_name"], fields["opening"] = next(gaps) * named, next(gaps)
        fields["closing"] = next(gaps) * closed
        fields["choices"] = [
            {name: next(gaps) for name in ("ordinal", "school_name", "text")}
            for _ in range(choices)
        ]
        page = self._render(fields).replace("%", "%%")
        return _GAP.sub("%s", page), itemgetter(*map(int, _GAP.findall(page)))


def _has_markup(text: str) -> bool:
    """Whether `escape` would change a text. Most need none, and this is far quicker."""
    return "'" in text or "&" in text or '"' in text or "<" in text or ">" in text
