"""How far students live from the schools that they got, in totals."""

from itertools import pairwise
from typing import Any

import numpy as np

from paretomatch._support.types import NONE
from paretomatch.model.geography import homes_and_schools, kilometres
from paretomatch.model.outcome import Outcome
from paretomatch.report.disclosure import Disclosure

_LIMITS = (1, 2, 5, 10)
_LABELS = (
    f"Under {_LIMITS[0]} km",
    *(f"{low} to {high} km" for low, high in pairwise(_LIMITS)),
    f"{_LIMITS[-1]} km or more",
)


def travel(outcome: Outcome, show: Disclosure) -> dict[str, Any] | None:
    """Return the students in each band of distance, if enough of them have coordinates."""
    if (positions := homes_and_schools(outcome.data)) is None:
        return None
    schools = outcome.verdict.schools
    seated = np.flatnonzero(schools != NONE)
    km = kilometres(positions[0][seated], positions[1][schools[seated]])
    km = km[~np.isnan(km)]
    if len(km) < show.step:
        return None
    bands = np.bincount(np.searchsorted(_LIMITS, km, "right"), minlength=len(_LABELS))
    shown = show.table(bands[:, None])[:, 0].tolist()
    return {
        "rows": list(zip(_LABELS, shown, strict=True)),
        "students": show.count(len(km)),
        "tallest": max(shown),
        # Among few students, an average would narrow down how many are in each band.
        "averages": (float(np.median(km)), float(km.mean())) if show.exact else None,
    }
