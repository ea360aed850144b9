"""The Bogomolnaia-Jackson partition, a search for a better one, and the checks on it."""

import time
from typing import Any

from paretomatch._support.settings.genetic import GaParameters
from paretomatch._support.settings.options import SettingsFile, keywords_of, resolve
from paretomatch._support.settings.run import EFFORT, Progress, Run
from paretomatch._support.types import PathLike
from paretomatch.hedonic.audit import Audit
from paretomatch.hedonic.game import Game, data_of
from paretomatch.hedonic.methods import GOAL, METHOD, METHODS, SOLVING
from paretomatch.hedonic.result import Result


def solve(
    game: Game,
    method: str | None = None,
    goal: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    *,
    time_limit: float | None = None,
    effort: float | None = None,
    ga: GaParameters | None = None,
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    """Find an individually stable partition, then one with a lower sum of ranks.

    method: "exact" (the default), "ga", or "none" for the baseline alone.
    goal: "pareto" (the default) leaves nobody worse off than the baseline; "welfare" may.
    effort: multiplies the work that the exact search may do; 1 by default.
    The other arguments are as in `paretomatch.solve`. The defaults of "ga" are the paper's Table 1.
    """
    keywords = keywords_of(SOLVING, locals()) | parameters
    data, began = data_of(game), time.perf_counter()
    settings = resolve(SOLVING, keywords, SettingsFile.read(config, SOLVING), METHODS)
    run, baseline = Run.of(settings, progress), data.core.baseline()
    found = METHODS[settings[METHOD]].improve(data, baseline, settings, run)

    # After Ctrl-C or a time limit, the verdicts must not start long searches of their own.
    hurried = found.stopped_by in ("interrupt", "time_limit") or run.time_limit is not None
    effort = min(settings[EFFORT], 0.05) if hurried else settings[EFFORT]
    audit = Audit(game, found.labels, baseline, effort)
    if not (audit.passed if settings[GOAL] == "pareto" else audit.individually_stable):
        raise RuntimeError(f"a result failed its own checks; please report this bug\n{audit}")
    return Result(
        game=game,
        audit=audit,
        proven_best=found.proven or audit.rank_sum == game.n,
        stopped_by=found.stopped_by,
        seconds=time.perf_counter() - began,
        _options=settings.recorded(),
        _baseline=baseline,
        _history=list(found.history),
    )
