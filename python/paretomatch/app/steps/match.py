"""Step 4: a run's progress, and then a match's result with its look-up and letters."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
from starlette.responses import JSONResponse, RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import resolve
from paretomatch._support.words import counted
from paretomatch.app import words
from paretomatch.app.state.folder import SETTINGS_FILE
from paretomatch.app.state.roster import Roster
from paretomatch.app.state.runs import ASSIGNMENT, INPUT, MATCHES, RESULTS, Run
from paretomatch.app.steps.downloads import framed
from paretomatch.app.steps.fields import entered, fields, paged
from paretomatch.app.steps.routing import Go, Message, Missing, Site, Visit
from paretomatch.report.explain.letters import letter_page
from paretomatch.report.explain.wording import Wording
from paretomatch.report.options import LETTERS, TITLE

_OF_LETTERS = [letter for letter in LETTERS if letter.name != TITLE.name]
_TRY_AGAIN = {"solve": "/rules", "update": "/next", "letters": "/match"}


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/match", _latest)
    site.page("/runs/{run}", _run)
    site.page("/runs/{run}/progress", _progress, waits=False)
    site.page("/runs/{run}/letter", _letter)
    site.action("/runs/{run}/cancel", _cancel, stale_too=True)
    site.action("/runs/{run}/letters", _write_letters)
    site.action("/answer", _answer)


def _latest(visit: Visit) -> Response:
    matches = visit.workspace.runs.of(*MATCHES)
    return RedirectResponse(f"/runs/{matches[0].name}" if matches else "/rules", 303)


def _run(visit: Visit) -> Response:
    job = visit.workspace.job
    if job is not None and job.run.name == visit.request.path_params["run"]:
        step = "/match" if job.run.kind in _TRY_AGAIN else "/what-if"
        if job.is_running:
            return visit.show("progress.html", step)
        if job.failure is not None:
            lines = [words.without_flags(line.strip()) for line in job.failure.splitlines()]
            visit.message = None if job.cancelled else Message(tuple(lines), True)
            if job.questions:
                visit.message = Message((), True, questions=job.questions, answer_at="/answer")
            back = _TRY_AGAIN.get(job.run.kind, step)
            return visit.show("stopped.html", step, cancelled=job.cancelled, back=back)
    run = visit.run()
    if run.kind in MATCHES:
        return _result(visit, run)
    if run.kind == "letters":
        return RedirectResponse(f"/runs/{run.record.follows}#letters", 303)
    return RedirectResponse(f"/what-if/{run.name}", 303)


def _progress(visit: Visit) -> Response:
    job = visit.workspace.running
    if job is None or job.run.name != visit.request.path_params["run"]:
        return JSONResponse({"running": False})
    return JSONResponse(
        {"running": True, "label": words.STAGES.get(job.label, job.label), "share": job.share}
    )


def _cancel(visit: Visit) -> Go:
    job, name = visit.workspace.running, visit.request.path_params["run"]
    if job is not None and job.run.name == name:
        job.cancel()
    return Go(f"/runs/{name}")


def _answer(visit: Visit) -> Go:
    job, flags = visit.workspace.job, json.loads(visit.form.get("answer", "null"))
    questions = job.questions if job else ()
    if all(flags != offered for question in questions for _, offered in question.answers):
        raise InputError("that question is no longer open")
    return Go(f"/runs/{visit.workspace.answer(flags).name}")


def title_of(run: Run) -> str:
    """Return what to call a match."""
    return f"Round {run.round}" if run.kind == "update" else "Match"


def _result(visit: Visit, run: Run) -> Response:
    workspace, student = visit.workspace, visit.number("student")
    roster, matches = workspace.roster(run), workspace.runs.of(*MATCHES)
    found = paged(roster.find(visit.asked("find")), visit.number("page"), roster.row)
    if student is None and visit.asked("find") and found.total == 1:
        student = found.rows[0].at
    if student is not None and student >= len(roster.ids):
        raise Missing
    reading = {notice.text for notice in roster.market.reading.notices}
    return visit.show(
        "result.html",
        "/match",
        run=run,
        title=title_of(run),
        summary=run.summary,
        figures=_figures(roster, run),
        closed=[roster.schools[at] for at in np.flatnonzero(roster.data.closed).tolist()],
        warnings=[
            words.without_flags(warning)
            for warning in run.record.warnings
            if warning not in reading
        ],
        find=visit.asked("find"),
        found=found,
        student=None if student is None else roster.row(student),
        why=None if student is None else roster.explainer.text(student).split("\n\n"),
        letters=[each for each in workspace.runs.of("letters") if each.record.follows == run.name],
        fields=fields(_OF_LETTERS, _letter_words(visit, run)),
        others=[(match, title_of(match)) for match in matches if match.name != run.name],
        is_latest=matches[0].name == run.name,
    )


def _figures(roster: Roster, run: Run) -> list[tuple[int, str]]:
    ranks, without = roster.ranks, run.summary["unassigned"]
    seated = len(ranks) - without
    return [
        (seated, f"of {counted(len(ranks), 'student')} {'has' if seated == 1 else 'have'} a seat"),
        (int(np.count_nonzero(ranks == 1)), "got their first choice"),
        (int(np.count_nonzero((ranks >= 1) & (ranks <= 3))), "got one of their first three"),
        (without, f"{'has' if without == 1 else 'have'} no seat"),
    ]


def _letter_words(visit: Visit, run: Run) -> dict[str, Any]:
    """Return the wording for a run's letters, with that run's own heading."""
    settings = {}
    # A result stays readable when the settings are broken; Check says what is wrong with them.
    with suppress(InputError):
        settings = visit.workspace.folder.document(SETTINGS_FILE).unwrap()
    own = {letter.name: settings[letter.name] for letter in _OF_LETTERS if letter.name in settings}
    return {TITLE.name: run.summary["report"].get(TITLE.name) or "", **own}


def _letter(visit: Visit) -> Response:
    run, student = visit.run(*MATCHES), visit.number("student")
    if student is None or student >= len((roster := visit.workspace.roster(run)).ids):
        raise Missing
    wording = Wording(None, resolve(LETTERS, _letter_words(visit, run)))
    return framed(letter_page(roster.explainer, wording, student, wording.frame.language))


def _write_letters(visit: Visit) -> Go:
    workspace, match, said = visit.workspace, visit.run(*MATCHES), entered(_OF_LETTERS, visit.form)

    def prepare(run: Run) -> list[str]:
        match.input.config()
        match.results.path(ASSIGNMENT)
        run.folder.change_settings(match.input.settings() | said)
        records = (match.place(INPUT), match.place(RESULTS, ASSIGNMENT))
        return [*records, "--config", run.place(SETTINGS_FILE)]

    run = workspace.start("letters", prepare, follows=match)
    workspace.folder.change_settings(said)
    return Go(f"/runs/{run.name}")
