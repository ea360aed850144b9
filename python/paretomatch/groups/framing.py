"""From a cohort and the options of a run to its task."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, Notice
from paretomatch._support.settings.options import Settings
from paretomatch.groups.cohort import Cohort, parts_of, shaped
from paretomatch.groups.data import CohortData, Rule
from paretomatch.groups.earlier import Given, Matching, given_arrangement
from paretomatch.groups.house_rules import with_house_rules
from paretomatch.groups.options import BALANCE, BALANCE_SLACK, FRIEND_WORTH, GROUPS, LISTED_ONLY
from paretomatch.groups.task import Task, trait_in

_USUAL_SIZES = (30, 4)
"""Those of a class and of a team."""


class Framed(NamedTuple):
    """A task, and what its outputs record of how it came about."""

    cohort: Cohort
    task: Task
    settings: Settings
    last_term: Mapping[str, Any] | None = None
    notices: tuple[Notice, ...] = ()
    inputs: tuple[str, ...] = ()
    """The paths of arrangements that were read, which no output may replace."""


def read_given(cohort: Cohort, arrangement: Any) -> Given:
    """Read an arrangement in any form, also an `Arrangement`."""
    own = getattr(arrangement, "_given", arrangement)
    return given_arrangement(own, list(parts_of(cohort)[0].periods))


def with_groups_of(cohort: Cohort, given: Given | None) -> Cohort:
    """Return a cohort that has groups. Where options make them, a draft's own names are kept."""
    data, names = parts_of(cohort)[0], given.groups if given else []
    own = {str(name) for name in (*data.groups, *data.titles)}
    is_renamed = data.is_numbered and len(names) == len(data.groups) and own.isdisjoint(names)
    if len(names) > 1 and (is_renamed or not data.groups):
        return shaped(cohort, {GROUPS.name: tuple(names)})
    if data.groups and not data.meetings:
        raise InputError("no group meets in any period")
    if not data.groups:
        count = len(data.students)
        counts = dict.fromkeys(max(-(-count // size), min(count, 2)) for size in _USUAL_SIZES)
        answers = [
            Answer({GROUPS.name: n}, f"{n:,} groups of up to {-(-count // n)}") for n in counts
        ]
        cause = (
            f"there is no table of groups for these {count:,} students. "
            "Add one, or say how many groups to make with --groups N or --group-size N"
        )
        raise InputError([Question(cause).answered_by(answers)])
    return cohort


def _after(data: CohortData, last_term: Mapping[str, Any]) -> CohortData:
    """Bar what each student had, unless it is fixed now; and favour those with no first choice."""
    students, groups = (
        {str(own): at for at, own in enumerate(ids)} for ids in (data.students, data.groups)
    )
    had = [(students[s], groups[g]) for s, g in last_term["had"] if s in students and g in groups]
    known = set(data.rules)
    bars = [
        Rule("barred", *own)
        for own in had
        if known.isdisjoint({Rule("fixed", *own), Rule("barred", *own)})
    ]
    weights = data.weights.copy()
    weights[[students[own] for own in last_term["no_first"] if own in students]] *= 2
    return replace(data, rules=[*data.rules, *bars], weights=weights)


def frame(cohort: Cohort, settings: Settings, last_term: Mapping[str, Any] | None) -> Framed:
    """Return the task of a cohort that has its groups."""
    data, source = parts_of(cohort)
    data = with_house_rules(data, settings)
    headers = settings[BALANCE] or source.options.get(BALANCE.name, ())
    traits = {trait.header: trait for trait in (trait_in(data, header) for header in headers)}
    task = Task(
        _after(data, last_term) if last_term else data,
        list(traits.values()),
        settings[BALANCE_SLACK],
        settings[FRIEND_WORTH],
        settings[LISTED_ONLY],
    )
    return Framed(cohort, task, settings.updated(balance=tuple(traits) or None), last_term)


def frame_run(cohort: Cohort, settings: Settings, keep: Any, start: Any, last_term: Any) -> Framed:
    """Return the task of a run, which may begin from an arrangement or follow one."""
    if keep is not None and start is not None:
        raise InputError("give either an arrangement to keep or one to improve, and not both")
    cohort = shaped(cohort, settings.values)
    kept, begun, earlier = (
        None if own is None else read_given(cohort, own) for own in (keep, start, last_term)
    )
    cohort = with_groups_of(cohort, kept or begun)
    matched = [
        Matching(parts_of(cohort)[0], own) if own else None for own in (kept, begun, earlier)
    ]
    # An arrangement that is only changed is still that of its term.
    inherited = given.summary.get("last_term") if (given := kept or begun) else None
    framed = frame(cohort, settings, matched[2].last_term() if matched[2] else inherited)
    task = replace(
        framed.task,
        keep=matched[0].earlier(may_have_changed=True) if matched[0] else None,
        start=matched[1].earlier(may_have_changed=False) if matched[1] else None,
    )
    return framed._replace(
        task=task,
        notices=tuple(notice for own in matched if own for notice in own.notices),
        inputs=tuple(str(own.path) for own in (begun, earlier) if own and own.path),
    )
