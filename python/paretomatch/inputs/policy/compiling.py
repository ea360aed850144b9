"""Applies a policy to a market: each application gets a priority, and a bit for each reserve.

Where an older sibling may yet get a seat, both are worked out twice, with that seat and without.
The run takes the grades in turn, and picks one. Memory grows with applications times reserves.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.policy.cases import Cases
from paretomatch.inputs.policy.facts import Facts, of_students, tables_behind
from paretomatch.inputs.policy.families import read_kinship
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.inputs.policy.offers import seated_offers
from paretomatch.inputs.policy.ranking import bits, eligible, rank
from paretomatch.inputs.policy.seats import guaranteed_schools, reserve_seats
from paretomatch.inputs.policy.unlisted import qualifying
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import UNTYPED, MarketData, types_by_application
from paretomatch.model.policy.rules import Families, Marks, Rules
from paretomatch.model.policy.stated import SIBLING_OFFERED, Policy, with_parts
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Mask


def apply_policy(
    data: MarketData,
    policy: Policy,
    log: Log,
    previous: Placement | None = None,
    headers: Sequence[str] = (),
) -> MarketData:
    """Return the market under a policy, in which any `previous` schools are guaranteed.

    The error lists the log's earlier problems too. `headers` are the input's, for its messages.
    """
    policy = replace(policy, keeps_offers=previous is not None)
    lookup = Lookup(data, policy, log, headers)
    seats, guaranteed, kinship = (
        reserve_seats(lookup),
        guaranteed_schools(lookup),
        read_kinship(lookup),
    )
    if guaranteed is not None:
        guaranteed[data.round.bars(np.arange(len(guaranteed)), guaranteed)] = NONE
    if guaranteed is not None:
        guaranteed[data.fixed_schools != NONE] = NONE
    sure = [
        array for array in (previous.schools if previous else None, guaranteed) if array is not None
    ]
    listed, row, appended = _with_guaranteed(lookup, sure)

    count, student = len(row), listed.applicants()
    followers = np.flatnonzero(kinship.follows[student] if kinship else []).astype(np.int32)
    student, school, row = (
        np.append(array, array[followers]) for array in (student, listed.school, row)
    )
    cases = Cases(student, school, row, count)
    facts = Facts(lookup, cases)
    ranked = rank(facts)
    unwanted = ~eligible(policy, facts.holds, lookup.order_of_school, school)
    if guaranteed is not None and unwanted.any():
        unwanted = _sparing_guarantees(facts, guaranteed, unwanted)
    log.problems.raise_if_any()
    _warn_of_idle_facts(facts)

    barred = listed.priority == NONE
    barred = np.append(barred, barred[followers]) | unwanted
    if data.round.closed.any() or len(data.round.given_up):
        barred |= data.round.bars(student, school)
    ineligible = np.zeros(len(data.students), dtype=bool)
    if previous is not None and barred.any():
        offered = school == previous.schools[student]
        ineligible[student[:count][(barred & offered)[:count]]] = True
        barred &= ~offered
    priority = np.where(barred, np.int32(NONE), ranked.priority).astype(np.int32, copy=False)
    nobody = np.zeros(len(priority), dtype=bool)
    qualified = [
        facts.holds[reserve.fact] if reserve.fact else nobody for reserve in policy.reserves
    ]
    marks = Marks(
        bits(qualified) if len(qualified) > 1 else None,
        ranked.earned,
        unwanted if unwanted.any() else None,
    )
    families = None
    if kinship is not None:
        site = np.unique(np.array(lookup.sites, dtype=object), return_inverse=True)[1]
        families = Families(
            family=kinship.family,
            turn=kinship.turn,
            together=kinship.together,
            twin=kinship.twin,
            drawn_as={
                s: kinship.ids[kinship.family[s]] for s in np.flatnonzero(kinship.twin).tolist()
            },
            site=site.astype(np.int32),
            followers=followers,
            priority_if_offered=priority[count:],
            marks_if_offered=marks.take(slice(count, None)),
        )
    tickets, vary = _tickets(facts)
    rules = Rules(
        policy=policy,
        seats=seats,
        marks=marks.take(slice(count)),
        class_labels=ranked.labels,
        ranking=ranked.ranking,
        guaranteed=guaranteed,
        offers=None,
        appended=appended,
        qualifying=qualifying,
        staying=None if kinship is None else kinship.staying,
        families=families,
        fact_counts={
            name: int(np.count_nonzero(array[:count])) for name, array in facts.holds.items()
        },
        tickets=tickets,
        tickets_vary=vary,
        fallback=np.full(len(data.students), NONE, np.int32) if policy.twins_together else None,
    )
    ruled = replace(
        listed,
        priority=priority[:count],
        priority_values=ranked.values,
        priority_kind=ranked.kind,
        policy_rules=rules,
        without_ties=False,
    )
    if previous is None:
        return ruled
    return replace(
        ruled, policy_rules=replace(rules, offers=seated_offers(ruled, previous, ineligible))
    )


def _sparing_guarantees(facts: Facts, guaranteed: Indices, unwanted: Mask) -> Mask:
    """Refuse a guarantee of a school whose condition the student is known not to meet."""
    lookup, (student, school, row, count) = facts.lookup, facts.cases
    policy, sure = lookup.policy, school == guaranteed[student]
    # Only an application could tell of these, and the student made none there.
    untold = [
        bool(order.eligible and "applications" in tables_behind(lookup, [order.eligible]))
        for order in policy.orders
    ]
    wrong = unwanted & sure & ((row != NONE) | ~np.array(untold)[lookup.order_of_school[school]])
    if column := lookup.get(policy.guarantee or "", "students"):
        marked = np.bincount(student[:count][wrong[:count]], minlength=len(guaranteed)) > 0
        cause = f"is guaranteed to a student who is not eligible there under {policy.name}"
        lookup.log.fault(column, marked, f"{cause}; change either")
    return np.asarray(unwanted & ~sure)


def _tickets(facts: Facts) -> tuple[Indices | None, bool]:
    """Return the lottery tickets, and whether they depend on the school, and so the application."""
    lookup, stated = facts.lookup, facts.lookup.policy.tickets
    if not stated:
        return None, False
    vary = not tables_behind(lookup, stated) <= {"students"}
    held = (
        facts.holds[name][: facts.cases.applications] if vary else of_students(lookup, name)
        for name in stated
    )
    counts = [np.where(holds, count, 1) for holds, count in zip(held, stated.values(), strict=True)]
    return np.maximum.reduce(counts).astype(np.int32), vary


def _with_guaranteed(lookup: Lookup, sure: Sequence[Indices]) -> tuple[MarketData, Indices, Mask]:
    """Append to each list the student's first guaranteed (`sure`) school that it lacks, if any.

    Also return each application's index before that, or NONE, and whose list grew.
    """
    data = lookup.data
    row = np.arange(len(data.school), dtype=np.int32)
    guaranteed = np.full(len(data.students), NONE, dtype=np.int32)
    for schools in reversed(sure):
        guaranteed = np.where((schools != NONE) & ~data.lists(schools), schools, guaranteed)
    if not (appended := guaranteed != NONE).any():
        return data, row, appended
    ends = data.offsets[1:][appended]

    def longer(values: NDArray[Any], added: Any) -> NDArray[Any]:
        return np.insert(values, ends, added)

    types, own_type = _own_types(lookup)
    numbers = data.application_lottery
    if numbers is not None:
        # Only the choice of who takes an extra seat could depend on this number. Numbers too long
        # for floats are objects, among which NaN would not sort.
        numbers = longer(numbers, np.inf if numbers.dtype == object else np.nan)
    offsets = data.offsets + np.append(0, np.cumsum(appended)).astype(np.int32)
    listed = replace(
        data,
        types=types,
        offsets=offsets,
        school=longer(data.school, guaranteed[appended]),
        type=types_by_application(
            types, int(offsets[-1]), lambda: longer(data.type, own_type[appended])
        ),
        priority=longer(data.priority, 0),
        application_lottery=numbers,
        level=None if data.level is None else longer(data.level, data.level_counts()[appended]),
    )
    return listed, longer(row, NONE), appended


def _own_types(lookup: Lookup) -> tuple[tuple[Any, ...], Indices]:
    """Return the types, and each student's at a school that they did not list."""
    data = lookup.data
    if data.student_type is not None:
        return data.types, data.student_type
    types = data.types if UNTYPED in data.types else (*data.types, UNTYPED)
    known, untyped = (
        {folded(str(type_id)): at for at, type_id in enumerate(types)},
        types.index(UNTYPED),
    )
    if (column := lookup.get("type", "students")) is None:
        return types, np.full(len(data.students), untyped, dtype=np.int32)
    # A type that the market lacks has no floor or ceiling, so it is as good as none.
    by_text = np.array([known.get(folded(text), untyped) for text in column.texts], dtype=np.int32)
    return types, by_text[column.codes]


def _warn_of_idle_facts(facts: Facts) -> None:
    lookup, policy = facts.lookup, facts.lookup.policy
    used = with_parts(policy.facts, policy.facts_used)
    by_site = policy.family or any(policy.facts[name].kind == "school_in" for name in facts.holds)
    if policy.site and not by_site:
        lookup.tell(
            Topic.IDLE_RULE, "site", "is not applied: it only serves school_in and families"
        )
    for name, holds in facts.holds.items() if len(facts.cases.row) else ():
        key = name if name == SIBLING_OFFERED else f"facts.{name}"
        if name not in used and name != SIBLING_OFFERED:
            lookup.tell(Topic.IDLE_RULE, key, "is not applied: no rule uses it")
        if not holds.any() and (name in used or name != SIBLING_OFFERED):
            why = (
                ", as no student has a sibling in an earlier grade"
                if name == SIBLING_OFFERED
                else ""
            )
            lookup.tell(Topic.IDLE_RULE, key, f"never holds{why}")
        elif holds.all():
            lookup.tell(Topic.IDLE_RULE, key, "always holds, so it sets nobody apart")
