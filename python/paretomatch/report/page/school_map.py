"""Maps of the schools. They are made from the table of schools alone, so they show no home."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch.model.data import MarketData
from paretomatch.model.geography import EARTH_RADIUS_KM, degrees
from paretomatch.model.names import school_titles

Values = NDArray[Any]

_WIDTH, _HEIGHT, _MARGIN = 600, 420, 36
_LEVELS = (0.5, 1, 1.5)
"""First choices per seat at which the colour changes."""
_MOST_LABELLED, _LABEL_LENGTH = 40, 18
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


def school_map(data: MarketData, counts: NDArray[np.int64]) -> dict[str, Any] | None:
    """Return the map of demand. A dot's size is its seats."""

    def style(seats: Values, first: Values) -> tuple[Values, Values]:
        level = np.searchsorted(_LEVELS, first / np.maximum(seats, 1), "right")
        return seats, np.where(seats > 0, level, len(_LEVELS) + 1)

    return _map(data, [counts[:, at].clip(min=0) for at in (0, 2)], style)


def plan_map(data: MarketData, added: Values, growth: Values) -> dict[str, Any] | None:
    """Return the map of new seats. Level 3 gets some, 4 loses a student or more, and 0 neither."""

    def style(added: Values, growth: Values) -> tuple[Values, Values]:
        return added, np.select([added > 0, growth <= -1], [3, 4], 0)

    return _map(data, [added, growth], style, only_sized=True)


def _map(
    data: MarketData,
    figures: Sequence[Values],
    style: Callable[..., tuple[Values, Values]],
    only_sized: bool = False,
) -> dict[str, Any] | None:
    """Return a dot for each school that has coordinates, with its grades taken together.

    `style` turns their `figures` into sizes and levels. With `only_sized`, no other dot is named.
    """
    if (place := degrees(data, "schools")) is None:
        return None
    index = {each: at for at, each in enumerate(data.school_ids)}
    school = np.array([index[school] for school in data.schools], dtype=np.intp)
    located = np.flatnonzero(~np.isnan(place[0] + place[1]))
    drawn, first_row = np.unique(school[located], return_index=True)
    if len(drawn) < 2:
        return None
    rows = located[first_row]
    size, level = style(*(np.bincount(school, figure)[drawn] for figure in figures))
    north, east = place[0][rows], place[1][rows]
    # Measured from one school, a district on both sides of the date line stays whole.
    east = (east - east[0] + 180) % 360 - 180
    x = (east - east.min()) * math.cos(math.radians(north.mean())) * _KM_PER_DEGREE
    y = (north.max() - north) * _KM_PER_DEGREE
    scale = 1 / max(x.max() / (_WIDTH - 2 * _MARGIN), y.max() / (_HEIGHT - 2 * _MARGIN), 1e-3)
    x, y = x * scale + (_WIDTH - x.max() * scale) / 2, y * scale + _MARGIN
    largest = min(max(110 / math.sqrt(len(drawn)), 2.5), 16)
    radius = np.maximum(largest * np.sqrt(size / max(size.max(), 1)), largest / 4)
    titles = school_titles(data)
    # Small dots go on top, so that none is covered.
    order = np.lexsort((-size, -radius)) if only_sized else np.argsort(-radius, kind="stable")
    named = int(np.count_nonzero(size)) if only_sized else len(order)
    dots = [
        (titles[rows[at]], float(x[at]), float(y[at]), float(radius[at]), int(level[at]))
        for at in order.tolist()
    ]
    unit = data.policy.unit
    length = _round_length(_WIDTH / 4 / scale / unit.km)
    return {
        "dots": dots,
        "labels": _labels(dots, named) if named <= _MOST_LABELLED else [],
        "width": _WIDTH,
        "height": round(y.max()) + _MARGIN + 20,
        "length": unit.words(f"{length:,g}"),
        "ruler": length * unit.km * scale,
        "unknown": bool((size == 0).any()),
        "missing": len(index) - len(drawn),
    }


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return max((each * power for each in (2, 5) if each * power <= most), default=power)


def _labels(
    dots: list[tuple[str, float, float, float, int]], count: int
) -> list[tuple[str, float, float]]:
    """Return the labels of the first `count` schools that fit under or over their dots."""
    taken = [(x, y, radius, radius) for _, x, y, radius, _ in dots]
    labels = []
    for title, x, y, radius, _ in dots[:count]:
        text = title if len(title) <= _LABEL_LENGTH else title[: _LABEL_LENGTH - 1] + "…"
        half = 4.0 * len(text)
        across = min(max(x, half), _WIDTH - half)
        for down in (y + radius + 8.5, y - radius - 8.5):
            if all(abs(across - a) >= half + w or abs(down - b) >= 8 + h for a, b, w, h in taken):
                taken.append((across, down, half, 8))
                labels.append((text, across, down))
                break
    return labels
