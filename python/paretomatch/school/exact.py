"""Method `exact`: an integer program, warm-started from `hybrid`."""

import math
import time
from dataclasses import replace

import numpy as np

from paretomatch import _native
from paretomatch._parameters import Run
from paretomatch.school.data import Indices
from paretomatch.school.highs import Model, maximise
from paretomatch.school.result import Found
from paretomatch.school.settings import Settings

# Gains in finer fractions than this are scaled down to suit the solver's tolerances.
_FINEST_UNIT = 1_000_000
_TOLERANCE = 1e-6


def exact(start: _native.Start, baseline: Indices, settings: Settings, run: Run) -> Found:
    """Return the best stable improvement with its proof, or else the best known with a bound."""
    deadline = None if run.time_limit is None else time.monotonic() + run.time_limit
    found = Found(*start.hybrid(run, settings.effort, settings.seed))
    if found.stopped_by is None and np.array_equal(found.seats, baseline):
        return found._replace(proven=True)
    untimed = replace(run, time_limit=None)
    if found.stopped_by == "interrupt":
        return found
    program, interrupted = start.program(untimed, found.seats)
    if program.bound is None or interrupted:
        return found._replace(stopped_by=interrupted)
    gains, incumbent = program.columns()
    best, bound = int(gains[incumbent].sum()), program.bound
    stopped_by = found.stopped_by

    if stopped_by is None and best < bound:
        scale = max(program.unit / _FINEST_UNIT, 1) if settings.objective == "utility" else 1
        model = Model(
            gains / scale,
            incumbent,
            program.first_indicator,
            *program.matrix(),
            *program.row_bounds(),
        )
        state, stopped_by = maximise(model, deadline, run.progress)
        value = int(gains[state.solution].sum())
        if value > best:
            seats, _, interrupted = start.finish(untimed, program.seats(state.solution))
            found, best = found._replace(seats=seats), value
            stopped_by = interrupted or stopped_by
        if state.optimal and value < best - scale:
            raise RuntimeError("HiGHS called a worse result optimal; please report this bug")
        if state.optimal:
            bound = best
        elif best <= state.bound * scale * (1 + _TOLERANCE) < math.inf:
            bound = min(bound, math.floor(state.bound * scale * (1 + _TOLERANCE)))

    # A student is worth more than all places together, so whole units count students.
    in_units = bound / program.unit if settings.objective == "utility" else bound // program.unit
    return found._replace(stopped_by=stopped_by, proven=bound <= best, bound=in_units)
