"""Every method for games, and the options of a run.

The baseline is the algorithm of Bogomolnaia and Jackson (2002), `ga` is that of Marelli, Nicolò and
Carletti (2013), and `exact` is our own search. Each player gives the size of team that they like:

>>> import paretomatch as pm
>>> game = pm.hedonic.Game.from_peaks([2, 2, 3, 3, 3])
>>> for method in ("none", "ga", "exact"):
...     print(sorted(pm.hedonic.solve(game, method, seed=1).partition))
[[0, 1], [2, 3, 4]]
[[0, 1], [2, 3, 4]]
[[0, 1], [2, 3, 4]]
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from paretomatch._support.errors import InputError
from paretomatch._support.settings.genetic import GaParameters, ga_option
from paretomatch._support.settings.options import (
    Option,
    Settings,
    choice,
    method_option,
    with_method_options,
)
from paretomatch._support.settings.run import EFFORT, SEED, THREADS, TIME_LIMIT, Run
from paretomatch.hedonic.data import GameData

# The number of mutations grows with the population and the players, and each is planned before any
# is made.
_MAX_MUTATIONS = 20_000_000

GOAL: Option[str] = Option(
    "goal", choice(("pareto", "welfare")), "Under pareto, nobody may be worse off.", "pareto"
)
_PARAMETERS = ga_option(
    GaParameters(population=500, baseline_copies=100, crossover=0.4, mutation=0.1)
)


class Found(NamedTuple):
    """What a search ends with."""

    labels: list[int]
    """The number of each player's coalition."""
    history: Sequence[tuple[float, float]] = ()
    stopped_by: str | None = None
    proven: bool = False


class Method(NamedTuple):
    """A way to improve the baseline."""

    name: str
    improve: Callable[[GameData, list[int], Settings, Run], Found]
    description: str
    revision: int
    """Raise it whenever a seed may give another result, so that no experiment mixes the two."""
    options: tuple[Option[Any], ...] = ()


def _exact(game: GameData, baseline: list[int], settings: Settings, run: Run) -> Found:
    alone = Run(1, run.time_limit, run.progress)
    better, complete, stopped_by = game.core.best_stable(
        alone, baseline, settings[GOAL] == "pareto", settings[EFFORT]
    )
    return Found(better or baseline, (), stopped_by or (None if complete else "effort"), complete)


def _genetic(game: GameData, baseline: list[int], settings: Settings, run: Run) -> Found:
    parameters = settings[_PARAMETERS]
    if parameters.mutation * parameters.population * game.n > _MAX_MUTATIONS:
        raise InputError(f"mutation * population * players is past the limit of {_MAX_MUTATIONS:,}")
    return Found(
        *game.core.ga(run, baseline, settings[GOAL] == "pareto", parameters, settings[SEED])
    )


METHODS = {
    method.name: method
    for method in (
        Method("exact", _exact, "proves the best partition", 1),
        Method("ga", _genetic, "is the paper's genetic algorithm", 1, (_PARAMETERS,)),
        Method("none", lambda game, baseline, *_: Found(baseline), "keeps the baseline", 1),
    )
}

METHOD = method_option(METHODS, "exact")

# The checks of Pareto optimality are searches too, so every method takes an effort.
SOLVING = with_method_options((METHOD, GOAL, SEED, THREADS, TIME_LIMIT, EFFORT), METHODS)
