"""Method `cycles`: each pass makes the best set of exchanges, until none is left.

These are the stable improvement cycles of Erdil and Ergin (2008). The lottery leaves Ada and Ben
with their second choices, and they can swap:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", ["Ada", "Cy"]], "South": ["Ada", "Ben"]}
>>> lottery = {"Cy": 1, "Ada": 2, "Ben": 3}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities, lottery=lottery)
>>> dict(pm.solve(market, method="cycles").assignment)
{'Ada': 'North', 'Ben': 'South', 'Cy': None}
"""

from paretomatch.mechanisms.declarations import Method
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT

CYCLES = Method(
    name="cycles",
    improve=lambda task: Found(*task.start.cycles(task.run)),
    description="is the fastest, for many runs or a whole country",
    promises=STABLE_IMPROVEMENT._replace(student_optimal=True),
    revision=1,
    revisions_for_ties=1,
    quick=True,
    search_note="Rounds of the best exchanges ran{until}.",
)
