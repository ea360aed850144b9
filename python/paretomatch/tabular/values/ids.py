"""Ids: they are text, and a reference finds its id through the ways that files mangle one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from operator import ne
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.arrays import counts, gather, renumbered
from paretomatch._support.errors import suggestion
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Mask
from paretomatch.tabular.texts import (
    DIGITS,
    VISIBLE,
    all_but,
    packed,
    replaced,
    rewritten,
    suspects,
    with_blank,
)
from paretomatch.tabular.values.numbers import MISSING, error_cause

UNKNOWN = -2
"""In place of an index: a reference that was recorded as a problem."""

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_ESCAPE = re.compile(r"\A'(?='*[=+\-@\t\r])")
# From 1E+11 on, a spreadsheet shows an id rounded; below that, an exponent loses no digit.
_AS_FLOAT = re.compile(r"-?[0-9]+[.,]0+|[0-9](?:[.,][0-9]+)?[eE]\+(?:0[0-9]|10)")
_FRACTION = re.compile(r"-?[0-9]++[.,]0*+[1-9][0-9]*+")
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?[eE]\+(1[1-9]|[2-9][0-9])")


def _respaced(text: str) -> str:
    return _INVISIBLE.sub("", text).replace("\xa0", " ").strip()


def _without_float(text: str) -> str:
    """Return 1.0 or 1E+00 as 1, and any other text as it is."""
    if not _AS_FLOAT.fullmatch(text):
        return text
    if "+" not in text:
        return re.split("[.,]", text)[0]
    number = Decimal(text.replace(",", "."))
    return str(int(number)) if number == int(number) else text


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFC", _respaced(text))
    # Two ways to keep a spreadsheet from reading text as a formula or a number.
    return re.sub(r'^="(.*)"$', r"\1", _ESCAPE.sub("", text))


def unescaped(texts: Sequence[str]) -> Texts:
    """Return texts without the apostrophe that keeps a spreadsheet from running them."""
    texts = packed(texts)
    return rewritten(texts, texts.beginning_with(b"'"), lambda text: _ESCAPE.sub("", text))


def loose_key(text: str) -> str:
    """Return what is left of an id without case, spacing or a float's .0."""
    key = " ".join(unicodedata.normalize("NFKC", _tidy(text)).casefold().split())
    return _without_float(key).replace("\u2019", "'")


def loosely_equal(column: Column) -> Indices:
    """Number the cells, so that those which differ only in case or spacing are equal."""
    numbers: dict[str, int] = {}
    keys = (loose_key(text[:MAX_CELL_LENGTH]) for text in column.texts)
    return gather(np.array([numbers.setdefault(key, len(numbers)) for key in keys]), column.codes)


def _may_need_care(texts: Texts) -> Mask:
    """Return which texts any rule of `clean_ids` could concern."""
    odd = texts.having(all_but(VISIBLE + b" "))
    odd |= texts.beginning_with(b" '=#") | texts.ending_with(b" ")
    return odd | (texts.having(b".,+") & ~texts.having(all_but(DIGITS + b"-+.,eE")))


def clean_ids(column: Column, log: Log) -> Texts:
    """Return the column's distinct texts as ids."""
    every = packed(column.texts)
    if not len(at := suspects(_may_need_care(every))):
        return every
    raw = list(every.take(at))

    def rows_of(marks: Iterable[object]) -> Mask:
        by_text = np.zeros(len(every), dtype=bool)
        by_text[at] = np.fromiter(marks, bool, len(at))
        return column.marked(by_text)

    texts = list(map(_tidy, raw))
    spaced = rows_of(text.strip() and _respaced(text) != text for text in raw)
    log.cells(Topic.RESPELT, "ids or types with stray spaces trimmed", column, spaced)
    log.fault(
        column,
        rows_of(map(error_cause, raw)),
        lambda index: error_cause(column.text(index)) or "",
        "error",
    )
    rounded = "looks like a long id that a spreadsheet rounded; save the column as text"
    log.fault(column, rows_of(map(_ROUNDED.fullmatch, raw)), rounded)
    # Beside 1.5, an id 1.0 is meant as it is written.
    if not any(map(_FRACTION.fullmatch, texts)):
        tidy, texts = texts, list(map(_without_float, texts))
        log.cells(
            Topic.RESPELT,
            "ids written like 1.0 joined with 1",
            column,
            rows_of(map(ne, tidy, texts)),
        )
    return replaced(every, at, texts)


def repeats(keys: NDArray[Any]) -> tuple[Mask, NDArray[np.intp]]:
    """Return which entries equal an earlier one, and for those the index of the first."""
    repeated, first = np.zeros(len(keys), dtype=bool), np.zeros(0, dtype=np.intp)
    ordered = np.sort(keys)
    if (ordered[1:] == ordered[:-1]).any():
        _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
        first = firsts[group]
        repeated = first != np.arange(len(keys))
    return repeated, first


class Register:
    """The known students or schools."""

    def __init__(self, noun: str, ids: Sequence[str], source: str) -> None:
        self.noun, self.ids, self.source = noun, packed(ids), source

    @classmethod
    def of_rows(cls, noun: str, column: Column, log: Log) -> tuple[Self, Indices]:
        """Register one id per row. Also return each row's index, NONE if blank or repeated."""
        register, index = cls.of_mentions(noun, column, log)
        log.fault(column, index == NONE, f"the {noun} is missing")
        repeated, first = repeats(index)
        repeated &= index != NONE
        log.fault(
            column,
            repeated,
            lambda i: f"this {noun} is also in row {column.rows[first[i]]}",
            "repeated",
        )
        index[repeated] = NONE
        return register, index

    @classmethod
    def of_mentions(cls, noun: str, column: Column, log: Log) -> tuple[Self, Indices]:
        """Register every id in a column. Also return each row's index, NONE if blank."""
        texts = clean_ids(column, log)
        present = (counts(column.codes, len(texts)) > 0) & (texts.lengths() > 0)
        ids = texts if present.all() else texts.take(np.flatnonzero(present).astype(np.int32))
        first = ids.find(ids)
        new = first == np.arange(len(ids))
        index = np.full(len(texts), NONE, dtype=np.int32)
        index[present] = gather(np.cumsum(new) - 1, first)
        register = cls(noun, ids if new.all() else ids.take(first[new]), column.file)
        return register, gather(index, column.codes)

    @cached_property
    def loose_index(self) -> dict[str, int]:
        """The ids that no other resembles, by what is left without case and spacing."""
        keys = list(map(loose_key, self.ids))
        uses = Counter(keys)
        return {key: index for index, key in enumerate(keys) if uses[key] == 1}

    def find(self, column: Column, log: Log, blanks: Collection[str] = MISSING) -> Indices:
        """Return each row's index: NONE if blank, UNKNOWN if recorded as a problem.

        The array may be the column's own, so it must not be changed.
        """
        cells = packed(column.texts)
        found = self.ids.find(unescaped(cells))
        if (found != NONE).all():
            return renumbered(column.codes, found)
        # Whatever names an id exactly needs no repair, however odd it looks.
        own = np.where(found == NONE, np.arange(len(cells), dtype=np.int32), np.int32(len(cells)))
        texts = clean_ids(replace(column, texts=with_blank(cells).take(own)), log)
        found = np.where(found == NONE, self.ids.find(texts), found)
        respelt, missing, labelled = np.zeros((3, len(texts)), dtype=bool)
        rest = np.flatnonzero(found == NONE).astype(np.int32)
        as_written = self.ids.find(cells.take(rest))
        for code, index in zip(rest.tolist(), as_written.tolist(), strict=True):
            text = texts[code]
            if index != NONE:
                found[code] = index
            elif text:
                found[code] = self.loose_index.get(loose_key(text), UNKNOWN)
                respelt[code] = found[code] != UNKNOWN
                missing[code] = found[code] == UNKNOWN and text.lower() in blanks
                if found[code] == UNKNOWN and not missing[code]:
                    found[code], labelled[code] = self._by_other_name(text)
        found[missing] = NONE
        log.cells(
            Topic.RESPELT,
            "ids matched despite their letter case or spacing",
            column,
            column.marked(respelt),
        )
        log.cells(Topic.BLANKS, "cells such as NA read as blank", column, column.marked(missing))
        log.cells(
            Topic.RESPELT,
            "labels read as the school that they name",
            column,
            column.marked(labelled),
        )
        rows = gather(found, column.codes)
        unknown = rows == UNKNOWN
        if unknown.any():
            unknown &= ~column.where(lambda text: error_cause(text) or _ROUNDED.fullmatch(text))
        log.fault(
            column, unknown, lambda index: self._unknown(texts[column.codes[index]]), "unknown"
        )
        return rows

    def _by_other_name(self, text: str) -> tuple[int, bool]:
        """Return the index for a text that is no id, and whether finding it deserves a warning."""
        return UNKNOWN, False

    def _unknown(self, text: str) -> str:
        cause = f"is not a {self.noun} in {self.source}"
        if text.isdecimal():
            padded = Texts("0" * zeros + text.lstrip("0") for zeros in range(12))
            for index in (at for at in self.ids.find(padded).tolist() if at != NONE):
                return f"{cause}; did you mean {self.ids[index]}? Leading zeros count"
        # A student's id is never offered for another's: it may well be another child.
        return cause if self.noun == "student" else cause + suggestion(text, self._spellings())

    def _spellings(self) -> Iterable[str]:
        return self.ids
