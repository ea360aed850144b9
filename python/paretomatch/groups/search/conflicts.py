"""Finds rules that cannot all hold, of which none could be left out."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from paretomatch.groups.data import CohortData, Rule
from paretomatch.groups.search.packing import Packed, chains
from paretomatch.groups.search.solver import Clock, feasible
from paretomatch.groups.task import Task

_COSTLY = ("minimum", "sizes", "balance", "no_worse")
"""With such a rule, any student may be needed to make it hold."""


def together_and_apart(data: CohortData) -> list[Rule]:
    """Return a rule that keeps two apart, with the shortest chain of rules that joins them."""
    chain = chains(len(data.students), data.pairs("together"))
    joining = defaultdict(list)
    for rule in (rule for rule in data.rules if rule.kind == "together"):
        joining[rule.subject].append((rule.other, rule))
        joining[rule.other].append((rule.subject, rule))
    for apart in data.rules:
        if apart.kind == "apart" and chain[apart.subject] == chain[apart.other]:
            paths: dict[int, list[Rule]] = {apart.subject: []}
            reached = [apart.subject]
            for student in reached:
                for other, rule in joining[student]:
                    if other not in paths:
                        paths[other] = [*paths[student], rule]
                        reached.append(other)
            return [*paths[apart.other], apart]
    return []


def conflicting(task: Task, packed: Callable[[Task], Packed], clock: Clock) -> list[Rule]:
    """Return such a set of rules; none if it cannot be shown that there is one."""
    every = list(task.every_rule())

    def conflict(rules: Sequence[Rule]) -> bool:
        return feasible(packed(task.without({*every} - {*rules})), clock) is False

    def needed(taken: list[Rule], is_new: bool, rest: list[Rule]) -> list[Rule]:
        """QuickXplain (Junker, 2004): those of `rest` that a conflict needs besides `taken`."""
        if is_new and conflict(taken):
            return []
        if len(rest) == 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        later = needed(taken + first, True, second)
        return needed(taken + later, bool(later), first) + later

    cheap = [rule for rule in every if rule.kind not in _COSTLY]
    return next((needed([], False, own) for own in (cheap, every) if own and conflict(own)), [])
