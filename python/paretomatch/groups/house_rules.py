"""The rules that options state, beside those in the students' columns."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.settings.options import Settings
from paretomatch.groups.data import CohortData, Kind, Rule
from paretomatch.groups.options import HOUSE_RULES
from paretomatch.groups.reading.names import Directory
from paretomatch.tabular.values.ids import loose_key

PAIRS = ("together", "apart")


def meeting_name(data: CohortData, meeting: int) -> str:
    """Return a meeting as `pinned` names it: its group's id, and any periods in brackets."""
    group, when = data.groups[data.meetings[meeting].group], data.when(meeting)
    return f"{group} ({when})" if when else str(group)


def pair_rule(kind: Kind, first: int, second: int) -> Rule:
    """Return a rule about two students, which is the same either way round."""
    return Rule(kind, min(first, second), max(first, second))


def with_house_rules(data: CohortData, settings: Settings) -> CohortData:
    """Return a cohort with the rules of `HOUSE_RULES` added."""
    if not any(settings[option] for option in HOUSE_RULES):
        return data
    return replace(data, rules=list(dict.fromkeys((*data.rules, *_stated(data, settings)))))


def _stated(data: CohortData, settings: Settings) -> Iterator[Rule]:
    directory = Directory(list(map(str, data.students)), data.names)
    groups = {str(name): at for own in (data.titles, data.groups) for at, name in enumerate(own)}
    meetings = {meeting_name(data, at): at for at in range(len(data.meetings))}

    def student(name: str, place: str) -> int:
        if len(found := directory.matching(name, whole=True)) != 1:
            cause = f"is not a student{suggestion(name, data.names)}"
            cause = "could be more than one student; give the id" if found else cause
            raise InputError([Problem(f"{name!r} {cause}", place)])
        return found[0]

    for option in HOUSE_RULES:
        kind = cast(Kind, option.name)
        for name, others in settings[option].items():
            place = f"the rule {kind} for {name}"
            for other in others:
                own = student(name, place)
                if kind not in PAIRS:
                    named = meetings if kind == "pinned" else groups
                    yield Rule(kind, own, _found(other, named, place))
                elif (second := student(other, place)) != own:
                    yield pair_rule(kind, own, second)
                else:
                    raise InputError([Problem("needs two students", place)])


def _found(name: str, named: Mapping[str, int], place: str) -> int:
    if name in named:
        return named[name]
    for known, index in named.items():
        if loose_key(known) == loose_key(name):
            return index
    raise InputError([Problem(f"{name!r} is not a group{suggestion(name, named)}", place)])
