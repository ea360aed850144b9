"""Step 5: note declines, appeals, closures and new capacities, and run the next round."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from starlette.responses import RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.words import counted
from paretomatch.app.state.capacities import change_capacities
from paretomatch.app.state.jobs import Asked
from paretomatch.app.state.news import Noted
from paretomatch.app.state.runs import ASSIGNMENT, MATCHES, RESULTS, Run
from paretomatch.app.steps.fields import fields, paged
from paretomatch.app.steps.files import refuse_if_no_table
from paretomatch.app.steps.match import title_of
from paretomatch.app.steps.routing import Go, Message, Missing, Site, Visit
from paretomatch.inputs.assignment.replies import read_declined
from paretomatch.mechanisms.registry import FILL, SOLVING
from paretomatch.model.data import MAX_CAPACITY, MarketData
from paretomatch.model.names import school_labels, school_titles
from paretomatch.school.market import data_of, source_of
from paretomatch.tabular.languages import folded

_NAMED = 40


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/next", _latest)
    site.page("/next/{run}", _page)
    site.action("/next/{run}/declines", _declines)
    site.upload("/next/{run}/replies", _replies)
    site.action("/next/{run}/leavers", _leavers)
    site.action("/next/{run}/appeal", _appeal)
    site.action("/next/{run}/schools", _schools)
    site.action("/next/{run}/forget", _forget)
    site.action("/next/{run}/run", _run)


def _latest(visit: Visit) -> Response:
    matches = visit.workspace.runs.of(*MATCHES)
    return RedirectResponse(f"/next/{matches[0].name}" if matches else "/rules", 303)


def _page(visit: Visit) -> Response:
    workspace, run = visit.workspace, visit.run(*MATCHES)
    if (market := workspace.understood(run).market) is None:
        return RedirectResponse("/check", 303)
    roster, noted, today = (
        workspace.roster(run),
        Noted.after(workspace.folder, run),
        data_of(market),
    )
    students = paged(roster.find(visit.asked("find")), visit.number("page"), roster.row)
    labels, sought = school_labels(today), folded(visit.asked("school"))
    matching = [at for at, label in enumerate(labels) if sought in folded(label)]
    then = {key: at for at, key in enumerate(roster.data.school_keys)}

    def school(at: int) -> dict[str, Any]:
        before = then.get(today.school_keys[at])
        return {
            "at": at,
            "label": labels[at],
            "seats": today.capacity.item(at),
            "students": 0 if before is None else roster.sizes.item(before),
            "closing": today.school_name(at) in noted.closed,
            "closed": before is not None and bool(roster.data.closed[before]),
        }

    titles = dict(zip(map(str, today.schools), school_titles(today), strict=True))
    return visit.show(
        "next_round.html",
        "/next",
        run=run,
        title=title_of(run),
        is_latest=workspace.runs.of(*MATCHES)[0].name == run.name,
        noted=noted,
        declined=set(noted.declined),
        named=_NAMED,
        closing=[labels[at] for at in range(len(labels)) if today.school_name(at) in noted.closed],
        resized=_resized(today, data_of(roster.market)),
        came=len(set(today.student_texts) - set(roster.market.students)),
        find=visit.asked("find"),
        students=students,
        school=visit.asked("school"),
        schools=paged(matching, visit.number("schools"), school),
        titles=titles,
        fields=fields([FILL], run.summary["options"]),
    )


def _resized(today: MarketData, then: MarketData) -> list[tuple[str, int, int]]:
    before = dict(zip(then.school_keys, then.capacity.tolist(), strict=True))
    rows = zip(today.school_keys, school_labels(today), today.capacity.tolist(), strict=True)
    return [(label, before[key], now) for key, label, now in rows if before.get(key, now) != now]


def _back(visit: Visit, run: Run, said: str) -> Go:
    kept = {
        name: visit.form[name]
        for name in ("find", "page", "school", "schools")
        if visit.form.get(name)
    }
    return Go(f"/next/{run.name}" + (f"?{urlencode(kept)}" if kept else ""), said)


def _noted(visit: Visit) -> tuple[Run, Noted]:
    run = visit.run(*MATCHES)
    return run, Noted.after(visit.workspace.folder, run)


def _indices(visit: Visit, name: str, count: int) -> list[int]:
    texts = visit.form.getlist(name)
    if not all(text.isdecimal() and int(text) < count for text in texts):
        raise Missing
    return list(map(int, texts))


def _declines(visit: Visit) -> Go:
    run, noted = _noted(visit)
    ids = visit.workspace.roster(run).ids
    shown, ticked = (
        [ids[at] for at in _indices(visit, name, len(ids))] for name in ("shown", "declined")
    )
    noted.declined = [each for each in noted.declined if each not in shown] + ticked
    noted.save()
    return _back(visit, run, f"{counted(len(noted.declined), 'student')} now marked as declined.")


def _replies(visit: Visit, file: Path) -> Go:
    run = visit.run(*MATCHES)
    refuse_if_no_table(file)
    market = visit.workspace.roster(run).market

    def leaving(set_aside: Iterable[str]) -> list[str]:
        source = replace(source_of(market), set_aside=tuple(set_aside))
        return read_declined(data_of(market), source, file)

    try:
        return _note_leavers(visit, leaving(()), file.name)
    except InputError as error:
        if not error.only_asks:
            raise
        # The file is not kept, so each button carries the students who leave by that answer.
        names = {
            name for problem in error.problems for way in problem.options for name in way["ignore"]
        }
        answers = [("they all leave", leaving(names - {file.name})), ("nobody leaves for now", [])]
        asked = [Asked(str(error.problems[0]), answers)]
        return Go(
            f"/next/{run.name}",
            Message((), True, questions=asked, answer_at=f"/next/{run.name}/leavers"),
        )


def _leavers(visit: Visit) -> Go:
    return _note_leavers(visit, list(map(str, json.loads(visit.form["answer"]))), "the table")


def _note_leavers(visit: Visit, leaving: list[str], table: str) -> Go:
    run, noted = _noted(visit)
    known = {*visit.workspace.roster(run).market.students}
    if unknown := [each for each in leaving if each not in known]:
        strangers = counted(len(unknown), "student")
        raise InputError(f"{table} has {strangers} who took no part, such as {unknown[0]}")
    noted.declined = list(dict.fromkeys([*noted.declined, *leaving]))
    noted.save()
    return _back(visit, run, f"In {table}, {counted(len(leaving), 'student')} declined.")


def _appeal(visit: Visit) -> Go:
    run, noted = _noted(visit)
    roster, sought = visit.workspace.roster(run), visit.form.get("who", "").strip()
    found = roster.find(sought) if sought else []
    exact = [at for at in found if roster.ids[at] == sought] or [
        at for at in found if roster.names[at] == sought
    ]
    if len(exact or found) != 1:
        fit = f"{len(exact or found):,} students fit" if found else "no student fits"
        raise InputError(f"{fit} “{sought}”; give the student's id")
    noted.admitted[roster.ids[(exact or found)[0]]] = visit.form.get("at", "")
    noted.save()
    return _back(visit, run, "The appeal is noted.")


def _schools(visit: Visit) -> Go:
    run, noted = _noted(visit)
    understood = visit.workspace.understood(run)
    today, seats = data_of(understood.needed()), dict[int, int]()
    shown, closing = (_indices(visit, name, len(today.schools)) for name in ("shown", "close"))
    for at in shown:
        if (number := visit.number(f"seats{at}")) is None or number > MAX_CAPACITY:
            raise InputError(f"the seats of {school_labels(today)[at]} must be a whole number")
        seats |= {at: number} if number != today.capacity[at] else {}
    if seats:
        change_capacities(understood, seats)
    names = set(map(today.school_name, shown))
    noted.closed = [e for e in noted.closed if e not in names] + list(
        map(today.school_name, closing)
    )
    noted.save()
    return _back(visit, run, "The changes to schools are noted.")


def _forget(visit: Visit) -> Go:
    run, noted = _noted(visit)
    if "declines" in visit.form:
        noted.folder.keep_earlier("declined.csv")
        noted.declined = []
    noted.admitted.pop(visit.form.get("appeal", ""), None)
    noted.save()
    return _back(visit, run, "That is no longer noted.")


def _run(visit: Visit) -> Go:
    previous, noted = _noted(visit)
    # A later round takes its lottery and its rule from the one before, whatever was chosen since.
    changes = {
        **dict.fromkeys(option.name for option in SOLVING),
        FILL.name: FILL.name in visit.form,
    }

    def prepare(run: Run) -> list[str]:
        previous.results.path(ASSIGNMENT)
        before = ("--previous", previous.place(RESULTS, ASSIGNMENT))
        records = visit.workspace.copy_input(run, changes, previous)
        return [*records, *before, *noted.arguments_for(run), "--workbook"]

    return Go(f"/runs/{visit.workspace.start('update', prepare, follows=previous).name}")
