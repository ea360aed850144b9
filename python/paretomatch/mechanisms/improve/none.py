"""Method `none`: the baseline as it is.

That is deferred acceptance, of Gale and Shapley (1962), or any other mechanism. Here the
lottery lets Cy push Ada out of North, which costs both Ada and Ben their first choice:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", ["Ada", "Cy"]], "South": ["Ada", "Ben"]}
>>> lottery = {"Cy": 1, "Ada": 2, "Ben": 3}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities, lottery=lottery)
>>> dict(pm.solve(market, method="none").assignment)
{'Ada': 'South', 'Ben': 'North', 'Cy': None}
"""

from paretomatch.mechanisms.declarations import Method
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT

UNCHANGED = Method(
    name="none",
    improve=lambda task: Found(task.baseline, [], None),
    description="keeps the first assignment, in which an honest list is always best",
    promises=STABLE_IMPROVEMENT._replace(strategy_proof=True),
    revision=1,
    quick=True,
    search_note="No improvement was sought.",
)
