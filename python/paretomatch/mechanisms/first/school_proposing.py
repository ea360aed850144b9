"""Mechanism `school-proposing`: deferred acceptance in which the schools make the offers.

From Gale and Shapley (1962). Of two stable assignments, it gives the one that the schools prefer:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"]}
>>> priorities = {"North": ["Ben", "Ada"], "South": ["Ada", "Ben"]}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities)
>>> dict(pm.solve(market, method="none", mechanism="school-proposing").assignment)
{'Ada': 'South', 'Ben': 'North'}
"""

from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.promises import Promises

SCHOOL_PROPOSING = Mechanism(
    name="school-proposing",
    assign=lambda lottery, _: lottery.ranked.school_proposing(),
    title="Schools make the offers",
    description="keeps them too, but is no better for any student",
    how_it_works=(
        "Each school offers its seats to the applicants with the strongest claims. A student "
        "keeps their best offer so far, and a seat that they turn down is offered to the next."
    ),
    honesty="A family can sometimes gain by leaving a school off its list.",
    promises=Promises(stable=True),
    revision=1,
)
