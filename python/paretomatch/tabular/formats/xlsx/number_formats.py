"""Numbers as their cell's format shows them. The xls format has the same codes."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from paretomatch.tabular.formats.shown import (
    may_be_a_code,
    moment_text,
    percent_text,
    whole_number_text,
)
from paretomatch.tabular.formats.xlsx.archive import Element
from paretomatch.tabular.table import cell_text

Shown = Callable[[float], str]

# A spreadsheet's own limit. It also bounds the patterns that search a format.
_MAX_FORMAT_LENGTH = 255
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<[=>]?|>=?|=) *(-?[0-9]+(?:\.[0-9]*)?)\]")
_COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "<>": operator.ne},
}
_PLACES = ("0", "#", "?", "general")
# Decimals, thousands, fractions and exponents are for amounts, and never for ids.
_OF_AMOUNTS = (".", ",", "/", "e+", "e-")


def number_formats(styles: list[Element], from_1904: bool) -> list[Shown]:
    """Return how each cell style shows a number, from the `numFmt` and `xf` elements."""
    codes = {
        int(attributes["numFmtId"]): attributes.get("formatCode", "")
        for parent, _, attributes in styles
        if parent == "numFmts"
    }
    used = [int(xf.attributes.get("numFmtId", 0)) for xf in styles if xf.parent == "cellXfs"]
    return shown_by(used, codes, from_1904)


def shown_by(used: Sequence[int], own_codes: Mapping[int, str], from_1904: bool) -> list[Shown]:
    """Return how each of the `used` formats shows a number, given a workbook's own codes."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = {**BUILTIN_FORMATS, **own_codes}
    shown = {key: _shown(codes.get(key, "")[:_MAX_FORMAT_LENGTH], from_1904) for key in set(used)}
    return [shown[key] for key in used] or [cell_text]


def _shown(code: str, from_1904: bool) -> Shown:
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    if is_date_format(code):
        epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        return partial(_date, partial(from_excel, epoch=epoch, timedelta=is_timedelta_format(code)))
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token if token[0] in '"\\' or len(token) == 1 else token.lower())
    sections = [section for section in sections[:3] if "@" not in section] or [[]]
    # A section without digits, such as a dash for zero, leaves the meaning to the first.
    ways = [
        _section(section if set(section) & set(_PLACES) else sections[0]) for section in sections
    ]
    if len(set(ways)) == 1:
        return ways[0]
    tests = [_condition(each, at, len(sections)) for at, each in enumerate(sections[:-1])]
    return lambda value: ways[next((at for at, t in enumerate(tests) if t(value)), -1)](value)


def _condition(tokens: list[str], index: int, sections: int) -> Callable[[float], bool]:
    """Return the test for the numbers that a section applies to."""
    stated = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    by_place = "<" if index else ">" if sections == 3 else ">="
    compare, bound = (stated[1], float(stated[2])) if stated else (by_place, 0)
    return lambda value: bool(_COMPARISONS[compare](value, bound))


def _literal(token: str) -> str:
    """Return the text that a token adds. Padding, colours and conditions add none."""
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    if token[0] in '"\\':
        return token[1:].removesuffix('"') if token[0] == '"' else token[1:]
    return "" if token[0] in "_*[" or token in _PLACES else token


def _section(tokens: list[str]) -> Shown:
    if "%" in tokens:
        return percent_text
    if any("%" in _literal(token) for token in tokens):
        return lambda value: cell_text(value) + "%"
    places = [token for token in tokens if token in _PLACES]
    is_money = any(token.startswith("[$") and _literal(token) for token in tokens)
    is_plain = places.count("0") < 2 and not "".join(map(_literal, tokens)).strip()
    if not places or is_plain or is_money or set(tokens) & set(_OF_AMOUNTS):
        return cell_text
    # The digits fill the places from the right, and the first place takes all that are left.
    template = "".join(
        "{}" if token in _PLACES else re.sub("[{}]", r"\g<0>\g<0>", _literal(token))
        for token in tokens
    )
    zeros = len(places) - places.index("0") if "0" in places else 1

    def show(value: float) -> str:
        if not may_be_a_code(value):
            return cell_text(value)
        digits = str(int(value)).zfill(zeros)
        cut = max(len(digits) - len(places) + 1, 0)
        filling = [*[""] * len(places), digits[:cut], *digits[cut:]][-len(places) :]
        return whole_number_text(int(value), template.format(*filling))

    return show


def _date(convert: Callable[[float], object], serial: float) -> str:
    try:
        return moment_text(convert(serial))
    except (OverflowError, ValueError):
        return "#VALUE!"
