"""Method `exact`: `hybrid`, then more branching, and then an integer program.

The program is our own, and HiGHS solves it: see Huangfu and Hall (2018).

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", ["Ada", "Cy"]], "South": ["Ada", "Ben"]}
>>> lottery = {"Cy": 1, "Ada": 2, "Ben": 3}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities, lottery=lottery)
>>> result = pm.solve(market, method="exact")
>>> result.places_gained, result.proven_best
(2, True)
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from paretomatch._support.settings.run import EFFORT, SEED, Run
from paretomatch.mechanisms.declarations import Method, Task
from paretomatch.mechanisms.improve.hybrid import HYBRID, Gains, search
from paretomatch.model.outcome import Found

# Gains in finer fractions than this are scaled down to suit the solver's tolerances.
_FINEST_UNIT = 1_000_000
_TOLERANCE = 1e-6
_COARSE_ENOUGH = 10_000_000
# Where branching can give the proof at all, it is far quicker than HiGHS.
_MORE_BRANCHING = 10
_ENDLESS = 1e9

_Stage = Callable[[Task, Found, Gains, float | None], tuple[Found, Gains]]


def _improve(task: Task) -> Found:
    """Return the best stable improvement with its proof, or else the best known with a bound.

    The default search comes first and whole, so that a time limit cannot leave less than it finds.
    """
    run = task.run
    deadline = None if run.time_limit is None else time.monotonic() + run.time_limit
    sizes_vary = task.lottery.data.sizes_vary
    found, gains = search(task)
    if found.stopped_by is None and not sizes_vary and np.array_equal(found.seats, task.baseline):
        return found._replace(proven=True)
    stages: list[_Stage]
    if sizes_vary or (task.worth is not None and task.worth.by_place.max() > _COARSE_ENOUGH):
        # The integer program keeps every school's size, and cannot tell such fine gains apart.
        stages = [partial(_by_branching, _ENDLESS)]
    else:
        stages = [partial(_by_branching, _MORE_BRANCHING * task.settings[EFFORT]), _with_highs]
    for stage in stages:
        if found.stopped_by is None and gains.bound != gains.found:
            found, gains = stage(task, found, gains, deadline)
    return gains.added_to(found, task)


def _until(deadline: float | None, task: Task) -> Run:
    left = None if deadline is None else max(deadline - time.monotonic(), 0)
    return replace(task.run, time_limit=left)


def _by_branching(
    effort: float, task: Task, found: Found, known: Gains, deadline: float | None
) -> tuple[Found, Gains]:
    run = _until(deadline, task)
    (seats, _, stopped_by), bounded = task.start.hybrid(run, 0, effort, task.settings[SEED])
    gains = Gains(*bounded)
    if gains.found > known.found:
        found = found._replace(seats=seats)
    best = Gains(max(known.found, gains.found), min(known.bound, gains.bound), known.unit)
    return found._replace(stopped_by=stopped_by), best


def _with_highs(
    task: Task, found: Found, known: Gains, deadline: float | None
) -> tuple[Found, Gains]:
    from paretomatch._support.highs import Model, maximise

    start, untimed = task.start, replace(task.run, time_limit=None)
    program, stopped_by = start.program(_until(deadline, task), found.seats)
    if stopped_by:
        return found._replace(stopped_by=stopped_by), known
    gains, incumbent = program.columns()
    is_fine = task.objective == "utility" and task.worth is None
    scale = max(known.unit / _FINEST_UNIT, 1) if is_fine else 1
    rows = *program.matrix(), *program.row_bounds()
    model = Model(gains / scale, incumbent, program.first_indicator, *rows)
    state, stopped_by = maximise(model, deadline, task.run.progress)

    best, bound, value = known.found, known.bound, int(gains[state.solution].sum())
    if value > bound:
        raise RuntimeError("HiGHS found more than the bound allows; please report this bug")
    if value > best:
        seats, _, interrupted = start.finish(untimed, program.seats(state.solution))
        found, best, stopped_by = found._replace(seats=seats), value, interrupted or stopped_by
    if state.optimal and value < best - scale:
        raise RuntimeError("HiGHS called a worse result optimal; please report this bug")
    if state.optimal:
        bound = best
    elif best <= (reported := state.bound * scale * (1 + _TOLERANCE)) < bound:
        bound = math.floor(reported)
    return found._replace(stopped_by=stopped_by), Gains(best, bound, known.unit)


EXACT = Method(
    name="exact",
    improve=_improve,
    description="goes on until the greatest gain is proven, for a match that you must defend",
    promises=HYBRID.promises,
    revision=3,
    revisions_for_ties=1,
    options=HYBRID.options,
    libraries=("highspy",),
    fitness_note=f"{HYBRID.fitness_note} The integer program started from its best result.",
)
