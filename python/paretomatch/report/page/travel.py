"""How far students live from the schools that they got, in totals."""

from itertools import pairwise
from typing import Any

import numpy as np

from paretomatch.model.geography import fill_kilometres, homes_and_schools
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.stated import Unit
from paretomatch.report.disclosure import Disclosure

_LIMITS = (1, 2, 5, 10)


def _labels(unit: Unit) -> list[str]:
    middle = (f"{low} to {high} {unit.name}" for low, high in pairwise(_LIMITS))
    return [f"Under {unit.words(str(_LIMITS[0]))}", *middle, f"{_LIMITS[-1]} {unit.name} or more"]


def travel(outcome: Outcome, show: Disclosure) -> dict[str, Any] | None:
    """Return the students in each band of distance, if enough of them have coordinates."""
    if (positions := homes_and_schools(outcome.data)) is None:
        return None
    (homes, places), unit = positions, outcome.data.policy.unit
    km = np.full(len(homes), np.nan)
    fill_kilometres(km, homes, np.arange(len(homes)), places, outcome.verdict.schools)
    far = km[~np.isnan(km)] / unit.km
    if len(far) < show.step:
        return None
    bands = np.bincount(np.searchsorted(_LIMITS, far, "right"), minlength=len(_LIMITS) + 1)
    shown = show.table(bands[:, None])[:, 0].tolist()
    return {
        "rows": list(zip(_labels(unit), shown, strict=True)),
        "unit": unit.name,
        "students": show.count(len(far)),
        "tallest": max(shown),
        # Among few students, an average would narrow down how many are in each band.
        "averages": (float(np.median(far)), float(far.mean())) if show.exact else None,
    }
