"""The wording of letters, for either job, with a preview."""

import html
from pathlib import Path

from starlette.responses import Response

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch.app.state.runs import ARRANGE, MATCHES, Run
from paretomatch.app.state.wording import HTML, own_wording, saved_words, set_wording
from paretomatch.app.steps.downloads import framed
from paretomatch.app.steps.routing import Go, Missing, Site, Visit
from paretomatch.groups.outputs import letters as of_groups
from paretomatch.report.explain import wording as of_schools
from paretomatch.report.explain.letters import letter_page
from paretomatch.report.options import LETTERS, TITLE


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/wording/{run}", _page)
    site.page("/runs/{run}/letter", _preview)
    site.action("/wording/{run}/save", _save)


def _page(visit: Visit) -> Response:
    run, own = visit.run(ARRANGE, *MATCHES), own_wording(visit.workspace.folder)
    is_board = run.kind == ARRANGE
    ours = (of_groups if is_board else of_schools).OWN_TEMPLATE.read_text(encoding="utf-8")
    return visit.show(
        "wording.html",
        "/board" if is_board else "/match",
        run=run,
        is_board=is_board,
        is_own=own is not None,
        # The page explains the fields itself.
        text=own.read_text("utf-8-sig", "replace") if own else ours.partition("#}")[2].lstrip(),
        student=visit.number("student") or 0,
        count=run.summary["students"],
    )


def _letter(visit: Visit, run: Run, template: Path | None, student: int) -> bytes:
    workspace, words = visit.workspace, keywords_of(LETTERS, saved_words(visit.workspace.folder))
    if student >= run.summary["students"]:
        raise Missing
    if run.kind == ARRANGE:
        letters = of_groups.Letters(workspace.board(run).verdict, template, resolve(LETTERS, words))
        return letters.frame.document([letters.page(student)])
    words[TITLE.name] = run.summary["report"].get(TITLE.name)
    roster, wording = workspace.roster(run), of_schools.Wording(template, resolve(LETTERS, words))
    spoken = roster.languages(wording.frame.language)[student]
    return letter_page(roster.explainer, wording, student, spoken)


def _plainly(error: InputError, template: Path | None) -> list[str]:
    return [str(problem).replace(str(template), "The wording") for problem in error.problems]


def _preview(visit: Visit) -> Response:
    run, template = visit.run(ARRANGE, *MATCHES), own_wording(visit.workspace.folder)
    try:
        return framed(_letter(visit, run, template, visit.number("student") or 0))
    except InputError as error:
        return framed(html.escape(" ".join(_plainly(error, template))).encode(errors="replace"))


def _save(visit: Visit) -> Go:
    run, folder = visit.run(ARRANGE, *MATCHES), visit.workspace.folder
    student, own = visit.number("student") or 0, own_wording(folder)
    name, content = own.name if own else HTML, None
    if "reset" not in visit.form:
        content = visit.form.get("text", "").replace("\r\n", "\n").encode(errors="replace")
        with folder.scratch() as trial:
            trial.write(name, content)
            try:
                _letter(visit, run, trial.path(name), student)
            except InputError as error:
                raise InputError(" ".join(_plainly(error, trial.path(name)))) from None
    set_wording(folder, name, content)
    said = "Letters have our wording again." if content is None else "The wording is saved."
    return Go(f"/wording/{run.name}?student={student}", said)
