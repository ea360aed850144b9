"""Which seats students may take at schools that they did not list."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE
from paretomatch.inputs.policy.cases import Cases
from paretomatch.inputs.policy.facts import holding
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.inputs.policy.ranking import eligible
from paretomatch.model.data import MarketData
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Mask


def qualifying(
    data: MarketData, students: NDArray[Any], schools: NDArray[Any], offered: Mask
) -> NDArray[np.int64]:
    """Return `Rules.qualifying`. A fact that only an application could state counts as false."""
    policy = data.policy
    exclusive = {at: r.fact for at, r in enumerate(policy.reserves) if r.exclusive and r.fact}
    for_all = sum(1 << at for at in range(len(policy.reserves)) if at not in exclusive)
    found = np.full(len(students), for_all, dtype=np.int64)
    if not (needed := {*exclusive.values(), *(o.eligible for o in policy.orders if o.eligible)}):
        return found
    order = np.argsort(offered, kind="stable")
    unread = np.full(len(order), NONE, dtype=np.int32)
    cases = Cases(students[order], schools[order], unread, int(np.count_nonzero(~offered)))
    holds = holding(Lookup(data, policy, Log()), needed, cases)
    for at, fact in exclusive.items():
        found[order[holds[fact]]] |= 1 << at
    found[order[~eligible(policy, holds, data.rules.ranking.scale_of_school, cases.school)]] = 0
    return found
