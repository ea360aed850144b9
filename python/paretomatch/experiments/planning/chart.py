"""The plot of gain against budget, as the coordinates of a drawing."""

import math
from typing import Any

from paretomatch.experiments.planning.findings import Findings
from paretomatch.experiments.planning.trials import PLAN, SIZE, WAITLISTS

_WIDTH, _HEIGHT, _TICKS = 560, 220, 5
_FAR = 2.5


def _ticks(most: float) -> list[float]:
    """Return round numbers from 0 to at least `most`."""
    power = 10.0 ** math.floor(math.log10(most / _TICKS))
    step = min(each * power for each in (1, 2, 5, 10) if each * power * _TICKS >= most)
    step = max(step, 1) if most >= 1 else step
    return [round(step * count, 9) for count in range(math.ceil(most / step - 1e-9) + 1)]


def budget_chart(found: Findings) -> dict[str, Any] | None:
    """Return the line, a mark for each way, and the axes; None if there is nothing to draw."""
    marks = [(found.rows[way]["cost"], found.rows[way]["gain"]) for way in (PLAN, WAITLISTS, SIZE)]
    line = [(budget, gain) for budget, _, gain in found.curve]
    if len(line) > 2 and line[-1][0] > _FAR * line[-2][0]:
        # The budget for all who wait would squeeze the rest into a corner.
        line.pop()
    widest, highest = line[-1][0], max(gain for _, gain in (*line, *marks))
    if widest <= 0 or highest <= 0:
        return None
    across, up = [each for each in _ticks(widest) if each <= widest], _ticks(highest)

    def at(budget: float, gain: float) -> tuple[float, float]:
        return round(budget / widest * _WIDTH, 1), round((1 - max(gain, 0) / up[-1]) * _HEIGHT, 1)

    return {
        "width": _WIDTH,
        "height": _HEIGHT,
        "points": " ".join("{},{}".format(*at(*each)) for each in line),
        "marks": [at(*mark) if mark[0] <= widest else None for mark in marks],
        "across": [(at(each, 0)[0], _short(each)) for each in across],
        "up": [(at(0, each)[1], _short(each)) for each in up],
    }


def _short(number: float) -> str:
    return f"{number / 1e6:,g} M" if number >= 1e6 else f"{number:,g}"
