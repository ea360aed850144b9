"""Makes a district's template come out as it looks, as a page and as text."""

import html
import re

_TAG = re.compile(
    r"\{%[-+]?\s*raw\s*[-+]?%\}.*?endraw\s*[-+]?%\}|\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\}", re.DOTALL
)
_HIDDEN = re.compile(r"<!--.*?-->|<(style|script)\b.*?</\1>", re.DOTALL | re.IGNORECASE)
_BLOCKS = (
    "p|h[1-6]|li|div|tr|ul|ol|table|caption|dl|dt|dd|blockquote|pre|address|section|header|footer"
)
_BREAK = re.compile(rf"</?(?:{_BLOCKS}|br|hr)\b[^<>]*>", re.IGNORECASE)
_NEXT_CELL = re.compile(r" *</t[dh]> *|(?<=[^\s>]) *(?=<t[dh]\b)", re.IGNORECASE)


class _Blank:
    """A field that does not apply. It prints as nothing, and otherwise behaves like None."""

    def __str__(self) -> str:
        return ""

    def __bool__(self) -> bool:
        return False

    def __eq__(self, other: object) -> bool:
        return other is None or other is self

    def __hash__(self) -> int:
        return hash(None)

    __repr__ = __str__


BLANK = _Blank()


def keeping_line_ends(template: str) -> str:
    """Return a template in which only a line of nothing but tags loses its line break.

    Jinja drops the break after every tag, unless that ends in a plus.
    """
    text, end, has_words = re.sub(r"\r\n?", "\n", template), 0, False
    parts: list[str] = []
    for tag in _TAG.finditer(text):
        before, own = text[end : tag.start()], tag[0]
        _, line_break, line = before.rpartition("\n")
        has_words = (has_words and not line_break) or bool(line.strip())
        has_words |= own.startswith("{{") or "endraw" in own
        end = tag.end()
        rest = re.compile(r"[ \t]*(?=\n)").match(text, end)
        if rest and not has_words:
            end = rest.end()
        elif rest and own[-3] not in "+-" and not own.startswith("{{"):
            own = f"{own[:-2]}+{own[-2:]}"
        parts += before, own
    return "".join((*parts, text[end:]))


def text_of(page: str) -> str:
    """Return HTML as text, with a blank line between blocks and a tab between cells."""
    page = _NEXT_CELL.sub("\t", _BREAK.sub("\n", " ".join(_HIDDEN.sub("", page).split())))
    page = re.sub(r"[ \t]*\n\s*", "\n\n", re.sub(r"<[^<>]*>", "", page))
    return html.unescape(page).strip()
