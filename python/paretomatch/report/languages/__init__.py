"""What families read, in each language. Beside this file is a gettext catalogue for each.

The catalogues are read as they stand, so a correction needs no compiling. `make catalogues` adds
new sentences to them, which it finds in calls of `say`, `plural` and `translatable`.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path

from paretomatch.tabular.languages import folded

FOLDER = Path(__file__).parent
ENGLISH = "en"
CODES = (ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po")))


def _translations(code: str) -> NullTranslations:
    if code == ENGLISH:
        return NullTranslations()
    from babel.messages import mofile, pofile

    compiled = BytesIO()
    with (FOLDER / f"{code}.po").open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file))
    compiled.seek(0)
    return GNUTranslations(compiled)


class Language:
    """Puts sentences, numbers and lists into one language. `language` returns the only one."""

    def __init__(self, code: str) -> None:
        from babel import Locale, numbers

        self.code, self._locale, self._translations = code, Locale.parse(code), _translations(code)
        group, decimal = numbers.get_group_symbol(code), numbers.get_decimal_symbol(code)
        self._marks = str.maketrans({",": group, ".": decimal})

    def __reduce__(self) -> tuple[object, ...]:
        return language, (self.code,)

    @property
    def name(self) -> str:
        """What its speakers call it."""
        return str(self._locale.get_language_name()).capitalize()

    @property
    def english_name(self) -> str:
        """What it is called in English."""
        return str(self._locale.english_name)

    def say(self, message: str, /, **fields: object) -> str:
        """Return a message with its fields filled in."""
        return self._translations.gettext(message).format_map(fields)

    def plural(self, one: str, several: str, count: float, /, **fields: object) -> str:
        """Return the form of a message that suits `count`, which is also one of its fields."""
        form = self._translations.ngettext(one, several, abs(int(count)) if count % 1 == 0 else 2)
        return form.format(count=self.number(count), **fields)

    def number(self, value: float, form: str = ",") -> str:
        """Return a number with this language's marks for thousands and decimals."""
        return format(value, form).translate(self._marks)

    def ordinal(self, number: int) -> str:
        """Return the 1st or the 2nd of "1st choice" and "2nd choice"."""
        match self._locale.ordinal_form(number):
            case "one":
                # Translators: as in "1st choice". Of these four, most languages only use the last.
                return self.say("{number}st", number=number)
            case "two":
                return self.say("{number}nd", number=number)
            case "few":
                return self.say("{number}rd", number=number)
        return self.say("{number}th", number=number)

    def quoted(self, label: str) -> str:
        """Return a label as it stands in a sentence."""
        return self.say('"{label}"', label=label)

    def all_of(self, items: Iterable[str]) -> str:
        """Return 'a, b and c'."""
        *first, last = [*items] or [""]
        return self.say("{first} and {last}", first=", ".join(first), last=last) if first else last

    def any_of(self, items: Iterable[str]) -> str:
        """Return 'a, b or c'."""
        *first, last = [*items] or [""]
        return self.say("{first} or {last}", first=", ".join(first), last=last) if first else last

    def clauses(self, items: Sequence[str]) -> str:
        """Return 'a, b, and c', for items that may have an 'and' of their own."""
        *first, last = items
        return self.say("{first}, and {last}", first=", ".join(first), last=last) if first else last


@cache
def _language(code: str) -> Language:
    return Language(code)


def language(code: str | None = None) -> Language:
    """Return the language with one of `CODES`; by default English."""
    return _language(code or ENGLISH)


@cache
def _names() -> dict[str, str]:
    from babel import Locale

    names = {code: code for code in CODES}
    for speaker in map(Locale.parse, CODES):
        names |= {folded(speaker.languages[code]): code for code in CODES}
    return names


def code_named(text: str) -> str | None:
    """Return the code that a text such as "es", "es-MX", "Spanish" or "Español" stands for."""
    return _names().get(folded(re.sub(r"[-_][A-Za-z]{2}$|\(.*\)$", "", text.strip())))
