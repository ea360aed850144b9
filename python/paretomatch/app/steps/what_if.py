"""Step 6: compare the rules, work out chances, or find where to add seats."""

import base64
import csv
from typing import Any

from starlette.responses import RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.settings.run import SEED, resolve_seed
from paretomatch.app import words
from paretomatch.app.state.runs import ASSIGNMENT, MATCHES, RESULTS, Run
from paretomatch.app.steps.downloads import files_of, framed
from paretomatch.app.steps.fields import entered, fields
from paretomatch.app.steps.routing import Go, Site, Visit, templates
from paretomatch.experiments.planning.options import AIM, UNIT
from paretomatch.mechanisms.registry import FILL, MECHANISM, SOLVING, mechanism_of
from paretomatch.model.features import refused
from paretomatch.model.growth import SEAT_COST
from paretomatch.school.market import data_of

_TITLES = {
    "compare": "The rules compared",
    "simulate": "Each student's chances",
    "plan": "Where to add seats",
}
_PLOTS = {
    "spread.png": "How the main figures vary from one lottery to the next",
    "cutoffs.png": "How the last student admitted varies at each school",
}
_MEASURES = {
    "first_choice": "Students who get their first choice",
    "unassigned": "Students without a seat",
    "better_off": "Students whom swaps help",
}
_MOST_LOTTERIES = 100_000


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/what-if", _page)
    site.page("/what-if/{run}", _result)
    site.page("/what-if/{run}/page", _own_page)
    site.action("/what-if/compare", lambda visit: _start(visit, "compare"))
    site.action("/what-if/simulate", _simulate)
    site.action("/what-if/plan", _plan)


def _page(visit: Visit) -> Response:
    if (market := visit.workspace.understood().market) is None:
        return RedirectResponse("/check", 303)
    data = data_of(market)
    return visit.show(
        "what_if.html",
        "/what-if",
        titles=_TITLES,
        runs=visit.workspace.runs.of(*_TITLES),
        fields=fields((AIM, UNIT), {}),
        can_follow=any(
            mechanism_of(run.summary["options"]).name == MECHANISM.default
            for run in visit.workspace.runs.of(*MATCHES)[:1]
        ),
        after_a_round=_later_round(visit) is not None,
        can_plan=not refused("plan", data.features),
        priced=data.text_column(*SEAT_COST) is not None,
    )


def _later_round(visit: Visit) -> Run | None:
    """Return the latest match, if students could decline and schools close before it."""
    latest = visit.workspace.runs.of(*MATCHES)[:1]
    return next((run for run in latest if run.kind == "update"), None)


def _start(visit: Visit, command: str, *flags: str, after: Run | None = None) -> Go:
    workspace, after = visit.workspace, after or _later_round(visit)
    own: dict[str, Any] = {SEED.name: resolve_seed(workspace.folder.settings().get(SEED.name))}
    if command == "simulate":
        # The chances are of listed schools, which filling the free seats does not change.
        own[FILL.name] = None
    if after is not None:
        flags += ("--previous", after.place(RESULTS, ASSIGNMENT))
    if after is not None and command == "plan":
        # The next round takes its lottery and its rule from the one before.
        own = dict.fromkeys(option.name for option in SOLVING)
    run = workspace.start(command, lambda run: [*workspace.copy_input(run, own, after), *flags])
    return Go(f"/runs/{run.name}")


def _simulate(visit: Visit) -> Go:
    if not 1 <= (lotteries := visit.number("lotteries") or 0) <= _MOST_LOTTERIES:
        raise InputError(f"the number of lotteries must be from 1 to {_MOST_LOTTERIES:,}")
    return _start(visit, "simulate", "--lotteries", str(lotteries))


def _plan(visit: Visit) -> Go:
    if (seats := visit.number("seats")) is None:
        raise InputError("say how much there is to spend, as a whole number")
    said = entered((AIM, UNIT), visit.form)
    flags = (f"{each.flag}={said[each.name]}" for each in (AIM, UNIT) if said[each.name])
    latest = visit.workspace.runs.of(*MATCHES)[:1] if "keep_offers" in visit.form else []
    return _start(visit, "plan", "--seats", str(seats), *flags, after=next(iter(latest), None))


def _result(visit: Visit) -> Response:
    run = visit.run(*_TITLES)
    known = {notice.text for notice in visit.workspace.understood().reading.notices}
    warnings = [
        words.without_flags(warning) for warning in run.record.warnings if warning not in known
    ]
    return visit.show(
        "what_if_result.html", "/what-if", run=run, title=_TITLES[run.kind], warnings=warnings
    )


def _own_page(visit: Visit) -> Response:
    run = visit.run(*_TITLES)
    name = f"{run.kind}.html"
    response = framed(
        _chances(run) if run.kind == "simulate" else run.results.path(name).read_bytes()
    )
    if visit.asked("save"):
        response.headers["content-disposition"] = f'attachment; filename="{name}"'
    return response


def _chances(run: Run) -> bytes:
    """A simulation writes no page, so one is made of its main figures and its plots."""
    drawn = {path.name: path for path in files_of(run) if path.name in _PLOTS}
    plots = [
        (_PLOTS[name], base64.b64encode(drawn[name].read_bytes()).decode())
        for name in _PLOTS
        if name in drawn
    ]
    with run.results.path("spread.csv").open(encoding="utf-8-sig", newline="") as file:
        spread = {row["measure"]: row for row in csv.DictReader(file)}
    rows = [
        (label, *(float(spread[name][each]) for each in ("mean", "p05", "p95")))
        for name, label in _MEASURES.items()
        if name in spread
    ]
    page = templates().get_template("chances.html")
    return bytes(
        page.render(
            title=_TITLES[run.kind], lotteries=run.summary["lotteries"], rows=rows, plots=plots
        ).encode(errors="replace")
    )
