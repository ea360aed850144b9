"""Mechanism `da`: students propose, and schools keep the best so far within soft bounds."""

import numpy as np

from paretomatch._native import Lottery as RankedLottery
from paretomatch._support.settings.run import Run
from paretomatch._support.types import Indices
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.lottery import Lottery
from paretomatch.model.promises import Promises


def _assign(lottery: Lottery, _: Run) -> Indices:
    data = lottery.data
    if not data.without_ties:
        return lottery.ranked.deferred_acceptance()
    # Any order gives the same matching, so the numbers are only drawn if someone reads them.
    in_order = np.arange(len(data.students), dtype=np.uint64)
    return RankedLottery(data.core, in_order, False, 1).deferred_acceptance()


DEFERRED_ACCEPTANCE = Mechanism(
    name="da",
    assign=_assign,
    title="Deferred acceptance",
    description="is deferred acceptance, which keeps every priority",
    how_it_works=(
        "Students apply down their lists. A school holds those with the strongest claims, and "
        "lets one go whenever a stronger claim arrives. No seat is final until the end."
    ),
    honesty="An honest list is always best.",
    promises=Promises(stable=True, strategy_proof=True),
    revision=1,
)
