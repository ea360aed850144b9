"""The main job: a stable baseline, a search for an improvement, and the checks on it."""

import os
import time
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch import _native
from paretomatch._config import PathLike
from paretomatch._errors import InputError, Problems, warn
from paretomatch._parameters import GaParameters, Progress, Run
from paretomatch.school.audit import Audit
from paretomatch.school.data import Indices
from paretomatch.school.lottery import hold_lottery
from paretomatch.school.market import Market, require_market
from paretomatch.school.matching import Assignment, school_indices
from paretomatch.school.result import Found, Result
from paretomatch.school.settings import Settings, resolve_settings


def solve(
    market: Market,
    method: str | None = None,
    objective: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    *,
    tie_breaking: str | None = None,
    redraw: bool | None = None,
    start: Assignment | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    ga: GaParameters | None = None,
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> Result:
    """Assign students by deferred acceptance, then improve on that without harming anyone.

    method: "hybrid" (the default), "cycles", "exact", "ga", or "none" for the baseline alone.
    objective: "ranks" (the default), "utility" or "students".
    seed: fixes the lottery and the search; without one, it is drawn and recorded in the result.
    threads: all cores by default. The result does not depend on it.
    tie_breaking: "single" or "multiple"; by default single, or as the market's own numbers are.
    redraw: set the market's own lottery numbers aside.
    start: a stable assignment to improve on, in place of deferred acceptance.
    time_limit: seconds of search. Then, as at Ctrl-C, the best so far is returned as `cut_short`.
    effort: multiplies the work that "hybrid" may do; 1 by default.
    ga, parameters: the settings of method "ga", as one object or as keywords.
    config: a TOML file of these options; arguments win over it.
    progress: called now and then with the steps done and the steps in all.
    """
    require_market(market)
    options = {
        "method": method,
        "objective": objective,
        "seed": seed,
        "threads": threads,
        "tie_breaking": tie_breaking,
        "redraw": redraw,
        "time_limit": time_limit,
        "effort": effort,
        "ga": ga,
    }
    result = solve_with(market, resolve_settings(config, options | parameters), start, progress)
    warn(result._lottery.warnings)
    return result


def solve_with(
    market: Market,
    settings: Settings,
    start: Assignment | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solve with settings that are already checked."""
    began = time.perf_counter()
    run = Run.checked(settings.threads, settings.time_limit, progress)
    lottery = hold_lottery(
        market, settings.seed, settings.tie_breaking, settings.redraw, run.threads
    )
    if settings.method == "none" and market._data.without_ties:
        # Any order gives the same matching, so the numbers are only drawn if someone reads them.
        in_order = np.arange(len(market.students), dtype=np.uint64)
        ranked = _native.Lottery(market._core, in_order, False, 1)
    else:
        ranked = lottery.rank()
    baseline = ranked.deferred_acceptance() if start is None else _stable_start(market, start)
    found = _search(ranked, baseline, settings, run)

    data = market._data
    audit = Audit(market, data.school_at(found.seats), baseline)
    promised = settings.method in ("cycles", "hybrid", "exact") and found.stopped_by is None
    if not audit.passed or (promised and not audit.student_optimal):
        raise RuntimeError(f"a result failed its own checks; please report this bug\n{audit}")
    return Result(
        market=market,
        _settings=replace(settings, tie_breaking=lottery.tie_breaking),
        _lottery=lottery,
        _baseline=baseline,
        _found=found,
        _start=_describe_start(start),
        audit=audit,
        seconds=time.perf_counter() - began,
    )


def _describe_start(start: Assignment | None) -> tuple[str, str] | bool:
    """Return a starting file's path and hash, or else whether there was a start."""
    if not isinstance(start, str | os.PathLike):
        return start is not None
    from paretomatch._files import file_hash

    return os.path.abspath(start), file_hash(start)


def _stable_start(market: Market, start: Assignment) -> Indices:
    audit = Audit(market, school_indices(market, start, "start"))
    if not audit.stable:
        sentences, count = audit._violations()
        problems = Problems()
        problems.extend((f"the starting assignment is not stable: {s}" for s in sentences), count)
        raise InputError(problems.listed, problems.count)
    return audit._seats


def _search(ranked: _native.Lottery, baseline: Indices, settings: Settings, run: Run) -> Found:
    if settings.method == "none":
        return Found(baseline, [], None)
    start = _native.Start(ranked, baseline, settings.objective)
    if settings.method == "cycles":
        return Found(*start.cycles(run))
    if settings.method == "ga":
        return Found(*start.ga(run, settings.ga, settings.seed))
    if settings.method == "hybrid":
        return Found(*start.hybrid(run, settings.effort, settings.seed))
    from paretomatch.school.exact import exact

    return exact(start, baseline, settings, run)
