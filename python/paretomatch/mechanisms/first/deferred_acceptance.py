"""Mechanism `da`: students propose, and schools keep the best so far within soft bounds.

The algorithm is that of Gale and Shapley (1962), with the soft bounds of Ehlers, Hafalir, Yenmez
and Yildirim (2014). Of two stable assignments, it gives the one that the students prefer:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"]}
>>> priorities = {"North": ["Ben", "Ada"], "South": ["Ada", "Ben"]}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities)
>>> dict(pm.solve(market, mechanism="da").assignment)
{'Ada': 'North', 'Ben': 'South'}
"""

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
