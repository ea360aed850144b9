"""Mechanism `most-seated`: of the stable assignments, one that seats the most students.

The search is our own; Manlove, Irving, Iwama, Miyazaki and Morita (2002) show that the problem is
NP-hard. The lottery would give North to Ada, and leave Ben out:

>>> import paretomatch as pm
>>> lists, lottery = {"Ada": ["North", "South"], "Ben": ["North"]}, {"Ada": 1, "Ben": 2}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, lottery=lottery)
>>> dict(pm.solve(market, mechanism="most-seated").assignment)
{'Ada': 'South', 'Ben': 'North'}
"""

from paretomatch._support.settings.run import EFFORT, SEED
from paretomatch._support.words import translatable
from paretomatch.mechanisms.declarations import Mechanism, Task
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.model.outcome import Found
from paretomatch.model.promises import Promises


def _seat_more(task: Task) -> tuple[Found, int]:
    # Not every method has an effort.
    effort = task.settings.values.get(EFFORT.name, EFFORT.default)
    seats, bound, stopped_by = task.start.most_seated(task.run, effort, task.settings[SEED])
    return Found(seats, [], stopped_by), bound


MOST_SEATED = Mechanism(
    name="most-seated",
    assign=DEFERRED_ACCEPTANCE.assign,
    seat_more=_seat_more,
    title="Most students seated",
    description="keeps every priority and seats as many as it can, though some then do worse",
    how_it_works=translatable(
        "Seats were given so that as many students as possible have one, without going against "
        "anyone's priority. Between students with the same priority, that aim came before the "
        "lottery, so some have a lower choice than the lottery alone would have given them."
    ),
    honesty="A family can gain by handing in a shorter list.",
    promises=Promises(stable=True),
    revision=1,
    revisions_for_ties=1,
)
