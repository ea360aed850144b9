"""Works out a policy's facts for every application."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from paretomatch._support.arrays import gather
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Numbers
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.policy.cases import Cases
from paretomatch.inputs.policy.distances import case_distances
from paretomatch.inputs.policy.lookup import BLANKS, Lookup, overlap, values_in
from paretomatch.model.policy.stated import DISTANCE, SIBLING_OFFERED, Fact, with_parts
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask

# A distance that was converted from miles must not miss an equal limit by rounding.
_NOISE_KM = 1e-12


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
            offered = self._never()
            offered[self.cases.applications :] = True
            return offered
        if fact.kind in ("all", "any", "not"):
            combine = np.logical_and if fact.kind == "all" else np.logical_or
            found: Mask = reduce(combine, parts) if parts else self._never()
            return ~found if fact.kind == "not" else found
        key = f"{key}.{fact.kind}"
        if fact.unit:
            self._distance_key = key
            return self.distance <= fact.within * fact.unit.km + _NOISE_KM
        if fact.kind == "column":
            return self.column_says(key, fact)
        own = self.lookup.need(key, fact.column, "students").get("students")
        if fact.kind == "same":
            theirs = self.lookup.need(key, fact.of_schools or fact.column, "schools").get("schools")
            return self._same(own, theirs) if own and theirs else self._never()
        return self._school_in(own) if own else self._never()

    def column_says(self, key: str, fact: Fact) -> Mask:
        """Return where a column says yes, or has one of the values. An application's cell wins."""
        found, columns = self._never(), self._columns(key, fact)
        said = self.lookup.says(key, fact, *columns.values())
        for at, ((table, column), says) in enumerate(zip(columns.items(), said, strict=True)):
            if not at:
                found = self.cases.spread(table, says & column.filled(), False)
                continue
            filled = self.cases.spread(table, column.filled(), False)
            found = np.where(filled, self.cases.spread(table, says, False), found)
        return found

    def _columns(self, key: str, fact: Fact) -> dict[str, Column]:
        columns = self.lookup.need(key, fact.column, "students", "applications", "schools")
        if len(columns) > 1:
            columns.pop("schools", None)
        return columns

    def _same(self, own: Column, theirs: Column) -> Mask:
        left, right = (list(map(values_in, column.texts)) for column in (own, theirs))
        theirs_named = {part.strip() for text in theirs.texts for part in text.split(";")}
        self.lookup.ask_about_slips(own, theirs_named, f"is no school's {theirs.header!r}")
        by_school = [right[code] for code in theirs.codes.tolist()]
        return overlap(left, gather(own.codes, self.cases.student), by_school, self.cases.school)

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
        strangers = dict.fromkeys(value for each in named for value in each if value not in sites)
        lookup.ask_about_schools(
            column, strangers, "is no school of this match, so it gives no priority"
        )
        what = "cells that name no school or site of this match, and so give no priority"
        lookup.log.cells(Topic.OUTSIDE, what, column, unknown[column.codes])
        left = [{site for value in each for site in sites.get(value, ())} for each in named]
        right = [[site] for site in lookup.sites]
        return overlap(left, gather(column.codes, self.cases.student), right, self.cases.school)

    @cached_property
    def distance(self) -> Numbers:
        """Each case's distance in km. NaN only at an unlisted school, or one that ignores it."""
        return case_distances(self.lookup, self.cases, self._distance_key)


def tables_behind(lookup: Lookup, names: Iterable[str]) -> set[str]:
    """Return the tables whose cells decide whether some facts hold."""
    facts, found = lookup.policy.facts, set()
    for fact in (facts[name] for name in with_parts(facts, names)):
        if fact.kind == "column":
            own = {t for t in ("students", "applications") if lookup.get(fact.column, t)}
            found |= own or {"schools"}
        elif not fact.parts:
            found |= {"students", "schools"}
            if fact.unit and lookup.get(DISTANCE, "applications"):
                found.add("applications")
    return found


def holding(lookup: Lookup, names: Iterable[str], cases: Cases) -> dict[str, Mask]:
    """Return where the named facts hold. Any faults in them were reported with the policy."""
    policy, needed = lookup.policy, with_parts(lookup.policy.facts, names)
    policy = replace(policy, facts={n: fact for n, fact in policy.facts.items() if n in needed})
    return Facts(Lookup(lookup.data, policy, Log()), cases).holds


def of_students(lookup: Lookup, name: str) -> Mask:
    """Return the students of whom a fact holds; at their first choice, if the school matters."""
    data, own = lookup.data, tables_behind(lookup, [name]) <= {"students"}
    students = np.flatnonzero((np.diff(data.offsets) > 0) | own).astype(np.int32)
    first = np.full_like(students, NONE) if own else data.offsets[students]
    cases = Cases(students, data.school_at(first), first, len(students))
    found = np.zeros(len(data.students), dtype=bool)
    found[students] = holding(lookup, [name], cases)[name]
    return found
