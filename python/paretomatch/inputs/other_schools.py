"""A market with other seats at the same schools."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.errors import Problem, warn
from paretomatch._support.types import Indices
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.detect.meanings import bounds_of_no_type
from paretomatch.inputs.parse.schools import Schools, bounded_types
from paretomatch.inputs.parse.student_types import StudentTypes
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.inputs.policy.seats import reserve_seats
from paretomatch.model.data import MAX_SCHOOLS, Bound, MarketData
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import opened
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.values.ids import Register, repeats


class Seats(NamedTuple):
    """The capacities, floors and ceilings of a market's schools."""

    capacity: Indices
    floors: Mapping[int, Bound]
    ceilings: Mapping[int, Bound]


def with_seats(data: MarketData, source: Source, seats: Seats) -> tuple[MarketData, Source]:
    """Return a market with other capacities and bounds. Only its reserves are worked out anew."""
    source = replace(source, tables=None)
    if not data.has_rules or source.before_policy is None:
        return data.with_capacities(*seats), source
    plain, log = replace(source.before_policy, **seats._asdict()), Log()
    by_reserve = reserve_seats(Lookup(plain, data.policy, log))
    log.problems.raise_if_any()
    return data.with_capacities(*seats, by_reserve), replace(source, before_policy=plain)


def read_seats(data: MarketData, source: Source, given: Any) -> Seats:
    """Return the capacities and bounds in another table of the same schools."""
    log = Log(
        source.options.get("encoding"),
        source.options.get("decimal"),
        source.options.get("read_as", {}),
    )
    renames = Renames(source.options.get("columns", {}), ignored=source.options.get("ignore", ()))
    with opened(given, ("schools",)) as raw:
        table = raw.read(schema_of("schools"), renames, log, MAX_SCHOOLS)
    schools, types = Schools.read(table, log), StudentTypes(bounded_types(table), log)
    own_type = {types.index(str(type_id), 1): index for index, type_id in enumerate(data.types)}
    idle = bounds_of_no_type(table, {folded(str(each)) for each in data.types})
    table = replace(table, series={k: c for k, c in table.series.items() if k not in idle})
    floors, ceilings = schools._replace(table=table).bounds(types, log)
    for type_id in {*floors, *ceilings} - set(own_type):
        log.problems.add(Problem(f"the market has no type {types.names()[type_id]}", table.file))
    known = Register("school", list(map(str, data.schools)), "the market")
    index = known.find(table.columns["school"], log, ())
    for absent in np.setdiff1d(np.arange(len(data.schools)), index):
        cause = f"school {data.schools[absent]} is missing; give it 0 seats to close it"
        log.problems.add(Problem(cause, table.file))
    log.fault(
        table.columns["school"], repeats(index)[0] & (schools.row_school >= 0), "is here twice"
    )
    log.problems.raise_if_any()
    warn(log.notices())
    order = np.argsort(index)
    return Seats(
        capacity=schools.capacity[order],
        floors={own_type[type_id]: bound.take(order) for type_id, bound in floors.items()},
        ceilings={own_type[type_id]: bound.take(order) for type_id, bound in ceilings.items()},
    )
