"""Tells a misspelling from a different word."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice, product

_LONGEST = 120
_COMPARISONS = 50_000


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _edits(first: str, second: str, most: int) -> int:
    """Return how many letters must be added, dropped, changed or swapped, exactly up to `most`."""
    shared = next(
        (at for at, pair in enumerate(zip(first, second, strict=False)) if pair[0] != pair[1]),
        min(len(first), len(second)),
    )
    first, second = first[shared:], second[shared:]
    if not first or not second or not most or abs(len(first) - len(second)) > most:
        return max(len(first), len(second))
    rests = [(first[1:], second), (first, second[1:]), (first[1:], second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return 1 + min(_edits(*rest, most - 1) for rest in rests)


def slips(typed: str, meant: str, shortest: int = 4) -> int | None:
    """Return the number of typing slips between two texts, or None if they are just different.

    Only the words that differ count, so North High is as far from South High as North from South.
    Another number or a lone letter, as in Zone 2 or Zone B, is never a slip, nor is a change to
    a word of fewer than `shortest` letters.
    """
    if max(len(typed), len(meant)) > _LONGEST:
        return None
    ours, theirs = _words(typed), _words(meant)
    if "".join(ours) == "".join(theirs):
        return 0 if ours or typed == meant else None
    first, second = (
        "".join(word for word in own if word not in other)
        for own, other in ((ours, theirs), (theirs, ours))
    )
    length = max(len(first), len(second))
    if length < shortest or re.findall(r"\d+", first) != re.findall(r"\d+", second):
        return None
    most = 1 if length < 8 else 2
    return count if (count := _edits(first, second, most)) <= most else None


def nearest(typed: str, known: Iterable[str]) -> str | None:
    """Return the one known text that `typed` is a misspelling or the beginning of."""
    if len(typed) > _LONGEST:
        return None
    words, found = _words(typed), {}
    for each in known:
        if (count := slips(typed, each)) is not None:
            found[each] = count
        elif len(typed) > 3 and words and _words(each[:_LONGEST])[: len(words)] == words:
            found[each] = 3
    least = min(found.values(), default=0)
    best = [each for each in found if found[each] == least]
    return best[0] if len(best) == 1 else None


def rare_slips(
    uses: Mapping[str, int], known: Collection[str], shortest: int = 4
) -> Iterator[tuple[str, str]]:
    """Yield each text in `uses` that is a slip for a `known` one, with that one.

    It must be far rarer, unless the known one is never used. A known text that is used as often
    stands for itself, and so does a longer word such as "unenrolled".
    """
    for typed, meant in islice(product(uses, known), _COMPARISONS):
        own, theirs = uses[typed], uses.get(meant, 0)
        is_rare = own < theirs if typed in known else True
        if typed != meant and is_rare and (not theirs or own <= max(theirs // 4, 3)):
            negated = len(typed) >= len(meant) + 2 and typed.casefold().endswith(meant.casefold())
            if not negated and slips(typed, meant, shortest) is not None:
                yield typed, meant
