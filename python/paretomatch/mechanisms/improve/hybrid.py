"""Method `hybrid`: branch and bound for a proof, or else a genetic algorithm over the passes.

It is this project's own, and builds on the stable improvement cycles of Erdil and Ergin (2008).

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North", "South"]}
>>> priorities = {"North": ["Ben", ["Ada", "Cy"]], "South": ["Ada", ["Ben", "Cy"]]}
>>> lottery = {"Cy": 1, "Ada": 2, "Ben": 3}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities, lottery=lottery)
>>> result = pm.solve(market, method="hybrid")
>>> result.baseline["Ada"], result.assignment["Ada"], result.proven_best
('South', 'North', True)
"""

from typing import NamedTuple

from paretomatch._support.settings.run import EFFORT, SEED
from paretomatch.mechanisms.declarations import Method, Task
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT


class Gains(NamedTuple):
    """The gain that a search found and a bound on any gain, as whole numbers."""

    found: int
    bound: int
    unit: int
    """The number that stands for one place, one unit of utility, or one student."""

    def added_to(self, result: Found, task: Task) -> Found:
        """Return a search's result with the bound, marked as proven if its gain reaches it."""
        # A student is worth more than all places together, so whole units count students.
        bound = self.bound / self.unit if task.objective == "utility" else self.bound // self.unit
        if task.worth is not None:
            bound = self.bound // task.worth.lead / task.worth.parts
        return result._replace(proven=self.bound <= self.found, bound=bound)


def search(task: Task) -> tuple[Found, Gains]:
    """Run the search in Rust, with the same effort for the proof and for the genetic algorithm."""
    effort = task.settings[EFFORT]
    found, gains = task.start.hybrid(task.run, effort, effort, task.settings[SEED])
    return Found(*found), Gains(*gains)


def _improve(task: Task) -> Found:
    found, gains = search(task)
    return gains.added_to(found, task)


HYBRID = Method(
    name="hybrid",
    improve=_improve,
    description="suits most matches: up to the size of a city it nearly always proves the greatest "
    "gain, and it always bounds it",
    promises=STABLE_IMPROVEMENT._replace(student_optimal=True),
    revision=3,
    revisions_for_ties=1,
    options=(EFFORT,),
    fitness_note="Fitness is the gain in {gain}.",
)
