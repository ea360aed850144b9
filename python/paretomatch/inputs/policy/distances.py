"""How far each student lives from each school of theirs: as stated, or by coordinates."""

import numpy as np

from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Numbers
from paretomatch.inputs.columns.declared import DISTANCE, LATITUDE, LONGITUDE
from paretomatch.inputs.policy.cases import Cases
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.model.geography import fill_kilometres, on_globe, unit_named_in
from paretomatch.model.policy.stated import MILES, with_parts
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.numbers import MISSING


def case_distances(lookup: Lookup, cases: Cases, key: str) -> Numbers:
    """Return kilometres. One that the policy's `key` needs, and that is not known, is a fault."""
    stated = lookup.get(DISTANCE.name, "applications")
    km = np.full(len(cases.student), np.nan)
    if stated is not None:
        km = cases.spread("applications", stated_kilometres(lookup, stated), np.nan)
    homes, schools = (_places(lookup, t, None if stated else key) for t in ("students", "schools"))
    if homes is not None and schools is not None:
        fill_kilometres(km, homes, cases.student, schools, cases.school)
        if (unknown := np.isnan(km) & (cases.row != NONE)).any():
            _refuse_blanks(lookup, cases, unknown & _measuring(lookup)[cases.school], key)
    elif stated is not None:
        rows = cases.row[np.isnan(km) & _measuring(lookup)[cases.school] & (cases.row != NONE)]
        needed = np.bincount(rows, minlength=len(stated.codes)) > 0
        lookup.log.fault(stated, _blank(stated) & needed, "the distance is missing")
    return km


def stated_kilometres(lookup: Lookup, column: Column) -> Numbers:
    """Return a column of distances, whose unit is its header's or else the policy's."""
    policy, named = lookup.policy, unit_named_in(column.header)
    where = f"column {column.header!r} in {column.file}"
    if named and policy.distance_unit not in (None, named):
        lookup.tell(
            Topic.POLICY_READ, "distance_unit", f"{where} is read as {named.name}, and converted"
        )
    if (
        not named
        and not policy.distance_unit
        and any(f.unit == MILES for f in policy.facts.values())
    ):
        lookup.fault("distance_unit", f'is needed: {where} could be in "miles" or in "km"')
    return np.asarray(DISTANCE.parse(column, lookup.log) * (named or policy.unit).km)


def _measuring(lookup: Lookup) -> Mask:
    """Return which schools have a rule that uses the distance."""
    policy, by_order = lookup.policy, []
    for order in policy.orders:
        used = with_parts(policy.facts, order.facts | policy.facts_for_all_schools)
        by_order.append(
            any(step.name == DISTANCE.name for step in order.then_by)
            or any(fact.unit for name, fact in policy.facts.items() if name in used)
        )
    return np.array(by_order, dtype=bool)[lookup.order_of_school]


def _places(lookup: Lookup, table: str, needed_by: str | None) -> Numbers | None:
    """Return each row's point on a sphere of radius 1."""
    angles = []
    for declared in (LATITUDE, LONGITUDE):
        column = lookup.get(declared.name, table)
        if column is None and needed_by:
            lookup.need(needed_by, declared.name, table)
        elif column is not None:
            angles.append(declared.parse(column, lookup.log))
    return on_globe(*angles) if len(angles) == 2 else None


def _refuse_blanks(lookup: Lookup, cases: Cases, unknown: Mask, key: str) -> None:
    for table, rows in (("students", cases.student), ("schools", cases.school)):
        for name in (LATITUDE.name, LONGITUDE.name):
            column = lookup.get(name, table)
            assert column is not None
            needed = np.bincount(rows[unknown], minlength=len(column.codes)) > 0
            place = f"{lookup.policy.name}, key {key}"
            cause = f"the {name} is missing, but {place} needs a distance; fill it in"
            lookup.log.fault(column, needed & _blank(column), cause)


def _blank(column: Column) -> Mask:
    return column.where(lambda text: text.strip().lower() in {"", *MISSING})
