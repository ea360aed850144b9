"""Rules in words, for the organiser alone: some say who is kept apart."""

from collections.abc import Iterator

import numpy as np

from paretomatch._support.errors import Problem
from paretomatch._support.words import counted, listing
from paretomatch.groups.checker import Breach, Verdict
from paretomatch.groups.data import CohortData, Held, Rule
from paretomatch.groups.task import Task


def _sizes(data: CohortData) -> str:
    least, most = data.meetings[0].minimum, data.meetings[0].capacity
    return counted(most, "student") if least == most else f"{least:,} or {most:,} students"


def rule_words(data: CohortData, rule: Rule) -> str:
    """Return what a rule demands."""
    kind, subject, other = rule
    match kind:
        case "fixed":
            return f"{data.names[subject]} must be in {data.titles[other]}"
        case "barred":
            return f"{data.names[subject]} may not be in {data.titles[other]}"
        case "pinned":
            return f"{data.names[subject]} is pinned in {data.title(other)}"
        case "together" | "apart":
            return f"{data.names[subject]} and {data.names[other]} must be {kind}"
        case "capacity":
            return f"{data.title(subject)} has {counted(data.meetings[subject].capacity, 'seat')}"
        case "minimum":
            return (
                f"{data.title(subject)} needs {counted(data.meetings[subject].minimum, 'student')}"
            )
        case "limit":
            limit = data.limits[subject]
            return f"{limit.name} takes at most {counted(limit.capacity, 'student')} at a time"
        case "entry":
            column = data.entries[subject].of_meetings
            return f"{data.title(other)} is only for {column.header} {column.text(other).strip()}"
        case "takes":
            noun = "period" if data.periods else "group"
            return f"{data.names[subject]} takes {counted(int(data.takes[subject]), noun)}"
        case "clash":
            return f"{data.names[subject]} can have no group twice, and no two at once"
        case "sizes":
            return f"every group must have {_sizes(data)}"
        case "listed_only":
            return "whoever has a list may only have groups that are on it"
        case "no_worse":
            return f"{data.names[subject]} may not be worse off than in the given arrangement"
        case "balance":
            return "the balance may not be worse than in the given arrangement"


def at_its_cell(data: CohortData, rule: Rule) -> Problem:
    """Return a rule in words, with the cell that states it."""
    place = data.places.get(rule, Problem(""))
    if rule.kind == "entry":
        column = data.entries[rule.subject].of_meetings
        place = Problem("", column.file, int(column.rows[rule.other]), column.header)
    return place._replace(cause=rule_words(data, rule))


def breach_words(verdict: Verdict, breach: Breach) -> str:
    """Return a rule that does not hold, and how."""
    data, (rule, students, meetings) = verdict.task.data, breach
    words, size = rule_words(data, rule), int(verdict.sizes[list(meetings)].sum())
    if rule.kind in ("capacity", "minimum") and data.is_numbered:
        return f"{data.title(rule.subject)} must have {_sizes(data)}, but has {size:,}"
    if rule.kind in ("capacity", "minimum", "limit"):
        return f"{words}, but has {counted(size, 'student')}"
    if rule.kind in ("entry", "listed_only"):
        return f"{words}, which does not hold for {data.names[students[0]]}"
    if rule.kind == "apart":
        return f"{words}, but share {listing(map(data.title, meetings))}"
    return words


def open_to(task: Task) -> Held:
    """Return the meetings that each student may have, by the rules about that student alone."""
    data, fixed = task.data, task.by_group("fixed")
    counts = np.bincount([student for student, _ in data.pairs("fixed")], minlength=len(fixed))
    return np.asarray(task.allowed & (fixed | (counts < data.takes)[:, None]))


def why_alone(verdict: Verdict) -> Iterator[tuple[int, str]]:
    """Yield each student without a friend, and why a rule allows them none; blank if none does."""
    task, data = verdict.task, verdict.task.data
    if not verdict.alone.any():
        return
    allowed, fixed, apart = open_to(task), task.by_group("fixed"), set(data.pairs("apart"))
    # Whoever has one meeting to go to, and must, takes a seat there whatever else happens.
    bound = allowed & fixed & (allowed.sum(axis=1) == 1)[:, None]
    left = np.array([meeting.capacity for meeting in data.meetings]) - bound.sum(axis=0)

    def obstacle(student: int, friend: int) -> str:
        if (min(student, friend), max(student, friend)) in apart:
            return "is to be kept apart from them"
        if not (common := allowed[student] & allowed[friend]).any():
            is_fixed = fixed[friend].any() and not (fixed[friend] & allowed[student]).any()
            return (
                "is fixed in a group that they cannot have"
                if is_fixed
                else "may share no group with them"
            )
        if not (common & (left >= 2 - bound[student] - bound[friend].astype(int))).any():
            return "could only join them in a group that has no seat left"
        return ""

    obstacles: dict[int, list[str]] = {}
    for student, friend in data.wishes:
        if verdict.alone[student]:
            obstacles.setdefault(student, []).append(obstacle(student, friend))
    for student, own in sorted(obstacles.items()):
        causes = listing(dict.fromkeys(own), "or")
        yield student, f"each friend whom they named {causes}" if all(own) else ""
