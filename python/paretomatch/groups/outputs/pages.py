"""lists.html and report.html."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from paretomatch.groups.outputs.findings import (
    Proof,
    choices_got,
    findings,
)
from paretomatch.groups.outputs.tables import Rosters, group_title, slots
from paretomatch.report.printing import Listing, Slip, lists_page
from paretomatch.report.templating import environment_for, templates

AIM_WORDS = {
    "seats": "Seats that are missing",
    "moved": "Students who had to move",
    "changes": "Seats that changed",
    "listed": "Seats that are not from a student's own list",
    "balance": "Places by which groups are out of balance",
    "first": "Students with no first choice",
    "wishes": "Lower choices, and students with no friend",
    "friends": "Wishes for a friend that are not met",
}
_NOTHING = "\u2013"
_MOST_BARS = 200
"""With more meetings, the report only shows the balance of those that are out of it."""


@cache
def _templates() -> Any:
    import jinja2

    environment = environment_for("paretomatch.groups")
    environment.loader = jinja2.ChoiceLoader([environment.loader, templates().loader])
    return environment


def printed_lists(rosters: Rosters, title: str, by: str | None) -> Iterator[bytes]:
    """Yield a page for each meeting and for each value of the column `by`, and the slips."""
    data, classes = rosters.data, rosters.by_value(by) if by else {}
    name, names = rosters.language.say("Name"), rosters.names
    listings = [
        Listing(
            rosters.titles[data.group_of[at]],
            [data.when(at), *rosters.details(at)],
            [name, *rosters.class_headers],
            [[names[student], *rosters.classes(student)] for student in rosters.members[at]],
        )
        for at in rosters.meetings
        if rosters.members[at]
    ]
    for value, members in classes.items():
        rows = [[names[s], *(own or _NOTHING for own in rosters.groups_of(s))] for s in members]
        headers = [name, *rosters.slot_headers]
        listings.append(Listing(f"{by}: {value or _NOTHING}", [], headers, rows, "class"))
    order = [student for own in classes.values() for student in own] or rosters.order
    return lists_page(title, rosters.language, listings, [_slip(rosters, own) for own in order])


def _slip(rosters: Rosters, student: int) -> Slip:
    data, spoken = rosters.data, rosters.languages[student]
    lines = [
        (period, spoken.say("No group"), "")
        if at is None
        else (
            period,
            group_title(data, data.meetings[at].group, spoken),
            " \u00b7 ".join(rosters.details(at)),
        )
        for period, at in slots(rosters.verdict, student)
    ]
    classes = ", ".join(filter(None, rosters.classes(student)))
    return Slip(rosters.names[student], classes, spoken.code, lines)


def report_page(rosters: Rosters, proof: Proof, title: str, seed: int) -> str:
    """Return the report."""
    verdict, data = rosters.verdict, rosters.data
    running = [at for at in rosters.meetings if verdict.sizes[at]]
    balance = []
    for trait in verdict.task.traits:
        counts, outside = verdict.counts(trait), verdict.outside(trait).sum(axis=1)
        rows = [
            (data.title(at), counts[at].tolist(), int(verdict.sizes[at]), bool(outside[at]))
            for at in running
            if len(running) <= _MOST_BARS or outside[at]
        ]
        balance.append((trait, np.bincount(trait.of_student + 1)[1:].tolist(), rows))
    gains = verdict.compared(verdict.before)[0] if verdict.before else np.zeros(len(verdict.held))
    return str(
        _templates()
        .get_template("arrangement.html")
        .render(
            title=title,
            seed=seed,
            data=data,
            rosters=rosters,
            sizes=verdict.sizes.tolist(),
            findings=list(findings(verdict)),
            choices=choices_got(verdict) if data.has_list.any() else {},
            balance=balance,
            short=[rosters.names[at] for at in rosters.order if verdict.missing[at] > 0],
            moved=[rosters.names[at] for at in rosters.order if verdict.lost[at]],
            gained=[rosters.names[at] for at in rosters.order if gains[at]],
            proof=proof,
            broken=len(verdict.breaches),
            aims=[
                (AIM_WORDS[aim], aim, value, proof.bounds[aim])
                for aim, value in verdict.aims.items()
            ],
        )
    )
