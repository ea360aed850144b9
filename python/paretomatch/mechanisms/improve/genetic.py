"""Method `ga`: the genetic algorithm of Marelli, Nicolò and Carletti (2013).

The lottery leaves Ada and Ben with their second choices, and they can swap:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", ["Ada", "Cy"]], "South": ["Ada", "Ben"]}
>>> lottery = {"Cy": 1, "Ada": 2, "Ben": 3}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities, lottery=lottery)
>>> dict(pm.solve(market, method="ga", seed=1).assignment)
{'Ada': 'North', 'Ben': 'South', 'Cy': None}
"""

from paretomatch._support.settings.genetic import GaParameters, ga_option
from paretomatch._support.settings.run import SEED
from paretomatch.mechanisms.declarations import Method, Task
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT

_PARAMETERS = ga_option(GaParameters())


def _improve(task: Task) -> Found:
    return Found(*task.start.ga(task.run, task.settings[_PARAMETERS], task.settings[SEED]))


GENETIC = Method(
    name="ga",
    improve=_improve,
    description="is the paper's genetic algorithm, for research",
    promises=STABLE_IMPROVEMENT,
    revision=1,
    options=(_PARAMETERS,),
    fitness_note="Fitness runs from 0 to 1.",
)
