"""The words that tables are recognised by, in a file for each language. en.txt has the format."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path

FOLDER = Path(__file__).parent
MAIN = "en"
"""The language whose words win over the others', and whose file has every section."""

_ACCENTS = re.compile("[\u0300-\u036f]")
_PLACEHOLDER = re.compile(r"<([^<>]*)>|\{([^{}]*)\}")

Lines = tuple[tuple[str, ...], ...]


def without_accents(text: str) -> str:
    """Return text in small letters and without accents."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold())).replace("\u0153", "oe")


@lru_cache(maxsize=1 << 14)
def folded(text: str) -> str:
    """Return text without case or accents, and with one space between its words."""
    return " ".join(re.sub(r"_|(?<=\w)-(?=\w)", " ", without_accents(text)).split())


@cache
def _files() -> Mapping[str, Mapping[str, list[str]]]:
    """Return each language's lines by section, the main language first."""
    found: dict[str, dict[str, list[str]]] = {}
    for path in sorted(FOLDER.glob("*.txt"), key=lambda path: (path.stem != MAIN, path.stem)):
        text = re.sub(r"(?m)^#.*|\n +", "", without_accents(path.read_text(encoding="utf-8")))
        parts = re.split(r"(?m)^\[(.+)\]", text)[1:]
        found[path.stem] = {
            name: [line for line in body.split("\n") if line.strip()]
            for name, body in zip(parts[::2], parts[1::2], strict=True)
        }
    return found


def languages() -> list[str]:
    """Return the names of the files, the main language first."""
    return list(_files())


def _expanded(entry: str, language: str) -> Iterator[str]:
    if not (found := _PLACEHOLDER.search(entry)):
        yield entry
        return
    ways = found[2].split("|") if found[1] is None else words(found[1], language)
    ends = list(_expanded(entry[found.end() :], language))
    yield from (entry[: found.start()] + way + end for way in ways for end in ends)


@cache
def lines(section: str, language: str) -> Lines:
    """Return the words on each line of a section, without case or accents."""
    if section not in _files()[MAIN]:
        raise KeyError(f"{MAIN}.txt has no section [{section}]")
    return tuple(
        tuple(
            " ".join(word.split())
            for entry in line.split(",")
            if entry.strip()
            for word in _expanded(entry, language)
        )
        for line in _files()[language].get(section, ())
    )


@cache
def words(section: str, language: str | None = None) -> frozenset[str]:
    """Return all words of a section, in one language or in all."""
    chosen = languages() if language is None else [language]
    return frozenset(word for each in chosen for line in lines(section, each) for word in line)


@cache
def numbered(section: str) -> Mapping[str, int]:
    """Return the number of each word's line, from 1, as for ordinals and months."""
    return {
        word: number
        for language in reversed(languages())
        for number, line in enumerate(lines(section, language), 1)
        for word in line
    }


@cache
def any_of(*sections: str) -> str:
    """Return a pattern for any word of some sections, in text that was `folded`."""
    every = frozenset().union(*map(words, sections))
    return "(?:" + "|".join(map(re.escape, sorted(every, key=lambda w: (-len(w), w)))) + ")"


@cache
def _phrases(section: str) -> tuple[frozenset[str], int]:
    found = frozenset(" ".join(re.findall(r"[^\W\d]+", word)) for word in words(section))
    return found, max(each.count(" ") for each in found) + 1


def mentioned(section: str, text: str) -> str | None:
    """Return the first word or phrase of a section that a text has, as whole words."""
    own, (known, longest) = re.findall(r"[^\W\d]+", folded(text)), _phrases(section)
    runs = (" ".join(own[at : at + n]) for at in range(len(own)) for n in range(longest, 0, -1))
    return next((run for run in runs if run in known), None)


def language_column(headers: Iterable[str]) -> str | None:
    """Return the header that most surely says which language a family reads, if any does."""
    fitting = [header for header in headers if folded(header) in words("language")]
    surest = lines("language", MAIN)[0]
    return min(fitting, key=lambda header: folded(header) not in surest, default=None)
