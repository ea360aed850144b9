"""Who qualifies for exclusive seats at schools that they did not list."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE
from paretomatch.inputs.policy.facts import Cases, Facts
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.model.assignment.free_seats import policy_of
from paretomatch.model.data import MarketData
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Mask


def qualifying(
    data: MarketData, students: NDArray[Any], schools: NDArray[Any], offered: Mask
) -> NDArray[np.int64]:
    """See `Rules.qualifying`. What only an application could tell counts as not so."""
    policy = policy_of(data)
    exclusive = {at: r.fact for at, r in enumerate(policy.reserves) if r.exclusive and r.fact}
    needed = policy.with_parts(exclusive.values())
    policy = replace(policy, facts={n: fact for n, fact in policy.facts.items() if n in needed})
    order = np.argsort(offered, kind="stable")
    unread = np.full(len(order), NONE, dtype=np.int32)
    cases = Cases(students[order], schools[order], unread, int(np.count_nonzero(~offered)))
    holds, found = Facts(Lookup(data, policy, Log()), cases).holds, np.zeros(len(order), np.int64)
    for at, fact in exclusive.items():
        found[order[holds[fact]]] |= 1 << at
    return found
