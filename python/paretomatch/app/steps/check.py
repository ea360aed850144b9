"""Step 2: what was made of each file and column, with every problem at its cell."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np
from starlette.responses import RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.frozen import thawed
from paretomatch._support.notices import Answer, Keywords, Notice
from paretomatch._support.settings.options import Option, resolve
from paretomatch.app import words
from paretomatch.app.state import corrections
from paretomatch.app.state.folder import SETTINGS_FILE
from paretomatch.app.state.overview import overview
from paretomatch.app.state.purpose import Purpose, remember
from paretomatch.app.state.understood import Understood
from paretomatch.app.steps.fields import entered, fields
from paretomatch.app.steps.routing import Go, Missing, Site, Visit
from paretomatch.groups.options import BALANCE, GROUPS, SHAPING
from paretomatch.inputs.options import (
    CAPACITY,
    FILES,
    IGNORE,
    LATEST,
    LISTS,
    MARKET_READING,
    POLICY,
    TIED_LISTS,
)
from paretomatch.inputs.preview import Preview
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING

_OPTIONS = (LISTS, TIED_LISTS, LATEST, CAPACITY, ENCODING, DECIMAL)
_READING = (*MARKET_READING, *SHAPING)
_FIRST_ROWS, _ROWS_PER_NOTICE, _COLUMNS_SHOWN = 4, 2, 40
_VERBS = (
    *("is ", "has ", "must ", "could ", "names ", "ranks ", "cannot ", "may "),
    *("looks ", "seems ", "says ", "sets ", "shares ", "limits ", "does "),
)


class Remark(NamedTuple):
    """A problem or a notice."""

    text: str
    file: str | None
    rows: Sequence[int]
    column: str | None
    value: str | None
    fixes: list[tuple[str, str]]
    """Each button's label, and the options that it sets, as JSON."""
    is_problem: bool
    asks_for_seats: bool = False


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/check", _page)
    site.action("/check/job", _choose_job)
    site.action("/check/fix", _fix)
    site.action("/check/table", _table)
    site.action("/check/options", _options)
    site.action("/check/undo", _undo)


def _page(visit: Visit) -> Response:
    if not visit.workspace.folder.tables():
        return RedirectResponse("/", 303)
    understood = visit.workspace.understood()
    remarks, refusal = list(_remarks(understood)), understood.refusal
    tables = [_shown(understood, preview, remarks) for preview in understood.previews]
    return visit.show(
        "check.html",
        "/check",
        overview=overview(understood),
        remarks=remarks,
        at_cells={at for table in tables for own in table["marks"].values() for at in own},
        unlisted=refusal.count - len(refusal.problems) if refusal else 0,
        tables=tables,
        shape=words.SHAPES.get(understood.reading.shape or ""),
        fields=fields(_options_for(understood), understood.options),
        corrections=list(_corrections(understood.options)),
    )


def _options_for(understood: Understood) -> Sequence[Option[Any]]:
    """A column may name groups that are yet to be made, which is a fault until they are."""
    needs_groups = understood.is_for_groups and understood.refusal is not None
    return (
        (*_OPTIONS, GROUPS) if needs_groups and GROUPS.name not in understood.options else _OPTIONS
    )


def _choose_job(visit: Visit) -> Go:
    workspace, purpose = visit.workspace, visit.form.get("purpose")
    if purpose not in get_args(Purpose):
        raise Missing
    if purpose != workspace.purpose:
        remember(workspace.folder, purpose=purpose)
        # The other job reads the files in its own way, which may leave something to ask.
        if workspace.understood().refusal is not None:
            return Go("/check")
    return Go("/house-rules" if purpose == "arranging" else "/rules")


def _fixes(options: Sequence[Keywords]) -> list[tuple[str, str]]:
    usable = (option for option in options if POLICY.name not in option)
    return [
        (
            words.label(each.words) if isinstance(each, Answer) else words.setting(each),
            json.dumps(thawed(each)),
        )
        for each in usable
    ]


def _remarks(understood: Understood) -> Iterator[Remark]:
    root = str(understood.folder.root)
    for problem in understood.refusal.problems if understood.refusal else ():
        file = (
            None
            if problem.file == root
            else problem.file and problem.file.removeprefix(root)[-200:].lstrip("/\\")
        )
        subject = problem.cause.startswith(_VERBS)
        about = "this" if problem.column else "the file" if file else "the folder"
        text = words.without_flags(
            (f"{about} " if subject and problem.file else "") + problem.cause
        )
        rows = [] if problem.row is None else [problem.row]
        seats = CAPACITY.flag in problem.cause
        yield Remark(
            text, file, rows, problem.column, problem.value, _fixes(problem.options), True, seats
        )
    for notice in understood.reading.notices:
        # The tables below show these two kinds, each with its menu.
        if notice.kind == "unused" or _guesses_a_table(notice):
            continue
        fixes = _fixes(notice.options)
        rows = list(notice.rows[:_ROWS_PER_NOTICE])
        text = words.without_flags(notice.text, has_fix=bool(fixes))
        yield Remark(text, notice.file, rows, notice.column, None, fixes, False)


def _guesses_a_table(notice: Notice) -> bool:
    return notice.kind == "guess" and [list(option) for option in notice.options] == [[FILES.name]]


def _shown(understood: Understood, preview: Preview, remarks: Sequence[Remark]) -> dict[str, Any]:
    """Return a table's first rows and those that are remarked on, by index into `remarks`."""
    table = understood.table_in(preview)
    meanings, marks = corrections.meanings_now(preview, table), dict[tuple[int, int], list[int]]()
    indices = {*range(min(len(preview.rows), _FIRST_ROWS))}
    for number, remark in enumerate(remarks):
        named = (
            names.index(remark.column)
            for names in (preview.headers, meanings)
            if remark.column in names
        )
        column = next(named, 0)
        for row in remark.rows if remark.file == preview.name and preview.headers else ():
            if (at := int(np.searchsorted(preview.rows, row))) < len(preview.rows) and preview.rows[
                at
            ] == row:
                indices.add(at)
                marks.setdefault((row, column), []).append(number)
    marked = {column for _, column in marks}
    # Those that matter come first, so that no long form pushes them off the screen.
    order = sorted(range(len(meanings)), key=lambda at: _prominence(meanings[at], at in marked))
    columns = [at for place, at in enumerate(order) if place < _COLUMNS_SHOWN or at in marked]
    about = {column.number - 1: column.school for column in (table.columns if table else ())}
    offered = corrections.meanings_for(understood, table.table, len(meanings)) if table else []
    return {
        "preview": preview,
        "table": table,
        "guessed": any(
            _guesses_a_table(e) and e.file == preview.name for e in understood.reading.notices
        ),
        "columns": [(at, preview.headers[at], meanings[at], about.get(at)) for at in columns],
        "meanings": ["", *offered],
        "rows": [(preview.rows.item(at), preview.cells(at)) for at in sorted(indices)],
        "marks": marks,
    }


def _prominence(meaning: str, is_marked: bool) -> int:
    if meaning in ("student", "school", "rank", "rating") or meaning.startswith("choice"):
        return 0 if meaning == "student" else 1
    return 2 if meaning or is_marked else 3


def _ignored(options: dict[str, Any]) -> list[str]:
    given = options.get(IGNORE.name, [])
    return list(map(str, given)) if isinstance(given, list) else [str(given)]


def _corrections(options: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield each reading option in words, with the JSON of its keys."""
    for name, value in options.items():
        if isinstance(value, dict):
            for key in value:
                yield words.setting({name: {key: value[key]}}), json.dumps([name, key])
        elif name == IGNORE.name:
            for each in _ignored(options):
                yield words.setting({name: [each]}), json.dumps([name, each])
        else:
            yield words.setting({name: value}), json.dumps([name])


def _change(visit: Visit, changes: dict[str, Any]) -> Go:
    """Save reading options, once they are seen to be valid and to stay within the folder."""
    folder, purpose = visit.workspace.folder, visit.workspace.purpose
    with folder.scratch() as trial:
        trial.write(SETTINGS_FILE, folder.document(SETTINGS_FILE).as_string().encode())
        trial.change_settings(changes)
        resolve(_READING, {name: trial.settings().get(name) for name in changes})
    if purpose == "admissions":
        # Setting a priority aside must not turn the job into another.
        remember(folder, purpose=purpose)
    folder.change_settings(changes)
    return Go("/check")


def _fix(visit: Visit) -> Go:
    if "capacity" in visit.form:
        return _change(visit, entered([CAPACITY], visit.form))
    changes = json.loads(visit.form["options"])
    if BALANCE.name in changes:
        before = visit.workspace.understood().options.get(BALANCE.name, ())
        changes[BALANCE.name] = [
            *BALANCE.values.check(BALANCE.name, before),
            *changes[BALANCE.name],
        ]
    # The fix replaces whatever was said of the same meaning before.
    options = visit.workspace.understood().options
    if IGNORE.name in changes:
        changes[IGNORE.name] = [*_ignored(options), *changes[IGNORE.name]]
    given = options.get(COLUMNS.name, {})
    meant = {key.rpartition(".")[2] for key in changes.get(COLUMNS.name, ())}
    if older := {key: None for key in given if key.rpartition(".")[2] in meant}:
        changes[COLUMNS.name] = older | changes[COLUMNS.name]
    return _change(visit, changes)


def _table(visit: Visit) -> Go:
    understood = visit.workspace.understood()
    preview = next((e for e in understood.previews if e.name == visit.form.get("file")), None)
    if preview is None:
        raise Missing
    if moved := corrections.for_table(understood, preview, visit.form.get("table", "")):
        return _change(visit, moved)
    columns = range(len(preview.headers))
    wanted = {at: visit.form[f"column{at}"] for at in columns if f"column{at}" in visit.form}
    now = corrections.meanings_now(preview, understood.table_in(preview))
    new = [meaning for at, meaning in wanted.items() if meaning and meaning != now[at]]
    if twice := next((each for each in new if new.count(each) > 1), None):
        raise InputError(f"only one column can be “{words.meaning(twice)}”")
    changes, ignored = (
        corrections.for_columns(understood, preview, wanted),
        _ignored(understood.options),
    )
    in_use = {preview.headers[at] for at, meaning in wanted.items() if meaning in new}
    if (
        still := [each for each in ignored if in_use.isdisjoint((each, each.partition(".")[2]))]
    ) != ignored:
        changes[IGNORE.name] = still or None
    done = _change(visit, changes)
    after = visit.workspace.understood()
    table = after.table_in(preview)
    for column in table.columns if table and not after.refusal else ():
        meaning = wanted.get(column.number - 1, "")
        if meaning in new and meaning not in column.meanings:
            said = f"“{column.header}” is not used as “{words.meaning(meaning)}”"
            return done._replace(said=f"That is noted, but {said}: {column.evidence}.")
    return done


def _options(visit: Visit) -> Go:
    return _change(visit, entered(_options_for(visit.workspace.understood()), visit.form))


def _undo(visit: Visit) -> Go:
    name, *key = json.loads(visit.form["keys"])
    if name not in (option.name for option in _READING):
        raise Missing
    left: Any = dict.fromkeys(key)
    if name == IGNORE.name:
        left = [each for each in _ignored(visit.workspace.understood().options) if each not in key]
    visit.workspace.folder.change_settings({name: left or None})
    return Go("/check")
