"""A market's records once some schools have more seats.

The new seats are open to all. A floor, a ceiling or a reserve that grew with its school could cost
someone their seat, so each is fixed at the number of seats that it has today.
"""

from collections.abc import Iterator
from dataclasses import replace
from hashlib import sha256

import numpy as np

from paretomatch._support.errors import Problems
from paretomatch._support.types import Indices
from paretomatch.inputs.objects.optional_columns import column_of
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.inputs.policy.parsing import read_policy
from paretomatch.model.data import MAX_CAPACITY, Bound, MarketData
from paretomatch.model.growth import ROOM, max_new_seats, room_column
from paretomatch.model.policy.stated import OPEN, Policy, Reserve
from paretomatch.model.source import Source
from paretomatch.tabular.log import Log


def with_more_seats(
    data: MarketData, source: Source, added: Indices
) -> tuple[MarketData, Policy | None]:
    """Return the market before its policy, and the policy. That is a new one only if need be."""
    plain, rules = source.before_policy or data, data.policy_rules
    columns = dict(plain.text_columns.get(ROOM.table, {}))
    if column := room_column(plain):
        room = max_new_seats(plain)
        left = np.where(room == MAX_CAPACITY, np.array(None), room - added)
        columns[ROOM.name] = column_of(column.header, left.tolist())
    policy = None if rules is None else rules.policy
    if rules is not None and added.any():
        kept = {
            at: f"{each.name}_seats_today" for at, each in _changing(plain, rules.policy, added)
        }
        columns |= {name: column_of(name, rules.seats[:, at].tolist()) for at, name in kept.items()}
        policy = _with_columns(rules.policy, kept) if kept else rules.policy
    grown = replace(
        plain,
        capacity=plain.capacity + added,
        floors={type: Bound(bound.seats) for type, bound in plain.floors.items()},
        ceilings={type: Bound(bound.seats) for type, bound in plain.ceilings.items()},
        text_columns={**plain.text_columns, **({ROOM.table: columns} if columns else {})},
    )
    return grown, policy


def _changing(plain: MarketData, policy: Policy, added: Indices) -> Iterator[tuple[int, Reserve]]:
    """Yield the reserves whose seats could follow the capacities, each with its index."""
    # A school without seats has no reserves, whatever the policy says.
    reopens, lookup = added[plain.capacity == 0].any(), Lookup(plain, policy, Log())
    for at, reserve in enumerate(policy.reserves):
        column = lookup.get(reserve.column, "schools") if reserve.column else None
        in_percent = column and ("%" in column.header or column.mentions(b"%"))
        if reserve.name != OPEN and (reopens or in_percent or reserve.percent is not None):
            yield at, reserve


def _with_columns(policy: Policy, columns: dict[int, str]) -> Policy:
    """Return the policy, comments and all, with some reserves' seats in columns of the schools."""
    import tomlkit

    document = tomlkit.parse(policy.text)
    by_name = {policy.reserves[at].name: column for at, column in columns.items()}
    for entry in document["reserves"]:
        if column := by_name.get(str(entry["name"]).strip()):
            entry["seats"] = tomlkit.value(f"{{ column = {tomlkit.string(column).as_string()} }}")
    text, problems = tomlkit.dumps(document), Problems()
    changed = read_policy(document.unwrap(), problems)
    problems.raise_if_any()
    assert changed is not None
    return replace(changed, name=policy.name, text=text, hash=sha256(text.encode()).hexdigest())
