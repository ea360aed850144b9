"""Translates an English letter by the catalogues alone, to hold against the product's own.

The English is known to be true. So a letter that equals its translation says the same.
"""

import re
from functools import cache

from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol, get_group_symbol
from helpers.support import ROOT

CATALOGUES = ROOT / "python/paretomatch/report/languages"
OTHER_LANGUAGES = ("de", "es", "fr", "it", "nl", "pt")
_NUMBER = r"-?\d(?:[\d,]*\d)?(?:\.\d+)?"
_NUMBERS = ("count", "place", "draws", "points")
_PATTERNS = {
    **dict.fromkeys(_NUMBERS, _NUMBER),
    "alike": r"(?: ?with (?:the same \w+|as many points))?",
    "nth": r"\d+[a-z]{2}",
    "distance": r"[\d.]+ \w+",
    "id": r"\S+",
}
_THEN = ["{first} and then by {last}"]
_JOINTS = [
    *("{first}, and {last}", "{first} and {last}", "{first} or {last}"),
    *("{first}, {last}", "{first} ({last})"),
]
_AS_WRITTEN = ("school", "name", "id", "grade", "value")


@cache
def catalogue(code):
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        return [message for message in read_po(file) if message.id]


@cache
def _patterns(code):
    """Returns each English form as a pattern with its translation, the wordiest first."""
    found = []
    for message in catalogue(code):
        forms = (
            (message.id, message.string)
            if message.pluralizable
            else [[message.id], [message.string]]
        )
        for english, other in zip(*forms, strict=True):
            words, fields = (re.split(r"\{(\w+)\}", english)[start::2] for start in (0, 1))
            groups = (f"(?P<{field}>{_PATTERNS.get(field, '.+?')})" for field in fields)
            pattern = "".join(map("".join, zip(map(re.escape, words), [*groups, ""], strict=True)))
            found.append((len("".join(words)), english, re.compile(pattern), other))
    return [own[1:] for own in sorted(found, key=lambda own: -own[0])]


def _local(number, code):
    return number.translate({44: get_group_symbol(code), 46: get_decimal_symbol(code)})


def _field(name, text, code):
    if name in _NUMBERS:
        return _local(text, code)
    if name in _AS_WRITTEN or not text or re.fullmatch(_NUMBER, text):
        return text
    if name == "distance":
        number = text.split()[0]
        return (_phrase(text, code) or text).replace(number, _local(number, code))
    if name == "steps":
        return _joined(text, code, _THEN) or _phrase(text, code)
    if name == "limit":
        noun, own = re.fullmatch(r"(shared limit|\w+) (.*)", text).groups()
        return f"{_phrase(noun, code)} {own}"
    found = _phrase(text.lstrip(), code)
    return found and " " * text.startswith(" ") + found


@cache
def _phrase(text, code):
    """Returns None for a text that is not made of the catalogue's messages."""
    for english, pattern, other in _patterns(code):
        if english.startswith("{first}") or not (match := pattern.fullmatch(text)):
            continue
        if code == "fr" and english == "they have {count} points" and match["count"] == "0":
            # French has the singular for none.
            return _phrase("they have 0 point", code)
        if english == '"{label}"' and '"' not in match["label"]:
            return other.format(label=match["label"])
        fields = {name: _field(name, own, code) for name, own in match.groupdict().items()}
        plain = (fields.get(name) or "" for name in ("school", "value"))
        if None not in fields.values() and not any(re.search(" and |, ", own) for own in plain):
            return other.format(**fields)
    return _joined(text, code, _JOINTS)


def _joined(text, code, joints):
    known = {own: other for own, _, other in _patterns(code)}
    for english in joints:
        other = known.get(english, english)
        joint, end = english.removeprefix("{first}").split("{last}")
        for cut in reversed([*re.finditer(re.escape(joint), text)]) if text.endswith(end) else ():
            parts = text[: cut.start()], text[cut.end() : len(text) - len(end)]
            first, last = (_field("steps" if joints is _THEN else "", part, code) for part in parts)
            if first and last:
                return other.format(first=first, last=last)
    return None


def translated(paragraph, code):
    """Returns a paragraph in another language, and fails on a sentence that has no translation."""
    heading = re.match(r"\d+\w\w choice, .*?:(?= [A-Z])", paragraph)
    rest = paragraph[heading.end() + 1 :] if heading else paragraph
    found, waiting = [_phrase(heading[0], code)] if heading else [], ""
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", rest):
        # A few messages have two sentences.
        waiting = f"{waiting} {sentence}".strip()
        if own := _phrase(waiting, code):
            found, waiting = [*found, own], ""
    assert not waiting, (code, waiting)
    return " ".join(found)


def assert_says_the_same(english, other, code):
    for ours, theirs in zip(english.split("\n\n"), other.split("\n\n"), strict=True):
        expected = translated(ours, code)
        assert theirs == expected, f"{theirs}\n{expected}"
