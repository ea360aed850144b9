"""A plan as it is printed, and as a page for a board."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from paretomatch._support.settings.run import SEED
from paretomatch._support.words import counted, listing, printable
from paretomatch.experiments.planning.chart import budget_chart
from paretomatch.experiments.planning.findings import Findings
from paretomatch.experiments.planning.matches import has_families
from paretomatch.experiments.planning.options import AIM, AIMS
from paretomatch.experiments.planning.trials import PLAN, SIZE, TODAY, WAITLISTS
from paretomatch.model.growth import room_column
from paretomatch.model.names import school_labels
from paretomatch.report.options import TITLE
from paretomatch.report.page.school_map import plan_map
from paretomatch.report.templating import templates

_WAYS = {PLAN: "This plan", WAITLISTS: "Longest waitlists", SIZE: "In proportion to size"}
_SCHOOLS_PRINTED, _SCHOOLS_NAMED, _LOSERS_SHOWN = 10, 3, 30


def _figure(found: Findings, value: float) -> str:
    """Return a count, or an average to one decimal."""
    return f"{value:,.{int(found.lotteries > 1)}f}"


def _money(amount: float) -> str:
    return f"{amount:,}" if amount % 1 == 0 or round(amount, 2) != amount else f"{amount:,.2f}"


def _largest_first(values: Any) -> list[int]:
    """Return the schools whose value is above 0."""
    order: list[int] = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)].tolist()
    return order


def _sentence(found: Findings) -> str:
    """Return the plan, or why there is none."""
    schools, labels, row = _largest_first(found.added), school_labels(found.data), found.rows[PLAN]
    if not schools:
        return f"Add no seats: {_why_nothing(found)}."
    cost = f", for {_money(row['cost'])}" if found.budget.priced else ""
    if len(schools) == 1:
        return f"Add {counted(row['seats'], 'seat')} at {labels[schools[0]]}{cost}."
    count = len({found.data.schools[at] for at in schools})
    where = f"Add {counted(row['seats'], 'seat')} at {counted(count, 'school')}{cost}"
    if len(schools) > _SCHOOLS_NAMED or found.data.has_grades:
        return f"{where}."
    return f"{where}: {listing(f'{found.added[at]:,} at {labels[at]}' for at in schools)}."


def _why_nothing(found: Findings) -> str:
    budget = found.budget
    block = "a seat" if budget.unit == 1 else f"a block of {budget.unit:,} seats"
    if not any(budget.most):
        return f"no school has room for {block} more" if budget.unit > 1 else "no school has room"
    if budget.buys_nothing():
        return "the budget is 0" if not found.amount else f"the budget does not pay for {block}"
    if found.stopped_by is not None:
        return "the search was stopped before it found any that help"
    if not found.by_school("waiting").any():
        return "nobody is waiting for a school"
    return "none within the budget and the schools' room would help anyone"


def _left_over(found: Findings) -> str | None:
    """Say what is not spent, and why."""
    budget, blocks = found.budget, found.ways[PLAN]
    left = round(found.amount - found.rows[PLAN]["cost"], 6)
    if not any(blocks) or not left:
        return None
    rest = budget._replace(
        money=budget.money - budget.spent(blocks),
        most=[most - used for most, used in zip(budget.most, blocks, strict=True)],
    )
    why = "it would help nobody further"
    if not any(rest.most):
        why = "no school has room for more"
    elif rest.buys_nothing():
        why = f"it does not pay for another {'seat' if budget.unit == 1 else 'block of seats'}"
    elif found.stopped_by is not None:
        why = "the search was cut short"
    what = _money(left) if budget.priced else counted(int(left), "seat")
    return f"That leaves {what} of the budget unspent, since {why}."


def text(found: Findings) -> str:
    """Return the plan, a table of the three ways, and what is known of the best."""
    labels, schools = school_labels(found.data), _largest_first(found.added)
    lines = [_sentence(found), *filter(None, [_left_over(found)])]
    if len(schools) > _SCHOOLS_NAMED or (schools and found.data.has_grades):
        lines += [f"{found.added[at]:6,}  {labels[at]}" for at in schools[:_SCHOOLS_PRINTED]]
        lines += ["        and more: see plan.csv"] if len(schools) > _SCHOOLS_PRINTED else []
    if schools:
        lines += [*_table(found), *_verdict(found)]
    if column := room_column(found.data):
        lines.append(f"Column {column.header!r} is taken as the most new seats at each school.")
    if found.stopped_by is not None:
        cause = "the time limit" if found.stopped_by == "time_limit" else "Ctrl-C"
        lines.append(f"Cut short by {cause}: this is the best found so far.")
    lines.append(f"Aim {found.settings[AIM]}, seed {found.settings[SEED]}")
    return "\n".join(map(printable, [*lines, *(found.by_group.lines() if schools else ())]))


def _table(found: Findings) -> Iterator[str]:
    columns = {"gain": "gain", "better_off": "better off", "newly_seated": "more seated"}
    columns |= (
        {"worse_off": "worse off"} if has_families(found.data) or found.with_exchanges else {}
    )
    table = [["", "seats", *columns.values()]]
    for name, title in _WAYS.items():
        row = found.rows[name]
        table.append(
            [title.lower(), f"{row['seats']:,}", *(_figure(found, row[c]) for c in columns)]
        )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        yield "  ".join([cells[0].ljust(widths[0]), *map(str.rjust, cells[1:], widths[1:])])


def _verdict(found: Findings) -> Iterator[str]:
    if found.lotteries > 1:
        yield (
            f"Averages over {found.lotteries:,} lotteries that the plan was not made on. The gain "
            f"has a standard error of {found.rows[PLAN]['gain_error']:,.1f}."
        )
    if found.bound is None:
        yield f"There is no bound, since {found.why_no_bound}."
    elif found.proven_best:
        yield "It is proven that no plan gains more."
    else:
        yield f"No plan gains more than {found.bound:,}."


def page(found: Findings, new_policy: bool) -> str:
    """Return plan.html."""
    title = found.settings[TITLE] or "Where to add seats"
    return str(
        templates().get_template("plan.html").render(_context(found, new_policy), title=title)
    )


def notebook_view(found: Findings, new_policy: bool) -> str:
    """Return the plan's headline as HTML for a notebook."""
    return str(templates().get_template("plan_body.html").render(_context(found, new_policy)))


def _context(found: Findings, new_policy: bool) -> dict[str, Any]:
    data, budget, labels = found.data, found.budget, school_labels(found.data)
    before, after = (found.by_school(f"students {name}") for name in (TODAY, PLAN))
    waiting, lost = found.by_school("waiting"), (before - after).round(1)
    losers, names = _largest_first(lost), {TODAY: "Today", PLAN: "With the plan"}
    return {
        "found": found,
        "plan": found.rows[PLAN],
        "sentence": _sentence(found),
        "left_over": _left_over(found),
        "figure": partial(_figure, found),
        "money": _money,
        "aim": AIMS[found.settings[AIM]],
        "for_seats": found.settings[AIM] == "seated",
        "ways": [(title, found.rows[name]) for name, title in _WAYS.items()],
        "gainers": [
            (
                labels[at],
                *(int(array[at]) for array in (data.capacity, found.added)),
                waiting[at],
                budget.amount(found.ways[PLAN][at] * budget.cost[at]),
            )
            for at in _largest_first(found.added)
        ],
        "losers": [(labels[at], before[at], after[at]) for at in losers[:_LOSERS_SHOWN]],
        "more_losers": len(losers[_LOSERS_SHOWN:]),
        "map": plan_map(data, found.added, after - before),
        "chart": budget_chart(found),
        "group_sets": [(names[name], tables) for name, tables in found.by_group.sets],
        "with_families": has_families(data),
        "with_room": room_column(data) is not None,
        "with_shares": bool(data.floors or data.ceilings or (data.rules.has_reserves)),
        "new_policy": new_policy,
        "seed": found.settings[SEED],
    }
