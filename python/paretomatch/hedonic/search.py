"""The Bogomolnaia-Jackson partition, a search for a better one, and the checks on it."""

import os
import time
from dataclasses import asdict
from typing import Any

from paretomatch._config import PathLike, read_toml
from paretomatch._errors import InputError, Problem
from paretomatch._parameters import GaParameters, Progress, Run, one_of, real_number, resolve_seed
from paretomatch.hedonic.audit import Audit
from paretomatch.hedonic.game import Game, require_game
from paretomatch.hedonic.result import Result

PAPER_PARAMETERS = GaParameters(population=500, baseline_copies=100, crossover=0.4, mutation=0.1)

_DEFAULTS: dict[str, Any] = {
    "method": "exact",
    "goal": "pareto",
    "seed": None,
    "threads": None,
    "time_limit": None,
    "effort": 1,
}

# The number of mutations grows with both, and each is planned before any is made.
_MAX_MUTATIONS = 20_000_000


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
    require_game(game)
    began = time.perf_counter()
    given = dict(zip(_DEFAULTS, (method, goal, seed, threads, time_limit, effort), strict=True))
    options, stored_ga = _stored(config)
    options = _checked(
        options | {name: value for name, value in given.items() if value is not None}
    )
    if not isinstance(ga, GaParameters | None):
        raise InputError(f"ga must be a GaParameters, not {type(ga).__name__}")
    changes = {name: value for name, value in parameters.items() if value is not None}
    settings = (ga or stored_ga).updated(changes)
    if options["method"] != "ga" and (ga or changes):
        name = next(iter(changes), "ga")
        raise InputError(f"{name} is a parameter of method ga, not of {options['method']}")
    run = Run.checked(options["threads"], options["time_limit"], progress)

    core, pareto = game._core, options["goal"] == "pareto"
    labels = baseline = core.baseline()
    history: list[tuple[float, float]] = []
    complete, stopped_by = False, None
    if options["method"] == "ga":
        if settings.mutation * settings.population * game.n > _MAX_MUTATIONS:
            raise InputError(
                f"mutation * population * players is past the limit of {_MAX_MUTATIONS:,}"
            )
        labels, history, stopped_by = core.ga(run, baseline, pareto, settings, options["seed"])
        options["ga"] = asdict(settings)
    elif options["method"] == "exact":
        alone = Run(1, run.time_limit, run.progress)
        better, complete, stopped_by = core.best_stable(alone, baseline, pareto, options["effort"])
        labels, stopped_by = better or baseline, stopped_by or (None if complete else "effort")

    # After Ctrl-C or a time limit, the verdicts must not start long searches of their own.
    hurried = stopped_by in ("interrupt", "time_limit") or run.time_limit is not None
    audit = Audit(
        game, labels, baseline, min(options["effort"], 0.05) if hurried else options["effort"]
    )
    if not (audit.passed if pareto else audit.individually_stable):
        raise RuntimeError(f"a result failed its own checks; please report this bug\n{audit}")
    return Result(
        game=game,
        audit=audit,
        proven_best=complete or audit.rank_sum == game.n,
        stopped_by=stopped_by,
        seconds=time.perf_counter() - began,
        _options=options,
        _baseline=baseline,
        _history=history,
    )


def _stored(config: PathLike | None) -> tuple[dict[str, Any], GaParameters]:
    if config is None:
        return _DEFAULTS, PAPER_PARAMETERS
    options = _DEFAULTS | read_toml(config, _DEFAULTS, ("ga",))
    try:
        settings = PAPER_PARAMETERS.updated(options.pop("ga", {}))
        return _checked(options), settings
    except InputError as error:
        raise InputError([Problem(str(error), os.fspath(config))]) from None


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    run = Run.checked(options["threads"], options["time_limit"], None)
    return {
        "method": one_of("method", options["method"], ("exact", "ga", "none")),
        "goal": one_of("goal", options["goal"], ("pareto", "welfare")),
        "seed": resolve_seed(options["seed"]),
        "threads": run.threads,
        "time_limit": run.time_limit,
        "effort": real_number("effort", options["effort"], 0, 1e6),
    }
