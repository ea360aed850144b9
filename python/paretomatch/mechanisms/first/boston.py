"""Mechanism `boston`: first choices are seated first, and for good.

As described by Abdulkadiroğlu and Sönmez (2003). Ben keeps South, although Ada comes first there,
because she listed it second:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", "Cy", "Ada"], "South": ["Ada", "Ben"]}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities)
>>> dict(pm.solve(market, mechanism="boston").assignment)
{'Ada': None, 'Ben': 'South', 'Cy': 'North'}
"""

from paretomatch._support.words import translatable
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.promises import Promises

BOSTON = Mechanism(
    name="boston",
    assign=lambda lottery, _: lottery.ranked.boston(),
    title="First choices first (Boston)",
    description="seats first choices first",
    how_it_works=translatable(
        "Seats went to earlier choices first: to those who listed a school first, then second, "
        "and so on. Priorities and the lottery only decided among those who gave it the same "
        "place."
    ),
    honesty="A family can gain by putting a safer school first.",
    promises=Promises(efficient=True),
    revision=1,
    by_place_in_list=True,
)
