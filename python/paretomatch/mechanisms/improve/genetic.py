"""Method `ga`: the genetic algorithm of Marelli, Nicolò and Carletti (2013)."""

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
    undefined_for=("ties", "limits"),
    options=(_PARAMETERS,),
    fitness_note="Fitness runs from 0 to 1.",
)
