"""Step 3: who comes first, by which rule, and with which lottery."""

import json
from typing import Any

import numpy as np
from starlette.responses import RedirectResponse, Response

from paretomatch._support.errors import InputError
from paretomatch._support.settings.run import SEED, resolve_seed
from paretomatch._support.types import NONE
from paretomatch._support.words import plain_number
from paretomatch.app.state.conditions import Conditions, Fact, in_words
from paretomatch.app.state.folder import merge
from paretomatch.app.state.policy_form import PolicyForm, recipes
from paretomatch.app.state.runs import MATCHES
from paretomatch.app.steps import rule_choices
from paretomatch.app.steps.fields import entered, fields
from paretomatch.app.steps.routing import Go, Missing, Site, Visit
from paretomatch.mechanisms.registry import CLOSE_SMALL, FILL, OBJECTIVE, TIE_BREAKING
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import MINIMUM
from paretomatch.model.policy.stated import DISTANCE, OPEN, Policy
from paretomatch.report.description import class_counts, reserve_counts
from paretomatch.report.options import MIN_COUNT, TITLE
from paretomatch.report.policy_words import rule_sentences
from paretomatch.school.market import data_of

_MORE = (TITLE, TIE_BREAKING, OBJECTIVE, MIN_COUNT)
_MOST_CLASSES = 8
_AT_PRIORITIES = "/rules?open=1"


def add_routes(site: Site) -> None:
    """Add this step."""
    site.page("/rules", _page)
    site.action("/rules/add", _add)
    site.action("/rules/change", _change)
    site.action("/rules/more", _more)
    site.action("/rules/text", _text)
    site.action("/rules/match", _match)


def _page(visit: Visit) -> Response:
    workspace = visit.workspace
    if (market := workspace.understood().market) is None:
        return RedirectResponse("/check", 303)
    data, conditions, settings = (
        data_of(market),
        workspace.conditions(),
        workspace.folder.settings(),
    )
    policy, document = data.policy, workspace.folder.document(workspace.folder.policy_name)
    has_minimums = data.text_column(*MINIMUM) is not None
    guaranteed = data.rules.guaranteed
    own_lottery = data.student_lottery is not None or data.application_lottery is not None
    return visit.show(
        "rules.html",
        "/rules",
        policy=policy,
        is_open=bool(visit.asked("open") or (visit.message and "rule" not in visit.message.typed)),
        sentences=rule_sentences(data),
        applications=len(data.school),
        classes=_classes(data, document.get("priorities", [])),
        reserves=_reserves(data, document.get("reserves", [])),
        guaranteed=None if guaranteed is None else int(np.count_nonzero(guaranteed != NONE)),
        conditions=conditions,
        offered={
            column: [(json.dumps(fact), in_words(fact)) for fact in own]
            for column, own in conditions.by_column.items()
        },
        known=_known(document.unwrap().get("facts", {}), policy, conditions),
        recipes=recipes(conditions),
        then_by=_then_by(document),
        text=document.as_string(),
        choices=rule_choices.choices(data),
        left_out=rule_choices.left_out(data),
        scores=_scores(data),
        chosen=rule_choices.chosen(settings),
        seed=settings.get(SEED.name, resolve_seed(None)),
        own_lottery=own_lottery,
        switches=fields(
            [*([CLOSE_SMALL] if has_minimums else []), FILL], {CLOSE_SMALL.name: True, **settings}
        ),
        more=fields(_MORE, settings),
        has_match=bool(workspace.runs.of(*MATCHES)),
    )


def _classes(data: MarketData, stated: list[Any]) -> list[tuple[Any, int, int | None]]:
    """Return each class with its count, and its place in the file if the form can move it."""
    rows, labels = class_counts(data), (data.rules.class_labels) or ()
    if (len(rows) == 1 and not stated) or _scores(data):
        return []
    is_plain = len(data.policy.orders) == 1 and len(set(labels)) == len(labels)
    places = {label: at for at, label in enumerate(labels[: len(stated)]) if is_plain}
    return [(name, count, places.get(name)) for name, count in rows]


def _scores(data: MarketData) -> str:
    """Return a sentence in place of the classes, if they are marks or many numbers."""
    values = [own for own in map(plain_number, data.priority_values.tolist()) if own is not None]
    is_scale = data.priority_kind == "score" or len(values) > _MOST_CLASSES
    if data.rules.class_labels or not is_scale or len(set(values)) < 2:
        return ""
    count = len(set(values))
    return f"There are {count:,} different values, from {values[0]}, the best, to {values[-1]}."


def _known(
    stated: dict[str, Fact], policy: Policy, conditions: Conditions
) -> list[tuple[str, str]]:
    """Return the policy's own facts as form values with labels, unless a column offers the same."""
    offered = [f | {"label": in_words(f)} for own in conditions.by_column.values() for f in own]
    own = (name for name in stated if stated[name] not in offered)
    return [(json.dumps(name), policy.label(name)) for name in own]


def _reserves(data: MarketData, stated: list[Any]) -> list[tuple[str, int, int, int]]:
    places = {str(each["name"]).strip(): at for at, each in enumerate(stated)}
    rows = zip(data.policy.reserves, reserve_counts(data), strict=False)
    return [(*row, places[reserve.name]) for reserve, row in rows if reserve.name != OPEN]


def _then_by(document: Any) -> str | None:
    """Return what the form's menu shows, or None if the file says more than that menu can."""
    stated = document.get("then_by", "")
    return str(stated) if stated in ("", DISTANCE) else None


def _who(visit: Visit) -> list[Fact | str]:
    who = [json.loads(each) for each in visit.form.getlist("who")]
    if text := visit.form.get("within", "").strip().replace(",", "."):
        if not text.replace(".", "", 1).isdecimal():
            raise InputError(f"the distance must be a number, such as 1.5, not {text!r}")
        unit = data_of(visit.workspace.understood().needed()).policy.unit
        who.append({f"within_{unit.name}": float(text)})
    return who


def _add(visit: Visit) -> Go:
    form, label = PolicyForm(visit.workspace.folder), visit.form.get("label", "").strip()
    if visit.form.get("as") == "priority":
        # The Enter key presses the form's first button, wherever it is pressed.
        if visit.form.get("seats", "").strip():
            raise InputError(
                "you gave a number of seats; press “Set these seats aside”, or clear it"
            )
        form.add_priority(_who(visit), label)
    else:
        text = visit.form.get("seats", "").replace(" ", "")
        if not text.removesuffix("%").replace(".", "", text.endswith("%")).isdecimal():
            raise InputError("say how many seats to set aside at each school, such as 5 or 20%")
        seats = text if text.endswith("%") else int(text)
        form.add_reserve(_who(visit), seats, "exclusive" in visit.form, label)
    form.save()
    return Go(_AT_PRIORITIES, "The rule was added.")


def _change(visit: Visit) -> Go:
    form, (verb, _, number) = PolicyForm(visit.workspace.folder), visit.form["do"].partition(" ")
    if verb == "up":
        form.move_up(int(number))
    elif verb == "recipe":
        if int(number) >= len(known := recipes(visit.workspace.conditions())):
            raise Missing
        known[int(number)].start(form)
    else:
        form.remove(verb, int(number))
    form.save(keeping=verb != "up")
    return Go(_AT_PRIORITIES, "The rules were changed.")


def _more(visit: Visit) -> Go:
    form = PolicyForm(visit.workspace.folder)
    said = {
        name: visit.form[name] or None for name in ("then_by", "guarantee") if name in visit.form
    }
    merge(form.document, said)
    if "then_by" in said and not said["then_by"]:
        form.document.pop("then_by_order", None)
    if (family := visit.form.get("family")) is not None:
        merge(form.document, {"families": {"column": family} if family else None})
    form.save(keeping=True)
    return Go(_AT_PRIORITIES, "The rules were changed.")


def _text(visit: Visit) -> Go:
    PolicyForm(visit.workspace.folder, visit.form.get("text", "")).save(keeping=True)
    return Go(_AT_PRIORITIES, "The rules were saved.")


def _match(visit: Visit) -> Go:
    workspace, rule = visit.workspace, visit.form.get("rule", "")
    data = data_of(workspace.understood().needed())
    if rule not in (choice.name for choice in rule_choices.choices(data)):
        raise InputError("choose how seats are given")
    changes = entered((SEED, CLOSE_SMALL, FILL, *_MORE), visit.form)
    if data.text_column(*MINIMUM) is not None:
        changes[CLOSE_SMALL.name] = CLOSE_SMALL.name in visit.form
    changes[SEED.name] = resolve_seed(changes[SEED.name])
    changes |= rule_choices.settings_for(rule, workspace.folder.settings())
    run = workspace.start("solve", lambda run: [*workspace.copy_input(run, changes), "--workbook"])
    workspace.folder.change_settings(changes)
    return Go(f"/runs/{run.name}")
