"""Makes the market of a later round: today's, without those who declined, and with offers kept."""

import os
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.notices import Notice, Topic
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, flag
from paretomatch.inputs.assignment.appeals import granted, still_held
from paretomatch.inputs.assignment.decisions import News, decisions_in, decisions_of
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.assignment.mappings import Assignment, SchoolsByStudent, given, origin_of
from paretomatch.inputs.assignment.twins import with_earlier_numbers
from paretomatch.inputs.parse.gone import closed_schools, less_students
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.model.closures import with_closed, without_seats
from paretomatch.model.data import MarketData
from paretomatch.model.policy.later_round import Appeal, Closure, Decisions, Lapse, Leaver, Round
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import is_path, name_of
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Mask
from paretomatch.tabular.values.ids import loose_key

_SCHOOLS_NAMED = 5
_NOTHING_DECIDED = Decisions()


def later_round(
    data: MarketData,
    source: Source,
    previous: Assignment,
    news: News,
    known: Decisions = _NOTHING_DECIDED,
) -> tuple[MarketData, Source, Given]:
    """Return the market that follows `previous`, its source, and that assignment by its students.

    What was decided before it still holds, as does what is `known` of the new round.
    """
    from paretomatch._support.files.hashing import file_hash

    origin, new = origin_of(previous), decisions_in(data, source, news)
    old = decisions_of(data, source, origin)
    gone = tuple(dict.fromkeys((*old.declined, *known.declined, *new.declined)))
    closed = tuple(dict.fromkeys((*old.closed, *known.closed, *new.closed)))
    today = _without(data, source, gone)
    names = _reserve_names(data)
    before = given(today, source, previous, "previous", names, earlier=True, closed=closed)
    _require_policy(data, source, previous, before)
    before = _with_known_draws(before, origin)
    problems = Problems()
    for problem in _mistakes(data, before, news, new, _joined(old, known)):
        problems.add(problem)
    if before.strangers and today.students and not before.named.any():
        problems.add("the previous assignment has none of today's students; is it the right one?")
    problems.raise_if_any()

    lasting = still_held(today, old.appeals, before.placement.schools)
    decisions = Decisions(gone, closed, (*lasting, *known.appeals, *new.appeals))
    files = [*news.paths, *origin.files.values()]
    ruled = _keeping(
        data, today, before, decisions, origin.round + 1, news.place("admit"), known.appeals
    )
    if isinstance(previous, str | os.PathLike):
        ruled = replace(ruled, later_round=ruled.round._replace(previous_hash=file_hash(previous)))
        files.append(previous)
    paths = tuple(map(os.path.abspath, files))
    return ruled, replace(source.adding(paths=paths), before_round=data), before


def in_its_round(
    data: MarketData,
    source: Source,
    assignment: Assignment,
    previous: Assignment | None,
    news: News,
) -> tuple[MarketData, Given]:
    """Return the market in which to judge an assignment, and the assignment by indices."""
    origin = origin_of(assignment)
    known = decisions_of(data, source, origin)
    if previous is None and isinstance(assignment, SchoolsByStudent):
        previous = assignment.previous
    if previous is not None:
        today = later_round(data, source, previous, news, known)[0]
        found = given(today, source, assignment, "assignment", closed=())
    elif origin.round > 1:
        today, found = _from_its_own_columns(data, source, assignment, known, news)
    else:
        for name in (name for name in News._fields if getattr(news, name) is not None):
            raise InputError(
                f"{name} only goes with the previous round's assignment; give that too"
            )
        today = with_closed(data, closed_schools(data, known.closed)) if known.closed else data
        found = given(today, source, assignment, "assignment")
    _require_policy(data, source, assignment, found)
    return today, found


def _with_known_draws(found: Given, origin: Origin) -> Given:
    """Fill in `drawn_as`. Our assignments lack it if there were no twins, or if they are old."""
    if found.drawn_as is None and origin.memory and origin.memory.old_warnings is None:
        return found._replace(drawn_as={})
    return found


def _joined(first: Decisions, second: Decisions) -> Decisions:
    return Decisions._make((*one, *other) for one, other in zip(first, second, strict=True))


def _require_policy(data: MarketData, source: Source, assignment: Assignment, found: Given) -> None:
    left_off = not data.has_rules and source.tables is not None and not source.policy_stated
    if found.shows_policy and left_off and origin_of(assignment).memory is None:
        cause = (
            "was made under a policy, as its column reserve shows, but no summary.json beside "
            "it tells which; pass it with --policy, or --policy none to go without"
        )
        raise InputError([Problem(cause, name_of(assignment, "assignment"))])


def _mistakes(
    data: MarketData, before: Given, news: News, new: Decisions, old: Decisions
) -> Iterator[Problem]:
    seen = {*old.declined, *(student for student, _ in before.strangers)}
    unseen = [each for each in new.declined if each not in seen]
    today = set(data.student_texts) if unseen else ()
    for student in (each for each in unseen if each not in today):
        cause = "is neither in the input nor in the previous assignment"
        yield Problem(f"student {student!r} {cause}", news.place("declined"))
    held: list[Lapse | Leaver | Closure] = [*before.lapsed.values(), *before.strangers, *old.closed]
    names = [*map(str, data.school_ids), *(each.school for each in held if each.school)]
    schools = set(map(loose_key, names)) if new.closed else ()
    for school, _ in (
        closure for closure in new.closed if loose_key(closure.school) not in schools
    ):
        yield Problem(f"there is no school {school!r}{suggestion(school, names)}", "close")
    gone = {*old.declined, *new.declined}
    for student, *_ in (appeal for appeal in new.appeals if appeal.student in gone):
        yield Problem(f"student {student} has declined, so cannot be admitted", news.place("admit"))


def _from_its_own_columns(
    data: MarketData, source: Source, assignment: Assignment, known: Decisions, news: News
) -> tuple[MarketData, Given]:
    decisions = _joined(known, decisions_in(data, source, news))
    today, names = _without(data, source, decisions.declined), _reserve_names(data)
    found = given(today, source, assignment, "assignment", names, closed=decisions.closed)
    found = _with_known_draws(found, origin_of(assignment))
    if not is_path(assignment) and news.declined is None and not found.named.all():
        cause = (
            f"is of a later round, and lacks student {today.students[int(found.named.argmin())]}; "
            "pass the result itself, or all who have declined so far as `declined`"
        )
        raise InputError([Problem(cause, "assignment")])
    if found.previous is None:
        cause = "is of a later round, but its previous_school cannot be used; pass --previous"
        raise InputError([Problem(cause, name_of(assignment, "assignment"))])
    # Whoever has moved on from a school that they were placed at needs no mark.
    before = found._replace(placement=found.previous._replace(placed=found.placement.placed))
    number = origin_of(assignment).round
    return _keeping(
        data, today, before, decisions, number, name_of(assignment, "assignment"), known.appeals
    ), found


def _reserve_names(data: MarketData) -> tuple[str, ...]:
    return replace(data.policy, keeps_offers=True).reserve_names


def _without(data: MarketData, source: Source, students: Collection[str]) -> MarketData:
    """Return the market as it was before the policy was applied, less these students."""
    return less_students(source.before_policy or data, students)


def _keeping(
    data: MarketData,
    today: MarketData,
    before: Given,
    decisions: Decisions,
    number: int,
    place: str,
    recorded: Collection[Appeal],
) -> MarketData:
    """Return `today` under the policy of `data`, with the offers of the round `before`.

    The appeals that this round has `recorded` already say what each student gave up.
    """
    closed, previous = closed_schools(today, decisions.closed), before.placement
    # A school may have been given by a spelling that only the market knows.
    lost = np.flatnonzero(np.append(closed, False)[previous.schools]).tolist()
    lapsed = {
        **before.lapsed,
        **{s: Lapse(str(today.schools[previous.schools[s]]), "closed") for s in lost},
    }
    previous.schools[lost] = NONE
    settled = {appeal.student for appeal in recorded}
    lost_now = {s: lapse for s, lapse in lapsed.items() if today.student_texts[s] not in settled}
    appealed = granted(today, previous, decisions.appeals, closed, lost_now, place)
    _refuse_to_move_fixed(today, closed, appealed.schools, place)
    is_fixed = today.fixed_schools != NONE
    appealed.offers.schools[is_fixed] = NONE
    unknown = np.full_like(previous.schools, NONE)
    record = Round(
        number=number,
        decisions=decisions._replace(appeals=appealed.appeals),
        reserves=unknown if previous.reserves is None else previous.reserves,
        came=~before.named,
        left=tuple(before.strangers),
        lapsed=appealed.lapsed | lapsed,
        closed=closed,
        appealed=appealed.schools,
        given_up=appealed.given_up,
        admitted=(appealed.offers.schools != previous.schools) & ~is_fixed,
        before_fixed=np.where(is_fixed, previous.schools, np.int32(NONE)),
    )
    today = replace(without_seats(today, closed) if closed.any() else today, later_round=record)
    # The policy's own warnings were given when the input was read.
    return with_earlier_numbers(
        apply_policy(today, data.policy, Log(), appealed.offers), data, before
    )


def _refuse_to_move_fixed(data: MarketData, closed: Mask, appealed: Indices, place: str) -> None:
    fixed, problems = data.fixed_schools, Problems()
    advice = "change or empty their cell in the column fixed"
    for student in np.flatnonzero(np.append(closed, False)[fixed]).tolist():
        school = data.school_name(fixed[student])
        problems.add(
            f"student {data.students[student]} is fixed at {school}, which closes; {advice}"
        )
    for student in np.flatnonzero(
        (fixed != NONE) & (appealed != NONE) & (appealed != fixed)
    ).tolist():
        cause = f"student {data.students[student]} is fixed at another school; {advice}"
        problems.add(Problem(cause, place))
    problems.raise_if_any()


def doubts_about_offers(data: MarketData) -> Iterator[Notice]:
    """Yield what the office should know of a later round's offers."""
    later, offers = data.round, data.offers
    if len(barred := np.flatnonzero(offers.ineligible & ~later.on_appeal(offers.school))):
        text = (
            f"{counted(len(barred), 'offer')} kept although the student is now marked as not "
            f"eligible there, such as that of student {data.students[barred[0]]}"
        )
        yield Topic.OFFERS.notice(text)
    if regraded := [(s, lapse) for s, lapse in later.lapsed.items() if lapse.cause == "grade"]:
        student, (school, _, grade) = min(regraded)
        text = (
            f"{counted(len(regraded), 'offer')} lapsed because the student's grade has changed, "
            f"such as that of student {data.students[student]} for grade {grade} at {school}; "
            "they apply again"
        )
        yield Topic.OFFERS.notice(text)
    seatless = np.append(data.capacity == 0, False)[offers.school] & ~later.on_appeal(offers.school)
    if seatless.any():
        names = [data.school_name(each) for each in np.unique(offers.school[seatless]).tolist()]
        flags = " ".join(flag("close", name) for name in names[:_SCHOOLS_NAMED])
        text = (
            f"{counted(int(seatless.sum()), 'student')} kept an offer at a school that now has 0 "
            f"seats; if it has closed, pass {flags}, and they apply again"
        )
        yield Topic.OFFERS.notice(text, options=({"close": names},))
