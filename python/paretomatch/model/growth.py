"""How far each school can grow, and at what cost: the columns `room` and `seat_cost`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.notices import Notice, Topic
from paretomatch._support.types import Indices
from paretomatch.model.data import MAX_CAPACITY, MarketData
from paretomatch.model.optional_columns import OptionalColumn
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column
from paretomatch.tabular.values.numbers import holds_only_words, parse_numbers, parse_whole

ROOM = OptionalColumn("schools", "room")
SEAT_COST = OptionalColumn("schools", "seat_cost")
COST_DECIMALS = 4
_MOST_COST = 10**10


def room_column(data: MarketData) -> Column | None:
    """Return the column `room`, unless it only names classrooms."""
    column = data.text_column(*ROOM)
    return column if column and column.filled().any() and not holds_only_words(column) else None


def max_new_seats(data: MarketData) -> Indices:
    """Return how many more seats each school may get. A blank sets no limit."""
    if (column := room_column(data)) is None:
        return np.full(len(data.schools), MAX_CAPACITY, dtype=np.int32)
    log = Log()
    wanted = "a whole number of new seats (to ignore the column, pass --column room=)"
    room = parse_whole(column, log, MAX_CAPACITY, wanted).values
    log.problems.raise_if_any()
    return np.nan_to_num(room, nan=MAX_CAPACITY).astype(np.int32)


def seat_costs(data: MarketData, room: Indices) -> NDArray[np.int64] | None:
    """Return what a seat costs at each school, in units of the last decimal; None if not given."""
    if (column := data.text_column(*SEAT_COST)) is None or not column.filled().any():
        return None
    log = Log()
    parsed = parse_numbers(column, log, whole=True)
    wrong = (parsed.values < 0) | (parsed.values > _MOST_COST) | parsed.percent
    log.fault(column, wrong, f"must be a cost from 0 to {_MOST_COST:,}")
    log.fault(column, parsed.blank & (room > 0), "the cost is missing; give one, or a room of 0")
    log.problems.raise_if_any()
    return np.asarray(np.round(np.nan_to_num(parsed.values) * 10**COST_DECIMALS), dtype=np.int64)


def unused_room(data: MarketData) -> Iterator[Notice]:
    """Yield a notice if a column is called room, but has no numbers."""
    if (column := data.text_column(*ROOM)) and column.filled().any() and not room_column(data):
        text = (
            f"column {column.header!r} in {column.file} has no numbers, so it limits no new seats"
        )
        yield Topic.UNUSED.notice(text, column.file, column.header)
