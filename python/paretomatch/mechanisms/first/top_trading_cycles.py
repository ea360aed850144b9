"""Mechanism `ttc`: students trade their priorities.

Top trading cycles, from Abdulkadiroğlu and Sönmez (2003). Ada and Ben trade, although Cy comes
before Ada at North:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", "Cy", "Ada"], "South": ["Ada", "Ben"]}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities)
>>> dict(pm.solve(market, mechanism="ttc").assignment)
{'Ada': 'North', 'Ben': 'South', 'Cy': None}
"""

from paretomatch._support.words import translatable
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.promises import Promises

TOP_TRADING_CYCLES = Mechanism(
    name="ttc",
    assign=lambda lottery, _: lottery.ranked.top_trading_cycles(),
    title="Trading priorities (top trading cycles)",
    description="lets students trade priorities",
    how_it_works=translatable(
        "A student who is next in line at a school may trade that turn for one at a school that "
        "they prefer. So a seat can go to someone with a lower priority there."
    ),
    honesty="The true order is best, but a priority only exists where a student applied, so "
    "listing more schools can pay.",
    promises=Promises(efficient=True),
    revision=1,
)
