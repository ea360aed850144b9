"""A scenario: the same students under another policy, capacities, quotas or tie-breaking."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems, suggestion, warn
from paretomatch._support.settings.options import resolve
from paretomatch._support.settings.toml import read_toml
from paretomatch._support.types import NONE, DataFrame, Indices, PathLike
from paretomatch.inputs.market import read_again, settings_of
from paretomatch.inputs.options import POLICY
from paretomatch.inputs.other_schools import Seats, read_seats, with_seats
from paretomatch.model.bounds import Side, bound_faults, parse_bound, resolved, whole_seats
from paretomatch.model.data import UNTYPED, Bound, MarketData
from paretomatch.model.source import Source
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.tabular.formats.opening import is_path


@dataclass(frozen=True)
class Scenario:
    """Changes to a market; whatever is not named stays, and percentages follow new capacities.

    capacities: seats by school, or for all schools a share of today's, such as "110%".
    floors, ceilings: by type for all schools, or by school and then type; "none" lifts a bound.
    schools: a path or a frame of schools, which replaces all capacities and bounds first.
    policy: other rules in place of the market's, as a TOML file or a dictionary; {} for none.
    """

    name: str
    capacities: Mapping[Any, int | str] | str | None = None
    floors: Mapping[Any, Any] | None = None
    ceilings: Mapping[Any, Any] | None = None
    tie_breaking: str | None = None
    schools: PathLike | DataFrame | None = None
    policy: PathLike | Mapping[str, Any] | None = None

    def apply(self, market: Market) -> Market:
        """Return the market under this scenario's rules, capacities and bounds."""
        data, source = data_of(market), source_of(market)
        seats = Seats(data.capacity, data.floors, data.ceilings)
        if self.policy is not None or (
            self.schools is not None and (data.has_rules or data.has_grades)
        ):
            data, source = self._read_again(data, source)
            seats = Seats(data.capacity, data.floors, data.ceilings)
        elif self.schools is not None:
            seats = read_seats(data, source, self.schools)
            if is_path(self.schools):
                source = source.adding(paths=(os.path.abspath(self.schools),))
        edit = _Edit(self.name, data)
        capacity = edit.capacities(seats.capacity, self.capacities)
        floors = edit.bounds("floor", seats.floors, self.floors, capacity)
        ceilings = edit.bounds("ceiling", seats.ceilings, self.ceilings, capacity)
        for school, _, cause in bound_faults(capacity, floors, ceilings, data.types):
            edit.fault(f"at school {data.school_name(school)}, {cause}")
        edit.problems.raise_if_any()
        return Market(*with_seats(data, source, Seats(capacity, floors, ceilings)))

    def _read_again(self, data: MarketData, source: Source) -> tuple[MarketData, Source]:
        """Return the market with this scenario's policy and table of schools."""
        if source.tables is None:
            cause = "needs the market's own tables, so one straight from Market.read or from_frames"
            raise InputError([Problem(cause, f"scenario {self.name}")])
        settings = settings_of(source)
        if self.policy is not None:
            settings = settings.updated(policy=resolve([POLICY], {"policy": self.policy})[POLICY])
        other, its_source = read_again(source, settings, self.schools)
        if other.student_texts != data.student_texts:
            raise InputError([Problem("the input now has other students", f"scenario {self.name}")])
        known = {notice.text for notice in source.reading.notices}
        warn(
            replace(notice, text=f"scenario {self.name}: {notice}")
            for notice in its_source.reading.notices
            if notice.text not in known
        )
        return other, its_source.adding(paths=source.paths)


def read_scenarios(path: PathLike) -> list[Scenario]:
    """Return the scenarios of a TOML file, which has a table for each."""
    known = [field.name for field in fields(Scenario)][1:]
    found = []
    for name, options in read_toml(path, (), None).items():
        for key in options.keys() - set(known):
            cause = f"unknown setting {key!r} in [{name}]{suggestion(key, known)}"
            raise InputError([Problem(cause, os.fspath(path))])
        for key in ("schools", "policy"):
            if key in options and not isinstance(options[key], dict):
                options[key] = Path(path).parent / str(options[key])
        found.append(Scenario(name, **options))
    return found


class _Edit:
    """Applies a scenario's capacities and bounds, and gathers every mistake in them."""

    def __init__(self, name: str, data: MarketData) -> None:
        self.name, self.data, self.problems = name, data, Problems()
        types = {str(type): [index] for index, type in enumerate(data.types) if type != UNTYPED}
        self.known: dict[str, dict[str, list[int]]] = {"school": {}, "type": types}
        for index, school in enumerate(data.schools):
            self.known["school"].setdefault(str(school), []).append(index)
            self.known["school"].setdefault(data.school_name(index), [index])

    def fault(self, cause: str) -> None:
        self.problems.add(Problem(cause, f"scenario {self.name}"))

    def _find(self, noun: str, key: object) -> list[int]:
        """Return the indices of a type, or of a school in each of its grades or in one."""
        name = ", grade ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name not in (known := self.known[noun]):
            self.fault(f"unknown {noun} {key!r}{suggestion(name, known)}")
        return known.get(name, [])

    def _items(self, name: str, given: object) -> list[tuple[Any, Any]]:
        if not isinstance(given, Mapping | None):
            self.fault(f"{name} must be a dictionary, not {given!r}")
        return list(given.items()) if isinstance(given, Mapping) else []

    def capacities(self, current: Indices, given: object) -> Indices:
        capacity = current.copy()
        changes = dict.fromkeys(self.data.school_ids, given) if isinstance(given, str) else given
        for key, value in self._items("capacities", changes):
            schools = self._find("school", key)
            if len(schools) > 1 and not isinstance(value, str):
                one = self.data.school_name(schools[0])
                self.fault(f"school {key} has several grades; name one, as in {one!r}")
            for school in schools:
                if (seats := _seats(value, int(capacity[school]))) is None:
                    self.fault(f"the capacity {value!r} is not seats or a percentage like '110%'")
                    return capacity
                capacity[school] = seats
        return capacity

    def bounds(
        self, side: Side, current: Mapping[int, Bound], given: object, capacity: Indices
    ) -> dict[int, Bound]:
        blank = np.full(len(capacity), np.nan)
        columns = {
            type: (seats.copy(), (blank if percent is None else percent).copy())
            for type, (seats, percent) in current.items()
        }
        # What is said of one school comes after what is said of all.
        for key, entry in sorted(
            self._items(f"{side}s", given), key=lambda e: isinstance(e[1], Mapping)
        ):
            one_school = isinstance(entry, Mapping)
            schools = self._find("school", key) if one_school else slice(None)
            for name, value in entry.items() if one_school else [(key, entry)]:
                parsed = parse_bound(None if value == "none" else value)
                if parsed is None:
                    self.fault(f"the {side} {value!r} is not seats, a percentage or 'none'")
                for type in self._find("type", name) if parsed else ():
                    unbounded = np.full(len(capacity), NONE, dtype=np.int32), blank.copy()
                    seats, percent = columns.setdefault(type, unbounded)
                    seats[schools], percent[schools] = parsed or (NONE, np.nan)
        return {
            type: resolved(Bound(*both), side, capacity) for type, both in sorted(columns.items())
        }


def _seats(value: object, now: int) -> int | None:
    if not (isinstance(value, str) and value.endswith("%")):
        return whole_seats(value)
    try:
        return whole_seats(int(Fraction(value[:-1]) * now / 100 + Fraction(1, 2)))
    except (ValueError, ZeroDivisionError):
        return None
