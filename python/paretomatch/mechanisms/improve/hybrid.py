"""Method `hybrid`: branch and bound for a proof, or else a genetic algorithm over the passes."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from paretomatch._support.settings.run import EFFORT, SEED
from paretomatch.mechanisms.declarations import Method, Task
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT


class Gains(NamedTuple):
    """The gain that was found and a bound on any gain, as whole numbers.

    `unit` is the number that stands for one place, one unit of utility, or one student.
    """

    found: int
    bound: int | None
    unit: int

    def onto(self, found: Found, objective: str) -> Found:
        """Return `found` with this bound, and marked as proven if its gain reaches that."""
        if self.bound is None:
            return found
        # A student is worth more than all places together, so whole units count students.
        bound = self.bound / self.unit if objective == "utility" else self.bound // self.unit
        return found._replace(proven=self.bound <= self.found, bound=bound)


def search(task: Task, branching: float | None, looks_ahead: bool) -> tuple[Found, Gains]:
    """Run the search. `branching` multiplies the effort for a proof; None seeks no bound."""
    effort = task.settings[EFFORT]
    proof = None if branching is None else branching * effort
    found, gains = task.start.hybrid(task.run, effort, proof, looks_ahead, task.settings[SEED])
    return Found(*found), Gains(*gains)


def _improve(task: Task, branching: float | None = 1, looks_ahead: bool = False) -> Found:
    found, gains = search(task, branching, looks_ahead)
    return gains.onto(found, task.objective)


_WITHOUT_PROOF = Method(
    name="hybrid",
    improve=partial(_improve, branching=None),
    description="suits most matches: up to the size of a city it nearly always proves the greatest "
    "gain, and it always bounds it",
    promises=STABLE_IMPROVEMENT._replace(student_optimal=True),
    revision=1,
    options=(EFFORT,),
    fitness_note="Fitness is the gain in {gain}.",
)
_WITHOUT_LOOKAHEAD = replace(_WITHOUT_PROOF, improve=_improve, revision=2)
HYBRID = replace(
    _WITHOUT_PROOF,
    improve=partial(_improve, looks_ahead=True),
    revision=3,
    earlier=(_WITHOUT_PROOF, _WITHOUT_LOOKAHEAD),
)
