"""Deferred acceptance for all grades in one core, which is amended as siblings get their seats."""

from paretomatch._native import Lottery as RankedLottery
from paretomatch._native import Turns
from paretomatch._support.arrays import gather
from paretomatch._support.types import Indices
from paretomatch.model.assignment.siblings import after_siblings
from paretomatch.model.lottery import Lottery


def in_one_core(lottery: Lottery) -> tuple[Lottery, Indices]:
    """Return the lottery, and the first seats in the Rust core's market, all grades together.

    The market must be `amendable`.
    """
    data, multiple = lottery.data, lottery.tie_breaking == "multiple"
    assert data.rules.families is not None
    families = data.rules.families
    # Many lotteries each amend a copy of one core. A large one is not kept, and needs no copy.
    turns = Turns(
        RankedLottery(
            data.new_core() if data.is_large else data.core, lottery.keys, multiple, lottery.threads
        )
    )
    core, seats, ranked = turns.run(
        families,
        data.offsets,
        data.school,
        data.rules.appended,
        gather(data.priority, families.followers),
        families.priority_if_offered,
    )
    fixed = after_siblings(data, core.schools_at(seats) // data.rules.width)
    own = lottery.within(fixed)
    # Neither is built again, as a cached property is first looked for here.
    vars(fixed)["core"] = core
    if ranked is not None:
        vars(own)["ranked"] = ranked
    return own, seats
