"""A column's distinct texts, kept in one buffer in Rust so that they take little memory.

Every rule about text is written once, in Python. A quick look at the bytes picks the texts that a
rule could concern, so a clean column makes no Python string. When you add a rule, widen that look:
test_fast_paths.py reads messy tables with and without it.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.types import Indices

Mask = NDArray[np.bool_]

DIGITS = b"0123456789"
VISIBLE = bytes(range(ord("!"), ord("~") + 1))
"""ASCII without spaces and control characters."""
NOT_ASCII = bytes(range(128, 256))


def all_but(allowed: bytes) -> bytes:
    """Return every other byte."""
    return bytes(range(256)).translate(None, allowed)


def packed(texts: Sequence[str]) -> Texts:
    """Return texts in a buffer. Half a surrogate pair is no character, and is spelt out."""
    if isinstance(texts, Texts):
        return texts
    try:
        return Texts(texts)
    except UnicodeEncodeError:
        return Texts(text.encode(errors="backslashreplace").decode() for text in texts)


def with_blank(texts: Sequence[str]) -> Texts:
    """Return the texts and then an empty one."""
    return packed(texts) + Texts([""])


def suspects(marked: Mask) -> Indices:
    """Return the indices of the texts that a quick look at their bytes could not clear."""
    return np.flatnonzero(marked).astype(np.int32)


def passing(texts: Texts, among: Mask, test: Callable[[str], object]) -> Mask:
    """Return which texts pass a test that only those `among` them can."""
    at, passed = suspects(among), np.zeros(len(texts), dtype=bool)
    passed[at] = np.fromiter(map(test, texts.take(at)), bool, len(at))
    return passed


def replaced(texts: Texts, at: Indices, new: Iterable[str]) -> Texts:
    """Return the texts with new ones at some indices."""
    if not len(at):
        return texts
    places = np.arange(len(texts), dtype=np.int32)
    places[at] = len(texts) + np.arange(len(at))
    return (texts + Texts(new)).take(places)


def rewritten(texts: Texts, among: Mask, rule: Callable[[str], str]) -> Texts:
    """Return the texts under a rule that can only change those `among` them."""
    at = suspects(among)
    return replaced(texts, at, map(rule, texts.take(at)))


def blank(texts: Texts) -> Mask:
    """Return which texts are empty or spaces alone."""
    return passing(texts, ~texts.beginning_with(VISIBLE), lambda text: not text.strip())
