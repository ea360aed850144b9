"""Step 3 of arranging: the groups, the house rules, what to balance, and the run itself."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from starlette.responses import RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.settings.run import SEED, resolve_seed
from paretomatch._support.words import counted, listing
from paretomatch.app.state.board import KEEP, LAST_TERM, MOST_STUDENTS, Board
from paretomatch.app.state.purpose import remember, remembered
from paretomatch.app.state.runs import ARRANGE, Run
from paretomatch.app.state.stated_rules import Stated, set_rule, stated_rules
from paretomatch.app.state.workspace import Workspace
from paretomatch.app.steps.fields import entered, fields
from paretomatch.app.steps.routing import Go, Missing, Site, Visit
from paretomatch.groups.cohort import parts_of
from paretomatch.groups.data import CohortData
from paretomatch.groups.house_rules import PAIRS, meeting_name
from paretomatch.groups.options import (
    BALANCE,
    BALANCE_SLACK,
    FRIEND_WORTH,
    GROUP_SIZE,
    GROUPS,
    LISTED_ONLY,
    LISTS_BY,
    PERIODS,
    PINNED,
)
from paretomatch.groups.task import trait_in
from paretomatch.inputs.columns.rule_words import says
from paretomatch.tabular.languages import folded

HERE = "/house-rules"
_MORE = (PERIODS, BALANCE_SLACK, FRIEND_WORTH)
_MOST_VALUES = 12
_VERBS = {
    "apart": "must be apart from",
    "together": "must be with",
    "fixed": "must be in",
    "barred": "may not be in",
    "pinned": "is pinned in",
}


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page(HERE, _page)
    site.action(f"{HERE}/add", _add)
    site.action(f"{HERE}/remove", _remove)
    site.action(f"{HERE}/arrange", _arrange)


def _data(workspace: Workspace) -> CohortData:
    if (cohort := workspace.understood().confirmed().cohort) is None:
        raise Missing
    return parts_of(cohort)[0]


def _page(visit: Visit) -> Response:
    workspace = visit.workspace
    if workspace.understood().cohort is None:
        return RedirectResponse("/check", 303)
    data, settings = _data(workspace), workspace.folder.settings()
    uses = Counter(data.names)
    students = {
        str(own): name if uses[name] == 1 else f"{name} ({own})"
        for own, name in sorted(zip(data.students, data.names, strict=True), key=_by_name)
    }
    groups = dict(zip(map(str, data.groups), data.titles, strict=True))
    shown = settings | {GROUPS.name: _as_typed(settings.get(GROUPS.name, ""))}
    balanced = BALANCE.values.check(BALANCE.name, settings.get(BALANCE.name, ()))
    return visit.show(
        "house_rules.html",
        HERE,
        data=data,
        in_files=list(_in_files(data, workspace.understood().noun)),
        students=students if len(students) <= MOST_STUDENTS else {},
        groups=groups,
        verbs=_VERBS,
        rules=[
            (json.dumps(r), _words(r, students, groups)) for r in stated_rules(workspace.folder)
        ],
        shape=fields((GROUPS, GROUP_SIZE), shown) if data.is_numbered or not groups else [],
        traits=list(_traits(data, set(map(folded, balanced)))),
        switches=fields([LISTED_ONLY] if data.has_list.any() else [], settings),
        more=fields(_MORE, settings),
        seed=settings.get(SEED.name, resolve_seed(None)),
        earlier=workspace.runs.of(ARRANGE),
        last_term=remembered(workspace.folder).get("last_term"),
    )


def _by_name(student: tuple[Any, str]) -> str:
    return folded(student[1])


def _as_typed(groups: Any) -> Any:
    return ", ".join(map(str, groups)) if isinstance(groups, list) else groups


def _words(rule: Stated, students: dict[str, str], groups: dict[str, str]) -> str:
    kind, student, other = rule
    others = students if kind in PAIRS else groups
    text = f"{students.get(student, student)} {_VERBS[kind]} {others.get(other, other)}"
    is_known = student in students and (other in others or kind == PINNED.name)
    return text if is_known else f"{text} (no longer in your files, so remove it)"


def _in_files(data: CohortData, noun: str) -> Iterator[str]:
    """Yield a sentence for each kind of rule that the tables have."""
    kinds = Counter(rule.kind for rule in data.rules)
    if data.periods:
        yield f"The periods are {listing(data.periods)}."
    if not data.is_numbered and any(meeting.minimum > 1 for meeting in data.meetings):
        yield f"Any {noun} that does not reach its minimum size does not run."
    for entry in data.entries:
        yield f"“{entry.of_meetings.header}” says who may take part in each."
    if data.limits:
        yield f"{counted(len(data.limits), 'limit is', 'limits are')} shared, as by a supervisor."
    if kinds["fixed"]:
        yield f"{counted(kinds['fixed'], 'place is', 'places are')} decided already."
    if kinds["barred"]:
        yield f"{counted(kinds['barred'], 'place is', 'places are')} ruled out."
    for kind in ("together", "apart"):
        if kinds[kind]:
            yield f"{counted(kinds[kind], 'pair is', 'pairs are')} kept {kind}."
    if named := len({own for own, _ in data.wishes}):
        yield f"{counted(named, 'student')} named friends. As many as possible get one."


def _traits(data: CohortData, balanced: set[str]) -> Iterator[tuple[str, str, bool]]:
    """Yield each column that could be balanced, with its values, and whether it is."""
    for header in data.columns:
        with suppress(InputError):
            values, is_on = trait_in(data, header).values, folded(header) in balanced
            if is_on or (1 < len(values) <= _MOST_VALUES and not says(header, "remark")):
                yield header, ", ".join(values[:_MOST_VALUES]), is_on


def _add(visit: Visit) -> Go:
    data, (kind, student, other) = (
        _data(visit.workspace),
        (visit.form.get(name, "") for name in ("kind", "student", "other")),
    )
    others = data.students if kind in PAIRS else data.groups
    if (
        kind not in _VERBS
        or student not in map(str, data.students)
        or other not in map(str, others)
    ):
        raise InputError("choose from each menu first")
    if kind in PAIRS and student == other:
        raise InputError("choose two different students")
    set_rule(visit.workspace.folder, (kind, student, other), True)
    return Go(HERE, "The rule was added.")


def _remove(visit: Visit) -> Go:
    folder, named = visit.workspace.folder, json.loads(visit.form["rule"])
    for rule in [own for own in stated_rules(folder) if list(own) == named]:
        set_rule(folder, rule, False)
    return Go(HERE, "The rule was removed.")


def _arrange(visit: Visit) -> Go:
    workspace, data = visit.workspace, _data(visit.workspace)
    changes = entered((GROUPS, GROUP_SIZE, LISTED_ONLY, SEED, *_MORE), visit.form)
    if (data.is_numbered or not data.groups) and bool(changes[GROUPS.name]) == bool(
        changes[GROUP_SIZE.name]
    ):
        raise InputError("say either how many groups to make, or how large they may be")
    changes[SEED.name] = resolve_seed(changes[SEED.name])
    changes[BALANCE.name] = visit.form.getlist(BALANCE.name) or None
    last_term = workspace.runs.get(visit.form.get("last_term", ""))
    table = workspace.board(last_term).table() if last_term else None
    run = start_arranging(workspace, changes, table)
    workspace.folder.change_settings(changes)
    remember(workspace.folder, last_term=last_term.name if last_term else None)
    return Go(f"/runs/{run.name}")


def start_arranging(
    workspace: Workspace,
    changes: dict[str, Any],
    last_term: bytes | None,
    keep: Board | None = None,
) -> Run:
    """Start a run on today's files. One that is to `keep` a board has its pins."""
    data, tables = _data(workspace), {LAST_TERM: last_term, KEEP: keep and keep.table()}
    # The board has its own menu for this, and a column that is gone must not stop the run.
    changes = {**changes, LISTS_BY.name: None}
    if keep is not None:
        # A pin lapses with its student or its group.
        students, pins = set(map(str, data.students)), keep.pins
        meetings = {meeting_name(data, at) for at in range(len(data.meetings))}
        changes[PINNED.name] = {
            student: [own for own in pins[student] if own in meetings] or None
            for student in pins
            if student in students
        }

    def prepare(run: Run) -> list[str]:
        arguments = workspace.copy_input(run, changes)
        for name, flag in ((KEEP, "--keep"), (LAST_TERM, "--last-term")):
            if content := tables[name]:
                run.folder.write(name, content)
                arguments += [flag, run.place(name)]
        return arguments

    return workspace.start(ARRANGE, prepare, follows=keep.run if keep else None)
