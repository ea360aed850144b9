"""Dates and times, as forms and spreadsheets write them. Only their order is of use."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from paretomatch._support.types import Indices, Numbers
from paretomatch.tabular.languages import any_of, numbered, without_accents
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.numbers import MISSING, error_cause

_ZONE_HOURS: dict[str, float] = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1},
    **{"cet": 1, "cest": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11},
    **{"acst": 9.5, "acdt": 10.5, "nzst": 12, "nzdt": 13, "nst": -3.5, "ndt": -2.5},
    **{"ast": -4, "adt": -3, "akst": -9, "akdt": -8},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"hst": -10, "hast": -10, "hdt": -9, "hadt": -9, "chst": 10, "awst": 8, "awdt": 9},
    **{"mez": 1, "mesz": 2, "msk": 3, "wat": 1, "cat": 2, "sast": 2, "eat": 3, "brt": -3},
    **{"pkt": 5, "ist": 5.5, "ict": 7, "wib": 7, "hkt": 8, "sgt": 8, "pht": 8, "jst": 9, "kst": 9},
}
# China, the Philippines, Arabia, Bangladesh, Ireland and Israel use the same letters.
_OTHER_HOURS = {"cst": (8,), "pst": (8,), "ast": (3,), "bst": (6,), "ist": (1, 2)}
_WEEKDAY = rf"(?:{any_of('weekdays')}\.?,? )?"
_DATE = (
    r"(?P<first>\d{4}|\d{1,2})(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark) ?"
    r"(?P<third>\d{4}|\d{1,2})"
    r"|(?P<day>\d{1,2})(?:st|nd|rd|th|er|\.)?[- /](?P<month>[a-z]{3,10})\.?,?"
    r"[- /](?P<year>\d{4}|\d{2})"
    r"|(?P<month2>[a-z]{3,10})\.? (?P<day2>\d{1,2})(?:st|nd|rd|th)?,? (?P<year2>\d{4})"
)
_TIME = (
    r"(?P<hour>\d{1,2})[:.](?P<minute>\d{2})(?:[:.](?P<seconds>\d{2}(?:[.,]\d{1,9})?))?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?P<zone>[a-z]{1,5})?(?: ?(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d{2})?)?"
)
_MOMENT = re.compile(rf"{_WEEKDAY}(?:(?:{_DATE})\.?(?:,? at |,? |t|$))?(?:{_TIME})?", re.ASCII)
# "14 de septiembre de 2026 a las 8:01" is read as "14 septiembre 2026 8:01".
_FILLERS = re.compile(rf"(?<=[\d,a-z]) {any_of('date filler')}(?= \w|$)")
_SAMPLE = 50
_FEW_YEARS = timedelta(days=3 * 365)


class _Moment(NamedTuple):
    day_first: datetime | None
    month_first: datetime | None
    kind: str
    """What a moment has: a date or not, and which time zone. Only equal kinds are compared."""
    year_first: datetime | None
    """Only for a date such as 26/01/30, or one that has no other reading."""
    zone: str | None
    """The zone's letters, if they alone give the offset."""
    hours: float
    """How far its zone is ahead of UTC."""


_Times = list[datetime | None]
"""One reading of each distinct text."""


class _Rival(NamedTuple):
    """A reading that is never chosen, but refuses a column whose order it would change."""

    times: _Times
    code: int
    """The cell's text, to show in the refusal."""
    cause: str


def _month(name: str) -> int:
    """Return the number of a month that is named or abbreviated; 0 if it could be none or two."""
    numbers = {number for full, number in numbered("months").items() if full.startswith(name)}
    return numbers.pop() if len(numbers) == 1 else 0


def _parts(text: str) -> re.Match[str] | None:
    plain = " ".join(without_accents(text[:80]).split()).lstrip("'")
    plain = _FILLERS.sub("", plain)
    found = _MOMENT.fullmatch(plain.replace("\u2212", "-"))
    dated = found and (found["first"] or found["day"] or found["day2"])
    # Without a date, 8.30 is a number.
    return found if found and (dated or (found["hour"] and ":" in plain)) else None


def is_a_moment(text: str) -> bool:
    """Whether a cell is written like a date or a time."""
    return _parts(text) is not None


def holds_moments(column: Column) -> bool:
    """Whether a column has dates or times, where it might have numbers."""
    return any(map(_parts, column.texts[:_SAMPLE]))


def _dates(found: re.Match[str]) -> list[tuple[int, int, int]]:
    """Return year, month and day: if the day comes first, and if the month does."""
    if name := found["month"] or found["month2"]:
        month = _month(name)
        year, day = int(found["year"] or found["year2"]), int(found["day"] or found["day2"])
        return [(year, month, day)] * 2
    if not found["first"]:
        return [(2000, 1, 1)] * 2
    first, second, third = (int(found[name]) for name in ("first", "second", "third"))
    if len(found["first"]) == 4:
        return [(first, second, third)] * 2
    day_first = third, second, first
    # No country writes the month first with points.
    return [day_first, day_first if found["mark"] == "." else (third, first, second)]


def _year_first(found: re.Match[str]) -> tuple[int, int, int] | None:
    """Return year, month and day if the date could begin with its year."""
    first, last = found["first"] or found["day"] or "", found["third"] or found["year"] or ""
    if len(first) == 4:
        return _dates(found)[0]
    if len(first) != 2 or len(last) > 2:
        return None
    return int(first), _dates(found)[0][1], int(last)


def _parse(text: str) -> _Moment | None:
    if not (found := _parts(text)):
        return None
    hour, zone = int(found["hour"] or 0), found["zone"]
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p") if hour <= 12 else 99
    offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    offset *= -1 if found["sign"] == "-" else 1
    kind = zone or ""
    if found["sign"] or zone in _ZONE_HOURS:
        kind, offset = "utc", offset if found["sign"] else timedelta(hours=_ZONE_HOURS[zone])
    seconds = float((found["seconds"] or "0").replace(",", "."))

    def moment(year: int, month: int, day: int) -> datetime | None:
        try:
            year += 2000 if year < 69 else 1900 if year < 100 else 0
            start = datetime(year, month, day, hour, int(found["minute"] or 0))
            return start + timedelta(seconds=seconds) - offset if seconds < 61 else None
        except (ValueError, OverflowError):
            return None

    day_first, month_first = (moment(*each) for each in _dates(found))
    undated = not (found["first"] or found["day"] or found["day2"])
    if not (day_first or month_first):
        return None
    year_first = moment(*date) if (date := _year_first(found)) else None
    kind, zone = kind + (" time" if undated else ""), None if found["sign"] else zone
    return _Moment(day_first, month_first, kind, year_first, zone, offset / timedelta(hours=1))


def parse_moments(column: Column, log: Log, groups: Indices | None = None) -> tuple[Numbers, Mask]:
    """Return each row's place in time, from 1 and NaN if wrong or blank, and which are blank.

    If 1/2/2026 could be either day, that is refused only where it changes the order: among all
    rows, or with `groups`, which row is the last of its group.
    """
    blank = column.where(lambda text: not text.strip() or text.strip().lower() in MISSING)
    moments: list[_Moment | None] = [None] * len(column.texts)
    for code in np.unique(column.codes[~blank]).tolist():
        moments[code] = _parse(column.texts[code])

    def rows_where(test: Callable[[_Moment], object]) -> Mask:
        return np.array([bool(moment and test(moment)) for moment in moments], dtype=bool)[
            column.codes
        ]

    valid = rows_where(bool)
    log.fault(
        column,
        ~valid & ~blank,
        lambda i: error_cause(column.text(i)) or "is not a date or time such as 2026-09-30 14:05",
        "no moment",
    )
    if not valid.any():
        return np.full(len(blank), np.nan), blank
    first = int(valid.argmax())
    kind = getattr(moments[column.codes[first]], "kind", "")
    cause = f"cannot be compared with {column.text(first)!r}; write all dates and time zones alike"
    log.fault(column, rows_where(lambda each: each.kind != kind), cause)

    readings, possible = [], []
    for reading in ("day_first", "month_first"):
        times = [getattr(moment, reading, None) for moment in moments]
        if times.count(None) == moments.count(None):
            possible.append(times)
            readings.append(_places(times)[column.codes])
    advice = "write the dates like 2026-09-30"
    if not readings:
        cause = f"has the month first, but other dates have the day first; {advice}"
        log.fault(column, _first_of(rows_where(lambda each: each.day_first is None)), cause)
        return np.full(len(blank), np.nan), blank
    unsure = rows_where(lambda each: each.day_first != each.month_first)
    if len(readings) == 1 and (times := _swapped_back(moments)):
        readings.append(_places(times)[column.codes])
        unsure = rows_where(lambda each: each.day_first == each.month_first)
        advice = (
            f"a spreadsheet that left the other dates as text may have swapped them, so {advice}"
        )

    def changed_by(other: Numbers) -> Mask:
        if groups is None:
            return np.asarray(valid & (readings[0] != other))
        return np.asarray(valid & (are_last(readings[0], groups) != are_last(other, groups)))

    if (differs := changed_by(readings[-1])).any():
        cause = f"could have the day or the month first, which changes the order; {advice}"
        log.fault(
            column, _first_of(differs & unsure if (differs & unsure).any() else unsure), cause
        )
        return readings[0], blank
    rivals = (*_with_year_first(moments, possible), *_in_other_zones(moments, possible[0]))
    for times, code, cause in rivals:
        if changed_by(_places(times)[column.codes]).any():
            log.fault(column, _first_of(column.codes == code), cause)
            break
    return readings[0], blank


def _with_year_first(moments: list[_Moment | None], possible: list[_Times]) -> Iterator[_Rival]:
    """Yield the reading of 26/01/30 as a day in 2026, unless that scatters the dates.

    Most dates can be read so, but the days of one month then become thirty years.
    """
    times = [moment and moment.year_first for moment in moments]
    if times.count(None) > moments.count(None) or times == possible[0]:
        return

    def span(times: _Times) -> timedelta:
        return max(filter(None, times)) - min(filter(None, times))

    usual = min(map(span, possible))
    if span(times) <= max(usual, min(3 * usual, _FEW_YEARS)):
        code = next(at for at, time in enumerate(times) if time != possible[0][at])
        shift = timedelta(hours=getattr(moments[code], "hours", 0))
        one, other = (
            f"{(each[code] or datetime.min) + shift:%Y-%m-%d}" for each in (possible[0], times)
        )
        cause = f"could be {one} or, with the year first, {other}, which changes the order"
        yield _Rival(times, code, f"{cause}; write the dates like 2026-09-30")


def _in_other_zones(moments: list[_Moment | None], times: _Times) -> Iterator[_Rival]:
    """Yield the other meanings of a zone's letters that the column's other zones make likely."""
    zones = {(each.zone, each.hours): at for at, each in enumerate(moments) if each}
    for (zone, hours), code in zones.items():
        for other in _OTHER_HOURS.get(zone or "", ()):
            beside = [each for letters, each in zones if letters != zone]
            # No meaning of IST is the usual one.
            if any(
                zone == "ist" or abs(each - other) < min(3, abs(each - hours)) for each in beside
            ):
                shift = timedelta(hours=hours - other)
                moved = [
                    time + shift if time and each and each.zone == zone else time
                    for time, each in zip(times, moments, strict=True)
                ]
                cause = f"could be in UTC{hours:+g} or in UTC{other:+g}, which changes the order"
                yield _Rival(moved, code, f"{cause}; write the zone as an offset such as +08:00")


def _places(times: _Times) -> Numbers:
    in_order = sorted(set(filter(None, times)))
    places: dict[datetime | None, float] = {time: at for at, time in enumerate(in_order, 1)}
    return np.array([places.get(time, np.nan) for time in times], dtype=np.float64)


def _swapped_back(moments: list[_Moment | None]) -> _Times:
    """Undo a spreadsheet's swap of day and month, if the dates look swapped.

    It leaves 13/09 as text and makes a date of 12/09, with the day for the month.
    """
    times: _Times = []
    for moment in moments:
        if moment is None or not (moment.day_first and moment.month_first):
            times.append(moment and (moment.day_first or moment.month_first))
        elif moment.day_first == moment.month_first and moment.day_first.day <= 12:
            times.append(
                moment.day_first.replace(month=moment.day_first.day, day=moment.day_first.month)
            )
        else:
            return []
    return times


def are_last(values: Numbers, groups: Indices) -> Mask:
    """Return which rows have the greatest value of their group."""
    greatest = np.full(int(groups.max(initial=0)) + 1, -np.inf)
    np.fmax.at(greatest, groups, values)
    return np.asarray(values == greatest[groups])


def _first_of(rows: Mask) -> Mask:
    return np.asarray(rows & (np.cumsum(rows) == 1))
