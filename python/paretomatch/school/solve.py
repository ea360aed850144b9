"""The main job: a baseline, a search for an improvement, and the checks on it."""

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from paretomatch._support.errors import Problems, warn
from paretomatch._support.frozen import FrozenDict
from paretomatch._support.settings.genetic import GaParameters
from paretomatch._support.settings.options import Settings, keywords_of
from paretomatch._support.settings.run import Progress
from paretomatch._support.types import PathLike
from paretomatch.inputs.assignment.mappings import Assignment, given
from paretomatch.inputs.stakes import with_stakes
from paretomatch.mechanisms.registry import SOLVING, solving_settings
from paretomatch.mechanisms.run import run_match
from paretomatch.model.assignment.verdict import Verdict, judge
from paretomatch.model.data import MarketData
from paretomatch.model.outcome import Outcome
from paretomatch.model.source import Source
from paretomatch.report.violations import violations_of
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, data_of, ignoring_in, source_of
from paretomatch.school.result import Result, assignment_of, outcome_of
from paretomatch.school.settings import settings_file, stakes_given


def solve(
    market: Market,
    method: str | None = None,
    objective: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    *,
    tie_breaking: str | None = None,
    redraw: bool | None = None,
    fill: bool | None = None,
    start: Result | Assignment | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    ga: GaParameters | None = None,
    config: PathLike | None = None,
    progress: Progress | None = None,
    mechanism: str | None = None,
    consent: str | None = None,
    close_small: bool | None = None,
    ignore: Sequence[str] | None = None,
    weights: Any = None,
    values: Any = None,
    **parameters: Any,
) -> Result:
    """Assign students by deferred acceptance, then improve on that without harming anyone.

    method: "hybrid" (the default), "cycles", "exact", "ga", "consent", or "none" for the baseline.
    objective: "ranks" (the default), "utility", "students" or "seated" (the default with ties).
    seed: fixes the lottery and the search; without one, it is drawn and recorded in the result.
    threads: all cores by default. The result does not depend on it.
    tie_breaking: "single" or "multiple"; by default single, or as the market's own numbers are.
    redraw: set the market's own lottery numbers aside.
    fill: afterwards, place the unassigned in free seats at schools that they did not list.
    start: a stable assignment to improve on, in place of deferred acceptance.
    time_limit: seconds of search. Then, as at Ctrl-C, the best so far is returned as `cut_short`.
    effort: multiplies the work that "hybrid" may do; 1 by default.
    ga, parameters: the settings of method "ga", as one object or as keywords.
    config: a TOML file of these options; arguments win over it.
    progress: called now and then with the steps done and the steps in all.
    mechanism: what makes the baseline: "da" (the default), "school-proposing", "most-seated",
        "boston", "ttc" or "least-ranks". The last three are not stable, so their method is "none".
    consent: for method "consent", "all" or the market's own "column" (the default).
    close_small: close schools until all others reach their minimum size. That is the default
        where there are minimums, except under "least-ranks".
    ignore: columns, tables or files of the market to set aside, as in `Market.read`.
    weights: multiply each student's gain. A column's header, or a mapping, series or frame.
    values: what each application is worth, in place of 1 for each place: likewise, by student and
        school. They must fall down each list.
    """
    keywords = keywords_of(SOLVING, locals()) | parameters
    market = ignoring_in(market, ignore)
    settings = solving_settings(keywords, file := settings_file(config))
    stakes = stakes_given({"weights": weights, "values": values}, file, settings)
    result = solve_with(market, settings, start, progress, stakes)
    warn(outcome_of(result).own_notices())
    return result


def solve_with(
    market: Market,
    settings: Settings,
    start: Result | Assignment | None,
    progress: Progress | None,
    stakes: Mapping[str, Any] = FrozenDict(),
) -> Result:
    """Solve with settings that are already checked."""
    data, source, began = data_of(market), source_of(market), time.perf_counter()
    data = with_stakes(data, source, stakes)
    verdict = None if start is None else _stable(data, source, start)
    outcome = replace(run_match(data, settings, verdict, progress), source=source)
    if isinstance(start, str | os.PathLike):
        outcome = _started_from(outcome, Path(start))
    return Result(market, Audit(outcome.verdict), time.perf_counter() - began, outcome)


def _stable(data: MarketData, source: Source, start: Result | Assignment) -> Verdict:
    verdict = judge(data, given(data, source, assignment_of(start), "start").placement)
    if not verdict.stable:
        sentences, count = violations_of(verdict)
        problems = Problems()
        problems.extend((f"the starting assignment is not stable: {s}" for s in sentences), count)
        problems.raise_if_any()
    return verdict


def _started_from(outcome: Outcome, file: Path) -> Outcome:
    from paretomatch._support.files.hashing import file_hash

    source = outcome.source.adding(paths=(os.path.abspath(file),))
    name = f"{file.name} (start)" if file.name in source.hashes else file.name
    source = replace(source, hashes={**source.hashes, name: file_hash(file)})
    return replace(outcome, source=source, start=file.name)
