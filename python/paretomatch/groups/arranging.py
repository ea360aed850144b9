"""Finds the best arrangement of a cohort."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from paretomatch._support.errors import InputError, Problem, warn
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch._support.settings.run import EFFORT, SEED, Progress, Run
from paretomatch.groups.arrangement import Arrangement
from paretomatch.groups.checker import Verdict
from paretomatch.groups.cohort import Cohort
from paretomatch.groups.data import Rule
from paretomatch.groups.framing import Framed, frame_run
from paretomatch.groups.options import ARRANGING
from paretomatch.groups.outputs.findings import Proof
from paretomatch.groups.search.conflicts import conflicting, together_and_apart
from paretomatch.groups.search.packing import pack
from paretomatch.groups.search.solver import Clock, Found, search
from paretomatch.groups.sentences import at_its_cell, breach_words
from paretomatch.groups.task import Task


def arrange(
    cohort: Cohort,
    *,
    groups: int | Sequence[str] | None = None,
    group_size: int | None = None,
    periods: int | None = None,
    balance: str | Sequence[str] | None = None,
    balance_slack: int | None = None,
    friend_worth: int | None = None,
    listed_only: bool | None = None,
    fixed: Mapping[Any, Any] | None = None,
    barred: Mapping[Any, Any] | None = None,
    together: Mapping[Any, Any] | None = None,
    apart: Mapping[Any, Any] | None = None,
    pinned: Mapping[Any, Any] | None = None,
    keep: Any = None,
    start: Any = None,
    last_term: Any = None,
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    progress: Progress | None = None,
) -> Arrangement:
    """Return the best arrangement for all that keeps every rule.

    groups, group_size: make groups of even size, in place of a table of them.
    periods: run every group in each of so many periods.
    balance: columns of the students, of whose values each group gets its share, give or take
        `balance_slack`.
    friend_worth: what having no friend costs, where a second choice costs 1 and a third 4.
    listed_only: give a student with a list nothing that is not on it.
    fixed, barred, together, apart: rules beside the cohort's own, each by student.
    pinned: groups that students must have, which count as they ranked them; with periods, as
        "Clay (AM)".
    keep: an arrangement from which as few students as possible move.
    start: an arrangement than which nobody may be worse off.
    last_term: an arrangement whose groups nobody gets again. Whoever had no first choice in it
        counts double.

    Each of those three is an `Arrangement`, a mapping like its `assignment`, a frame, or the path
    of a table or of a folder of results. If rules conflict, InputError names them.

    >>> cohort = Cohort.from_dicts({"A": ["Art", "Judo"], "B": ["Art"]}, {"Art": 1, "Judo": 1})
    >>> dict(arrange(cohort).assignment)
    {'A': 'Judo', 'B': 'Art'}
    """
    settings = resolve(ARRANGING, keywords_of(ARRANGING, locals()))
    framed = frame_run(cohort, settings, keep, start, last_term)
    warn(framed.notices)
    return arrange_framed(framed, progress)


def arrange_framed(framed: Framed, progress: Progress | None) -> Arrangement:
    """Search, and have the checker confirm what the search says of its result."""
    task, seed = framed.task, framed.settings[SEED]
    if rules := together_and_apart(task.data):
        _refuse(task, rules)
    clock = Clock(Run.of(framed.settings, progress), framed.settings[EFFORT])
    earlier = task.keep or task.start
    begun = Verdict(task, earlier.held if earlier else np.zeros(task.data.ranks.shape, dtype=bool))
    packing = partial(pack, seed=seed, start_imbalance=begun.aims["balance"])
    packed = packing(task)
    found = search(packed, packed.seats(begun.held), seed, clock)
    verdict = Verdict(task, found.held)
    if not found.keeps_the_rules:
        if rules := conflicting(task, packing, clock):
            _refuse(task, rules)
        _give_up(verdict, clock.stopped_by)
    if verdict.breaches or any(found.values[aim] != value for aim, value in verdict.aims.items()):
        raise RuntimeError("the checker does not confirm the search's result; please report this")
    bounds = _bounds(task, found)
    is_proven = bounds == verdict.aims
    cut_short = found.stopped_by == "interrupt" or not is_proven
    return Arrangement(
        framed, verdict, Proof(bounds, is_proven, found.stopped_by if cut_short else None)
    )


def _bounds(task: Task, found: Found) -> dict[str, int]:
    """Return what each aim is at least in a best arrangement.

    The search's bounds assume that no earlier aim is greater than in its own result. A best
    arrangement could buy less of an open aim with more of the next, so they end after that one.
    """
    data = task.data
    can_count = {
        "listed": data.has_list.any(),
        "balance": bool(task.traits),
        "first": (data.has_list & (data.takes > 1)).any(),
    }
    bounds, since_open = {}, 0
    for aim in task.aims:
        bounds[aim] = found.bounds[aim] if since_open < 2 else 0
        if can_count.get(aim, True) and (since_open or bounds[aim] < found.values[aim]):
            since_open += 1
    return bounds


def _refuse(task: Task, rules: Sequence[Rule]) -> NoReturn:
    cause = "these rules cannot all hold; change any one of them"
    if task.start is not None and any(rule.kind in ("no_worse", "balance") for rule in rules):
        cause += ", or mend the given arrangement with --keep, which lets students be worse off"
    raise RulesConflict([Problem(cause), *(at_its_cell(task.data, rule) for rule in rules)])


class RulesConflict(InputError):
    """Its first problem says so, and each of the others is one of the rules."""

    def lines(self, spelt: Any) -> Any:
        yield f"{self.problems[0]}:"
        yield from list(super().lines(spelt))[2:]


def _give_up(verdict: Verdict, stopped_by: str | None) -> NoReturn:
    if stopped_by == "interrupt":
        raise KeyboardInterrupt
    more = "a longer --time-limit" if stopped_by else "a higher --effort"
    cause = f"no arrangement was found that keeps every rule, though there may be one; try {more}"
    broken = (Problem(f"in the nearest: {breach_words(verdict, own)}") for own in verdict.breaches)
    raise RulesConflict([Problem(cause), *broken])
