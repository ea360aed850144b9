"""Step 4 of arranging: the board, its edits, and downloads that always equal it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from starlette.responses import JSONResponse, RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch.app import words
from paretomatch.app.state.board import LAST_TERM, MOST_STUDENTS, Board, Edit
from paretomatch.app.state.purpose import remember
from paretomatch.app.state.runs import ARRANGE
from paretomatch.app.state.stated_rules import set_rule, stated_rules
from paretomatch.app.state.wording import own_wording, saved_words
from paretomatch.app.steps import house_rules
from paretomatch.app.steps.downloads import framed, saved, zipped
from paretomatch.app.steps.fields import entered, fields
from paretomatch.app.steps.routing import Go, Missing, Site, Visit
from paretomatch.groups.house_rules import PAIRS, pair_rule
from paretomatch.groups.offers import Move
from paretomatch.groups.options import LISTS_BY
from paretomatch.groups.outputs.folder import FILES
from paretomatch.groups.outputs.letters import Letters
from paretomatch.report.options import LANGUAGE, LETTERS, TITLE

_MOST_CLASSES = 200
_STALE = "the board was changed in another tab, so nothing was done; this is how it is now"


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/board", _latest)
    site.page("/board/{run}", _page)
    site.page("/board/{run}/state", lambda visit: JSONResponse(_state(visit)))
    site.page("/board/{run}/card", _card)
    site.page("/board/{run}/files/{name}", _download)
    site.call("/board/{run}/edit", _edit, _state)
    site.action("/board/{run}/printing", _printing)
    site.action("/board/{run}/again", _again)
    site.action("/board/{run}/next-term", _next_term)


def _latest(visit: Visit) -> Response:
    runs = visit.workspace.runs.of(ARRANGE)
    return RedirectResponse(f"/board/{runs[0].name}" if runs else house_rules.HERE, 303)


def _board(visit: Visit) -> Board:
    return visit.workspace.board(visit.run(ARRANGE))


def _revision(visit: Visit) -> str:
    """It changes with the board, and when there is a later one."""
    return f"{_board(visit).revision}-{visit.workspace.runs.of(ARRANGE)[0].number}"


def _as_seen(visit: Visit) -> Board:
    """Return the board, unless the tab that asks is showing an earlier state of it."""
    if (visit.form.get("revision") or visit.asked("revision")) != _revision(visit):
        raise InputError(_STALE)
    return _board(visit)


def _state(visit: Visit) -> dict[str, Any]:
    workspace, run = visit.workspace, visit.run(ARRANGE)
    return workspace.cards(run).state() | {
        "revision": _revision(visit),
        "version": workspace.version(),
        "isLatest": workspace.runs.of(ARRANGE)[0].name == run.name,
    }


def _page(visit: Visit) -> Response:
    workspace, board = visit.workspace, _board(visit)
    columns, run = board.data.columns, board.run
    today = workspace.understood().cohort
    return visit.show(
        "board.html",
        "/board",
        run=run,
        data=board.data,
        is_shown=len(board.data.students) <= MOST_STUDENTS,
        revision=_revision(visit),
        is_behind=today is not None and board.is_behind(today, stated_rules(workspace.folder)),
        fields=fields((TITLE, LANGUAGE), settings := saved_words(workspace.folder)),
        letter_fields=fields([o for o in LETTERS if o.name not in ("title", "language")], settings),
        columns=[
            h for h in columns if len(set(columns[h])) <= min(len(columns[h]) // 2, _MOST_CLASSES)
        ],
        lists_by=_lists_by(visit),
        others=[own for own in workspace.runs.of(ARRANGE) if own.name != run.name],
    )


def _index(visit: Visit, name: str, count: int) -> int:
    if (number := visit.number(name)) is None or number >= count:
        raise InputError("there is no such card on this board")
    return number


def _card(visit: Visit) -> Response:
    data, cards = _board(visit).data, visit.workspace.cards(visit.run(ARRANGE))
    student, meeting = _index(visit, "student", len(data.students)), visit.number("meeting")
    is_held = meeting in cards.verdict.held[student].nonzero()[0].tolist()
    return JSONResponse(cards.details(student, meeting if is_held else None))


def _edit(visit: Visit) -> str:
    board, folder, kind = _as_seen(visit), visit.workspace.folder, visit.form.get("do", "")
    cards = visit.workspace.cards(board.run)
    edit = board.undo() if kind == "undo" else _asked_for(visit, board, kind)
    if kind != "undo":
        board.add(edit)
    for pair in (own for own in PAIRS if own in edit):
        # The rule outlasts this board, as one that was chosen under Rules does.
        set_rule(folder, (pair, edit[pair][0], edit[pair][1]), kind != "undo")
    return (
        f"Undone: you had {cards.edit_words(edit)}"
        if kind == "undo"
        else f"you {cards.edit_words(edit)}"
    )


def _asked_for(visit: Visit, board: Board, kind: str) -> Edit:
    data, held, names = board.data, board.verdict.held, board.meeting_names
    if kind == "move":
        moves = _moves(visit.form.get("moves", ""), board)
        return {
            kind: [
                [str(data.students[student]), *(None if at is None else names[at] for at in own)]
                for student, *own in moves
            ]
        }
    student = _index(visit, "student", len(data.students))
    if kind in ("pin", "unpin") and held[student, at := _index(visit, "meeting", len(names))]:
        return {kind: [str(data.students[student]), names[at]]}
    if kind not in ("together", "apart"):
        raise InputError("there is no such change")
    other = _index(visit, "other", len(data.students))
    if other == student:
        raise InputError("choose another student")
    for own in ("together", "apart"):
        if pair_rule(own, student, other) in board.verdict.task.data.rules:
            raise InputError(f"a rule already keeps them {own}")
    return {kind: [str(data.students[at]) for at in (student, other)]}


def _moves(text: str, board: Board) -> list[Move]:
    held, meetings = board.verdict.held, (None, *range(len(board.data.meetings)))
    try:
        moves = [Move(*own) for own in json.loads(text)]
        is_possible = all(
            student in range(len(held))
            and leaves in meetings
            and joins in meetings
            and leaves != joins
            and (leaves is None or held[student, leaves])
            for student, leaves, joins in moves
        )
        is_there = any(joins is not None and held[student, joins] for student, _, joins in moves)
    except (ValueError, TypeError, IndexError):
        is_possible = is_there = False
    if is_there:
        raise InputError("they are there already")
    if not is_possible or not moves:
        raise InputError("there is no such move on this board")
    return moves


def _lists_by(visit: Visit) -> str | None:
    """By default there is a list for each homeroom, or whatever else says where students are."""
    rosters = visit.workspace.cards(visit.run(ARRANGE)).rosters
    usual = next(iter(rosters.class_headers), None)
    chosen = saved_words(visit.workspace.folder).get(LISTS_BY.name, usual)
    return chosen if chosen in rosters.data.columns else None


def _printing(visit: Visit) -> Go:
    changes = entered(LETTERS, visit.form) | {LISTS_BY.name: visit.form.get(LISTS_BY.name, "")}
    visit.workspace.folder.change_settings(changes)
    return Go(f"/board/{visit.run(ARRANGE).name}#print")


def _download(visit: Visit) -> Response:
    board, name, folder = _as_seen(visit), visit.request.path_params["name"], visit.workspace.folder
    settings = resolve(LETTERS, keywords_of(LETTERS, saved_words(folder)))

    def results(out: Path) -> None:
        heading, language = settings.values[TITLE.name], settings[LANGUAGE]
        board.arrangement().write(out, title=heading, language=language, lists_by=_lists_by(visit))

    def letters(out: Path) -> None:
        Letters(board.verdict, own_wording(folder), settings).write(out, (), force=True)

    writers: dict[str, Callable[[Path], None]] = dict.fromkeys((*FILES, "all.zip"), results)
    if (write := (writers | {"letters.zip": letters}).get(name)) is None:
        raise Missing
    with folder.scratch() as scratch:
        write(out := scratch.path("out"))
        if name.endswith(".zip"):
            return zipped(sorted(out.iterdir()), name)
        content = (out / name).read_bytes()
    return framed(content) if name.endswith(".html") else saved(content, name)


def _again(visit: Visit) -> Go:
    board = _as_seen(visit)
    path = board.run.folder.path(LAST_TERM)
    last_term = path.read_bytes() if path.exists() else None
    return Go(f"/runs/{house_rules.start_arranging(visit.workspace, {}, last_term, board).name}")


def _next_term(visit: Visit) -> Go:
    board, folder = _as_seen(visit), visit.workspace.folder
    remember(folder, last_term=board.run.name)
    # A place that was fixed for one term says nothing of the next.
    folder.change_settings({"fixed": None, "seed": None})
    said = (
        "For the next term, remove last term's answers and drop the new ones. Nobody will get "
        "the same again, and those who had no first choice will count double"
    )
    return Go("/", words.sentence(said))
