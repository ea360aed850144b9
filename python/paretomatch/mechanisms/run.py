"""One run of a mechanism and a method, from a market to a checked outcome.

1. Hold the lottery. If small schools are to close, first find out which (`closing.py`).
2. Make the baseline. With families it goes grade by grade, which fixes the students' lists.
3. Improve the baseline on those lists.
4. Judge the result, place the unassigned if asked to, and check every promise.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Topic
from paretomatch._support.settings.options import Settings
from paretomatch._support.settings.run import SEED, THREADS, Clock, Progress, Run
from paretomatch._support.threads import working
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import listing
from paretomatch.mechanisms.closing import (
    for_least_ranks,
    one_at_a_time,
    placing_more,
    under_deferred_acceptance,
)
from paretomatch.mechanisms.declarations import Mechanism, Task
from paretomatch.mechanisms.fill import fill
from paretomatch.mechanisms.first.by_turns import in_one_core
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.fit import (
    for_market,
    minimums_kept,
    promises_for,
    too_small,
    unused,
    with_default_closing,
)
from paretomatch.mechanisms.improve.consent import WHO_CONSENTS
from paretomatch.mechanisms.improve.none import UNCHANGED
from paretomatch.mechanisms.registry import (
    CLOSE_SMALL,
    FILL,
    MECHANISM,
    MECHANISMS,
    OBJECTIVE,
    REDRAW,
    TIE_BREAKING,
    method_of,
)
from paretomatch.model.assignment.siblings import after_siblings, with_fixed_lists
from paretomatch.model.assignment.twins import Twins, twin_groups, with_fallbacks
from paretomatch.model.assignment.verdict import (
    Placement,
    Verdict,
    judge,
    judge_in_core,
    placement_in,
    with_placed,
)
from paretomatch.model.closures import with_closed
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery, hold_lottery
from paretomatch.model.optional_columns import MINIMUM, consenting
from paretomatch.model.outcome import Outcome, Seating
from paretomatch.model.policy.rules import rows_of
from paretomatch.model.promises import Promises
from paretomatch.model.source import Source
from paretomatch.tabular.table import Mask

_MINIMUMS_APPLY = (
    "schools that do not reach their minimum size are closed; "
    "to let them run, pass --no-close-small"
)


def run_match(
    data: MarketData,
    settings: Settings,
    start: Verdict | None = None,
    progress: Progress | None = None,
    lottery: Lottery | None = None,
    improved_already: bool = False,
) -> Outcome:
    """Return a checked outcome, whose `source` is left for the caller to fill in.

    A stable `start` takes the place of the mechanism, and is `improved_already` if a method has
    made it student-optimal. Runs with one seed can share their `lottery`.
    """
    notices = []
    if start is None and (closing := with_default_closing(settings, data)) is not settings:
        settings = closing
        notices.append(Topic.MINIMUMS.notice(_MINIMUMS_APPLY))
    with working(settings[THREADS]):
        if not settings[CLOSE_SMALL]:
            outcome = _run(data, settings, start, progress, lottery, improved_already)
        elif start is None and not data.is_later_round:
            outcome = _closing_small(data, settings, progress, lottery)
        else:
            raise InputError(
                "--close-small would take seats that students were given, so it only goes with a "
                "first match; to close a school afterwards, use update --close"
            )
        if broken := _broken_promises(outcome):
            raise RuntimeError(
                f"a result failed its own checks ({listing(broken)}); please report this bug"
            )
    if questions := list(too_small(outcome, settings)):
        raise InputError(questions)
    notices = notices if outcome.data.closed.any() else []
    return replace(outcome, market=data, notices=(*notices, *outcome.notices))


def _lottery(data: MarketData, settings: Settings, run: Run) -> Lottery:
    return hold_lottery(data, settings[SEED], settings[TIE_BREAKING], settings[REDRAW], run.threads)


def _closing_small(
    data: MarketData, settings: Settings, progress: Progress | None, lottery: Lottery | None
) -> Outcome:
    run, mechanism = Run.of(settings, progress), MECHANISMS[settings[MECHANISM]]
    drawn, good = lottery or _lottery(data, settings, run), dict[bytes, Outcome]()

    clock = Clock(run)

    def without(closed: Mask, settings: Settings, progress: Progress | None = None) -> Outcome:
        own = drawn.with_other_seats(with_closed(data, closed))
        timed = settings.updated(time_limit=clock.run.time_limit)
        outcome = _run(own.data, timed, None, progress, own, False)
        clock.stopped_by = clock.stopped_by or outcome.found.stopped_by
        return replace(outcome, options={**outcome.options, "time_limit": run.time_limit})

    # Otherwise no method changes a school's size, so the first assignment tells.
    needs_method = data.sizes_vary or mechanism.seat_more is not None

    def match(closed: Mask, fill: bool) -> Indices:
        own = settings.updated(fill=fill, **({} if needs_method else {"method": UNCHANGED.name}))
        is_final = needs_method and fill == settings[FILL]
        if is_final and closed.tobytes() in good:
            return good[closed.tobytes()].verdict.schools
        try:
            outcome = without(closed, own)
        except KeyboardInterrupt:
            if clock.stopped_by == "interrupt":
                raise
            clock.stopped_by = "interrupt"
            outcome = without(closed, own)
        # With less time left, the same search might not give this again.
        if is_final and not len(outcome.verdict.below_minimum()):
            if not fill and MINIMUM not in mechanism.columns:
                # Each such choice replaces the one before for good.
                good.clear()
            good[closed.tobytes()] = outcome
        return outcome.verdict.schools

    listed, placing = partial(match, fill=False), partial(match, fill=bool(settings[FILL]))
    is_plain = not (needs_method or settings[FILL] or data.rules.families) and len(data.schools)
    if MINIMUM in mechanism.columns:
        closing = one_at_a_time(data, listed, clock)
        # The integer program needs a start that keeps every rule.
        if not len(without(closing.closed, settings.updated(fill=False)).verdict.below_minimum()):
            closing = for_least_ranks(data, closing, listed, clock)
    elif mechanism.promises.stable and is_plain:
        closing = under_deferred_acceptance(drawn, clock)
    else:
        closing = one_at_a_time(data, placing, clock)
    if settings[FILL]:
        closing = placing_more(data, closing, listed, placing, clock)
    outcome = good.get(closing.closed.tobytes()) or without(closing.closed, settings, progress)
    found = outcome.found._replace(stopped_by=clock.stopped_by)
    return replace(outcome, found=found, closing_proven=closing.proven)


def _run(
    data: MarketData,
    settings: Settings,
    start: Verdict | None,
    progress: Progress | None,
    lottery: Lottery | None,
    improved_already: bool,
) -> Outcome:
    settings = for_market(settings, data)
    run, method = Run.of(settings, progress), method_of(settings)
    mechanism = MECHANISMS[settings[MECHANISM]]
    if start is not None and mechanism is not DEFERRED_ACCEPTANCE:
        raise InputError("a start takes the place of a mechanism; give only one of them")
    asked = WHO_CONSENTS in method.options
    consents = consenting(data, settings[WHO_CONSENTS]) if asked else None
    lottery = lottery or _lottery(data, settings, run)
    if start is None:
        (lottery, baseline), promises = first_seats(mechanism, lottery, run), mechanism.promises
    else:
        lottery, baseline = lottery.within(start.data), start.core_seats
        promises = Promises(stable=True)
    task = Task(lottery, baseline, settings[OBJECTIVE], settings, run, consents, improved_already)
    task, seating, stopped_by = _seating_more(mechanism, task)
    baseline, found = task.baseline, method.improve(replace(task, stakes=data.stakes))
    found = found._replace(stopped_by=stopped_by or found.stopped_by)

    fixed = lottery.data
    first = placement_in(data, fixed.core.schools_at(baseline))
    before = baseline if not data.has_rules else fixed.seats_at(first.schools)
    verdict = judge_in_core(fixed, fixed.core.schools_at(found.seats), before)
    # No improvement can be left of one that has the greatest gain.
    verdict = replace(
        verdict, consenting=consents, undecided=verdict.undecided and not found.proven
    )
    if start is not None and start.placed is not None:
        verdict = with_placed(data, verdict, start.placement)
    if settings[FILL]:
        verdict = with_placed(
            data, verdict, fill(data, verdict, lottery, minimums_kept(data, settings))
        )
    return Outcome(
        market=data,
        source=Source(),
        mechanism=mechanism.name,
        method=method.name,
        objective=settings[OBJECTIVE],
        options=settings.updated(tie_breaking=lottery.tie_breaking).recorded(),
        promises=promises_for(promises.then(method.promises), mechanism, data),
        lottery=lottery,
        start=None if start is None else "mapping",
        baseline=before,
        baseline_placement=first,
        found=found,
        verdict=verdict,
        notices=tuple(unused(data, settings)),
        seating=seating,
    )


def _seating_more(mechanism: Mechanism, task: Task) -> tuple[Task, Seating | None, str | None]:
    """Run the mechanism's search, if it has one. The method's task gets the time that is left."""
    if mechanism.seat_more is None:
        return task, None, None
    data, began = task.lottery.data, time.monotonic()
    found, bound = mechanism.seat_more(task)
    deferred = data.seats_at(placement_in(data, data.core.schools_at(task.baseline)).schools)
    run = task.run.after(time.monotonic() - began, found.stopped_by)
    return replace(task, baseline=found.seats, run=run), Seating(deferred, bound), found.stopped_by


def first_seats(mechanism: Mechanism, lottery: Lottery, run: Run) -> tuple[Lottery, Indices]:
    """Return the lottery of the market with its lists fixed, and the first seats in its core."""
    data = lottery.data
    if (families := data.rules.families) is None:
        return lottery, mechanism.assign(lottery, run)
    if (kept := _still_stable(data)) is not None:
        return lottery.within(kept.data), kept.core_seats
    if mechanism is DEFERRED_ACCEPTANCE and data.amendable:
        return in_one_core(lottery)
    # Grades share no seat, but each may give the next its sibling priorities.
    in_core = np.full(len(data.students), NONE, dtype=np.int32)
    groups = twin_groups(families) if data.policy.twins_together else None
    width = np.int32(data.rules.width)
    for turn in np.flatnonzero(np.bincount(families.turn)).tolist():
        students = np.flatnonzero(families.turn == turn).astype(np.int32)
        grade = after_siblings(data, in_core // width, students)
        in_core[students] = _one_grade(mechanism, lottery, run, grade, rows_of(groups, students))
        # Its core would otherwise stay in memory beside the next.
        del grade
    fixed = with_fixed_lists(data, *placement_in(data, in_core)[:2])
    return lottery.within(fixed), fixed.core.seats_at(in_core)


def _one_grade(
    mechanism: Mechanism, lottery: Lottery, run: Run, grade: MarketData, twins: Indices | None
) -> Indices:
    """Assign one grade. While `twins` are apart, one joins the other and the mechanism runs again.

    Nobody does worse in the next pass, and that twin does better, so this ends.
    """
    fallback = np.full(len(grade.students), NONE, dtype=np.int32)
    while True:
        own = lottery.within(grade)
        in_core = grade.core.schools_at(mechanism.assign(own, run))
        if twins is None:
            return in_core
        schools = placement_in(grade, in_core).schools
        joining = Twins(grade, twins, schools, own.list_keys).next_to_join()
        if (joining == NONE).all():
            return in_core
        fallback = np.where(joining == NONE, fallback, joining)
        grade = with_fallbacks(grade, fallback)


def _still_stable(data: MarketData) -> Verdict | None:
    """Return the previous round's assignment, if nobody came or left and it is still stable.

    Deferred acceptance could otherwise find an exchange that was barred because it moves a sibling.
    """
    rules, later = data.rules, data.round
    if rules.offers is None:
        return None
    if later.left or later.came.any() or later.lapsed or later.admitted.any():
        return None
    extra = np.int32(len(rules.policy.reserves))
    reserves = np.where(rules.offers.reserve == NONE, extra, rules.offers.reserve)
    verdict = judge(data, Placement(np.maximum(rules.offers.school, data.fixed_schools), reserves))
    return verdict if verdict.stable else None


def _broken_promises(outcome: Outcome) -> list[str]:
    """Name the promises that an outcome breaks. No single outcome can show strategy-proofness."""
    verdict, promises = outcome.verdict, outcome.promises
    staying = outcome.data.rules.staying
    kept = {
        "feasible": verdict.feasible,
        "stable": verdict.stable or not promises.stable,
        "stable with consent": (
            verdict.stable_with_consent or promises.stable or not promises.stable_with_consent
        ),
        "efficient": (
            not promises.efficient or outcome.data.core.is_pareto_efficient(verdict.core_seats)
        ),
        "nobody worse off": verdict.harmless or not promises.nobody_worse_off,
        "siblings stay": staying is None or not (outcome.seats != outcome.baseline)[staying].any(),
        "most seated": outcome.seating is None or _seats_within_bounds(outcome, outcome.seating),
        "offers kept": _keeps_offers(outcome),
        "same students": not promises.same_students or _same_students(outcome),
        "student-optimal": (
            verdict.student_optimal
            or verdict.undecided
            or outcome.cut_short
            or not promises.student_optimal
        ),
    }
    return [name for name in kept if not kept[name]]


def _seats_within_bounds(outcome: Outcome, seating: Seating) -> bool:
    least, seated = (np.count_nonzero(array != NONE) for array in (seating.deferred, outcome.seats))
    return bool(least <= seated <= seating.bound)


def _keeps_offers(outcome: Outcome) -> bool:
    data = outcome.data
    if (offers := data.rules.offers) is None:
        return True
    held, now = (
        array[offers.school != NONE] for array in (data.seats_at(offers.school), outcome.seats)
    )
    return bool(((now != NONE) & (now <= held)).all())


def _same_students(outcome: Outcome) -> bool:
    moved = outcome.baseline != outcome.seats
    before, after = outcome.baseline[moved], outcome.seats[moved]
    if (before == NONE).any() or (after == NONE).any():
        return False
    left, joined = (np.sort(outcome.data.school[seats]) for seats in (before, after))
    return np.array_equal(left, joined)
