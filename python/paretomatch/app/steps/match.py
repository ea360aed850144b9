"""Step 4: a run's progress, and then a match's result with its look-up and letters."""

import json

import numpy as np
from starlette.responses import JSONResponse, RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.words import counted
from paretomatch.app import words
from paretomatch.app.state.folder import SETTINGS_FILE
from paretomatch.app.state.roster import Roster
from paretomatch.app.state.runs import ARRANGE, ASSIGNMENT, INPUT, MATCHES, RESULTS, Run
from paretomatch.app.state.wording import own_wording, saved_words
from paretomatch.app.steps.fields import entered, fields, paged
from paretomatch.app.steps.routing import Go, Message, Missing, Site, Visit
from paretomatch.report.choices import may_reorder
from paretomatch.report.options import LETTERS, TITLE

_OF_LETTERS = [letter for letter in LETTERS if letter.name != TITLE.name]
_TRY_AGAIN = {"solve": "/rules", "update": "/next", "letters": "/match", ARRANGE: "/house-rules"}


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/match", _latest)
    site.page("/runs/{run}", _run)
    site.page("/runs/{run}/progress", _progress, waits=False)
    site.action("/runs/{run}/cancel", _cancel, stale_too=True)
    site.action("/runs/{run}/stop", lambda visit: _cancel(visit, keep=True), stale_too=True)
    site.action("/runs/{run}/letters", _write_letters)
    site.action("/answer", _answer)


def _latest(visit: Visit) -> Response:
    matches = visit.workspace.runs.of(*MATCHES)
    return RedirectResponse(f"/runs/{matches[0].name}" if matches else "/rules", 303)


def _run(visit: Visit) -> Response:
    job = visit.workspace.job
    if job is not None and job.run.name == visit.request.path_params["run"]:
        step = "/match" if job.run.kind in _TRY_AGAIN else "/what-if"
        step = "/board" if job.run.kind == ARRANGE else step
        if job.is_running:
            return visit.show("progress.html", step)
        if job.failure is not None:
            lines = [words.without_flags(line.strip()) for line in job.failure.splitlines()]
            visit.message = None if job.cancelled else Message(tuple(lines), True)
            if job.questions:
                visit.message = Message((), True, questions=job.questions, answer_at="/answer")
            back = _TRY_AGAIN.get(job.run.kind, step)
            if job.run.kind == ARRANGE and job.follows:
                back = f"/board/{job.follows}"
            return visit.show("stopped.html", step, cancelled=job.cancelled, back=back)
    run = visit.run()
    if run.kind in MATCHES:
        return _result(visit, run)
    if run.kind == ARRANGE:
        return RedirectResponse(f"/board/{run.name}", 303)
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


def _cancel(visit: Visit, keep: bool = False) -> Go:
    job, name = visit.workspace.running, visit.request.path_params["run"]
    if job is not None and job.run.name == name:
        (job.finish_early if keep else job.cancel)()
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
    found = paged(
        roster.find(visit.asked("find"), visit.number("at")), visit.number("page"), roster.row
    )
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
        reordered=may_reorder(roster.data),
        figures=_figures(roster, run),
        closed=[roster.schools[at] for at in np.flatnonzero(roster.data.closed).tolist()],
        warnings=[
            words.without_flags(warning)
            for warning in run.record.warnings
            if warning not in reading
        ],
        find=visit.asked("find"),
        found=found,
        at=visit.number("at"),
        schools=roster.schools,
        student=None if student is None else roster.row(student),
        why=None if student is None else roster.explainer.text(student).split("\n\n"),
        letters=[each for each in workspace.runs.of("letters") if each.record.follows == run.name],
        fields=fields(_OF_LETTERS, saved_words(workspace.folder)),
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


def _write_letters(visit: Visit) -> Go:
    workspace, match, said = visit.workspace, visit.run(*MATCHES), entered(_OF_LETTERS, visit.form)

    def prepare(run: Run) -> list[str]:
        match.input.config()
        match.results.path(ASSIGNMENT)
        run.folder.change_settings(match.input.settings() | said)
        arguments = [match.place(INPUT), match.place(RESULTS, ASSIGNMENT)]
        if (template := own_wording(workspace.folder)) is not None:
            run.folder.write(template.name, template.read_bytes())
            arguments += ["--template", run.place(template.name)]
        return [*arguments, "--config", run.place(SETTINGS_FILE)]

    if "preview" in visit.form:
        workspace.folder.change_settings(said)
        return Go(f"/wording/{match.name}")
    run = workspace.start("letters", prepare, follows=match)
    workspace.folder.change_settings(said)
    return Go(f"/runs/{run.name}")
