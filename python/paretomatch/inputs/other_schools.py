"""A market under another table of the same schools."""

from dataclasses import replace

import numpy as np

from paretomatch._support.errors import Problem, warn
from paretomatch._support.types import PathLike
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.parse.schools import Schools, bounded_types
from paretomatch.inputs.parse.student_types import Kinds
from paretomatch.model.data import MAX_SCHOOLS, MarketData
from paretomatch.tabular.formats.opening import open_table, reading
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.values.ids import Register, repeats


def with_other_schools(data: MarketData, path: PathLike) -> MarketData:
    """Return the market with the capacities and bounds of another table of the same schools."""
    log = Log(data.read_options.get("encoding"), data.read_options.get("decimal"))
    renames = Renames(data.read_options.get("columns", {}))
    with reading(path) as file:
        table = open_table(file, ("schools",)).read(schema_of("schools"), renames, log, MAX_SCHOOLS)
    schools, kinds = Schools.read(table, log), Kinds(bounded_types(table), log)
    own_type = {kinds.index(str(kind), 1): index for index, kind in enumerate(data.types)}
    floors, ceilings = schools.bounds(kinds, log)
    for kind in {*floors, *ceilings} - set(own_type):
        log.problems.add(Problem(f"the market has no type {kinds.names()[kind]}", table.file))
    known = Register("school", list(map(str, data.schools)), "the market")
    index = known.find(table.columns["school"], log, ())
    for absent in np.setdiff1d(np.arange(len(data.schools)), index):
        cause = f"school {data.schools[absent]} is missing; give it 0 seats to close it"
        log.problems.add(Problem(cause, table.file))
    log.fault(
        table.columns["school"], repeats(index)[0] & (schools.row_school >= 0), "is here twice"
    )
    log.problems.raise_if_any()
    warn(log.warnings())
    order = np.argsort(index)
    return replace(
        data,
        capacity=schools.capacity[order],
        floors={own_type[kind]: bound.take(order) for kind, bound in floors.items()},
        ceilings={own_type[kind]: bound.take(order) for kind, bound in ceilings.items()},
        input_paths=(*data.input_paths, str(file.absolute())),
    )
