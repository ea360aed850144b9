"""How many families an assignment splits."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import distinct
from paretomatch._support.types import NONE, Indices
from paretomatch.model.policy.rules import Families


class Splits(NamedTuple):
    """Counts of split families: at different sites, or with only some members at a school."""

    families: int
    split_families: int
    twins: int
    """Groups of siblings in one grade."""
    split_twins: int


def splits(families: Families, schools: Indices) -> Splits:
    """Count the families of two or more, and the groups of twins."""
    site = np.append(families.site, NONE)[schools]

    def count(members: NDArray[np.bool_], group: NDArray[Any]) -> tuple[int, int]:
        order = np.lexsort((site[members], group[members]))
        same_group = np.diff(group[members][order]) == 0
        apart = same_group & (np.diff(site[members][order]) != 0)
        return len(order) - int(same_group.sum()), len(distinct(group[members][order][1:][apart]))

    by_grade = families.family.astype(np.int64) << 32 | families.turn
    return Splits(*count(families.family != NONE, families.family), *count(families.twin, by_grade))
