"""Works out a policy's facts for every application."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import gather
from paretomatch._support.errors import suggestion
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch.inputs.columns.declared import DISTANCE, LATITUDE, LONGITUDE
from paretomatch.inputs.policy.lookup import BLANKS, Lookup, overlap, value_key, values_in
from paretomatch.model.geography import kilometres, on_globe
from paretomatch.model.policy.stated import SIBLING_OFFERED, Fact
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.numbers import MISSING

_AT_ONCE = 1 << 18


class Cases(NamedTuple):
    """The pairs of student and school for which facts are worked out.

    First comes every application. Those at which a sibling may be given a seat then come again, as
    they would be if that happened.
    """

    student: Indices
    school: Indices
    row: Indices
    """The application as it was read; NONE for a guaranteed school that was not on the list."""
    applications: int
    """How many of the cases are plain applications."""

    def spread(self, table: str, values: NDArray[Any], absent: Any) -> NDArray[Any]:
        """Return a table's values by case; an application that was not read gets `absent`."""
        if table == "applications":
            return np.asarray(np.append(values, np.array([absent], dtype=values.dtype))[self.row])
        return np.asarray(values[self.student if table == "students" else self.school])


class Facts:
    """The truth of each fact, by case."""

    def __init__(self, lookup: Lookup, cases: Cases) -> None:
        self.lookup, self.cases = lookup, cases
        self._distance_key = "then_by"
        self.holds: dict[str, Mask] = {}
        for name, fact in lookup.policy.facts.items():
            self.holds[name] = self._evaluate(f"facts.{name}", fact)

    def _never(self) -> Mask:
        return np.zeros(len(self.cases.student), dtype=bool)

    def _evaluate(self, key: str, fact: Fact) -> Mask:
        parts = [self.holds[name] for name in fact.parts]
        if fact.kind == SIBLING_OFFERED:
            return np.arange(len(self.cases.student)) >= self.cases.applications
        if fact.kind in ("all", "any", "not"):
            combine = np.logical_and if fact.kind == "all" else np.logical_or
            found: Mask = combine.reduce(parts) if parts else self._never()
            return ~found if fact.kind == "not" else found
        if fact.kind == "within_km":
            self._distance_key = f"{key}.within_km"
            return self.distance <= fact.km
        key = f"{key}.{fact.kind}"
        if fact.kind == "column":
            return self.column_says(key, fact.column, fact.values)
        own = self.lookup.need(key, fact.column, "students").get("students")
        if fact.kind == "same":
            theirs = self.lookup.need(key, fact.column, "schools").get("schools")
            return self._same(own, theirs) if own and theirs else self._never()
        return self._school_in(own) if own else self._never()

    def column_says(self, key: str, name: str, values: tuple[str, ...] | None) -> Mask:
        """Return where a column says yes, or has one of `values`. An application's cell wins."""
        found, wanted = self._never(), set(map(value_key, values or ()))
        columns = self.lookup.need(key, name, "students", "applications", "schools")
        if len(columns) > 1:
            columns.pop("schools", None)
        for table, column in columns.items():
            if values is None:
                says = self.lookup.yes(column)
            else:
                says = column.where(lambda text: not wanted.isdisjoint(values_in(text)))
            filled = self.cases.spread(table, column.filled(), False)
            found = np.where(filled, self.cases.spread(table, says, False), found)
        present = (
            {v for c in columns.values() for t in c.texts for v in values_in(t)}
            if values
            else set()
        )
        for value in (each for each in values or () if columns and value_key(each) not in present):
            self.lookup.tell(
                "doubt",
                key,
                f"no cell of {name} has {value!r}{suggestion(value, present - wanted)}",
            )
        return found

    def _same(self, own: Column, theirs: Column) -> Mask:
        left, right = (list(map(values_in, column.texts)) for column in (own, theirs))
        return overlap(
            left,
            gather(own.codes, self.cases.student),
            right,
            gather(theirs.codes, self.cases.school),
        )

    def _school_in(self, column: Column) -> Mask:
        lookup, sites = self.lookup, {site: {site} for site in self.lookup.sites}
        for school, site in zip(lookup.school_keys, lookup.sites, strict=True):
            sites.setdefault(school, set()).add(site)
        for index, name in lookup.school_names.items():
            sites.setdefault(value_key(name), sites[value_key(str(lookup.data.school_ids[index]))])
        named = [
            [value for value in values_in(text) if value not in BLANKS] for text in column.texts
        ]
        unknown = np.array(
            [any(value not in sites for value in each) for each in named], dtype=bool
        )
        what = "cells that name no school or site of this match, and so give no priority"
        lookup.log.cells("doubt", what, column, unknown[column.codes])
        left = [{site for value in each for site in sites.get(value, ())} for each in named]
        right = [[site] for site in lookup.sites]
        return overlap(left, gather(column.codes, self.cases.student), right, self.cases.school)

    @cached_property
    def distance(self) -> Numbers:
        """In kilometres. It is NaN only at a guaranteed school that was not on the list."""
        lookup, cases = self.lookup, self.cases
        stated = lookup.get(DISTANCE.name, "applications")
        km = np.full(len(cases.student), np.nan)
        if stated is not None:
            km = cases.spread("applications", DISTANCE.parse(stated, lookup.log), np.nan)
        places = [self._places(table, needed=stated is None) for table in ("students", "schools")]
        if places[0] is not None and places[1] is not None:
            for start in range(0, len(km), _AT_ONCE):
                part = slice(start, start + _AT_ONCE)
                homes, schools = cases.student[part], cases.school[part]
                arc = kilometres(places[0].take(homes, 0), places[1].take(schools, 0))
                km[part] = np.where(np.isnan(km[part]), arc, km[part])
            self._refuse_blanks(np.isnan(km) & (cases.row != NONE))
        elif stated is not None:
            lookup.log.fault(stated, _blank(stated), "the distance is missing")
        return km

    def _places(self, table: str, needed: bool) -> Numbers | None:
        """Return each row's point on a sphere of radius 1."""
        angles = []
        for declared in (LATITUDE, LONGITUDE):
            column = self.lookup.get(declared.name, table)
            if column is None and needed:
                self.lookup.need(self._distance_key, declared.name, table)
            elif column is not None:
                angles.append(declared.parse(column, self.lookup.log))
        return on_globe(*angles) if len(angles) == 2 else None

    def _refuse_blanks(self, unknown: Mask) -> None:
        for table, rows in (("students", self.cases.student), ("schools", self.cases.school)):
            for name in (LATITUDE.name, LONGITUDE.name) if unknown.any() else ():
                column = self.lookup.get(name, table)
                assert column is not None
                needed = np.bincount(rows[unknown], minlength=len(column.codes)) > 0
                key = f"{self.lookup.policy.name}, key {self._distance_key}"
                cause = f"the {name} is missing, but {key} needs a distance; fill it in"
                self.lookup.log.fault(column, needed & _blank(column), cause)


def _blank(column: Column) -> Mask:
    return column.where(lambda text: text.strip().lower() in {"", *MISSING})
