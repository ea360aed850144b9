"""The report: one page of totals that needs no network and holds no student's record."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from paretomatch.mechanisms.registry import MECHANISMS, is_exchanging
from paretomatch.model.data import MarketData
from paretomatch.model.names import school_labels
from paretomatch.model.outcome import Outcome
from paretomatch.report.by_group import GroupTable
from paretomatch.report.choices import ChoicesReceived, overview, round_rows, short_of_minimums
from paretomatch.report.disclosure import WITHHELD, Disclosure
from paretomatch.report.page.demand import OUTCOME_COLUMNS, school_counts, school_table
from paretomatch.report.page.groups import grades_left_out, group_tables
from paretomatch.report.page.school_map import school_map
from paretomatch.report.page.search import fitness_chart, search_note
from paretomatch.report.page.travel import travel
from paretomatch.report.policy_words import extra_purposes, fact_sentences, rule_sentences
from paretomatch.report.summary import run_line
from paretomatch.report.tables.waivers import Prospect, UnmetFloor, prospect, unmet_floors
from paretomatch.report.templating import templates

_GROUPS_SHOWN = 60
_CONSENT_COUNTS = ("consenting", "waiving", "waivers")
_DISTRICT_COUNTS = ("extra_seats", "families", "split_families", "twins", "split_twins")


def report_page(
    outcome: Outcome,
    summary: dict[str, Any],
    title: str | None,
    min_count: int | None,
    by: Sequence[GroupTable] = (),
) -> str:
    """Return report.html."""
    show, got = Disclosure.of(min_count), ChoicesReceived.of(outcome)
    true, grades, later = school_counts(outcome), outcome.data.grades, summary.get("round")
    # Seats are rounded too: a full school has as many students.
    counts = show.table(true, grades.of_school if grades.labels else None)
    counts[np.flatnonzero(grades_left_out(outcome.data, show))[:, None], OUTCOME_COLUMNS] = WITHHELD
    mechanism, possible = MECHANISMS[outcome.mechanism], prospect(outcome)
    consent, district = (
        {key: show.count(summary[key]) for key in keys if key in summary}
        for keys in (_CONSENT_COUNTS, _DISTRICT_COUNTS)
    )
    page = templates().get_template("report.html")
    return str(
        page.render(
            **overview(outcome, got, show),
            title=title or "School assignment report",
            changes=later and round_rows(later, summary["unassigned"], show),
            groups=group_tables(outcome, got, true, show),
            by=[_largest(table) for table in by],
            district=district,
            extra_purposes=extra_purposes(outcome.market),
            schools=school_table(outcome, counts, show),
            map=school_map(outcome.data, counts),
            travel=travel(outcome, show),
            rules=rule_sentences(
                outcome.market, mechanism.uses_priorities, is_exchanging(outcome.method)
            ),
            consent=consent,
            asked=outcome.options.get("consent") != "all",
            unmet=_unmet_floors(outcome, show) if consent else [],
            prospect=possible and Prospect(*map(show.count, possible)),
            below_minimum=_below_minimum(outcome) if "below_minimum" in summary else None,
            closed=list(compress(school_labels(outcome.data), outcome.data.closed)),
            shared_limits=_shared_limits(outcome),
            terms=_terms(outcome.market),
            # Both could give a count away: fitness may be one, and no search means no gain.
            chart=fitness_chart(outcome) if show.exact else None,
            search_note=search_note(outcome) if show.exact else None,
            run={key: summary[key] for key in ("version", "options", "inputs")},
        )
    )


def notebook_view(outcome: Outcome) -> str:
    """Return the opening figures and the ranks, as a fragment of a page."""
    view = templates().get_template("notebook.html")
    return str(
        view.render(
            **overview(outcome, ChoicesReceived.of(outcome), Disclosure()), run=run_line(outcome)
        )
    )


def _largest(table: GroupTable) -> GroupTable:
    """Return the largest groups, as a page shows only so many. groups.csv has them all."""
    shown = [row for row in table.rows if not row.left_out]
    if len(shown) <= _GROUPS_SHOWN:
        return table
    least = sorted(row.counts[0] for row in shown)[-_GROUPS_SHOWN]
    rows = [row for row in shown if row.counts[0] >= least][:_GROUPS_SHOWN]
    title = f"{table.grouping.title}, the {len(rows)} largest groups"
    return table._replace(grouping=table.grouping._replace(title=title), rows=rows)


def _unmet_floors(outcome: Outcome, show: Disclosure) -> list[UnmetFloor] | None:
    """Return None if a row would tell where the students of a small group sit."""
    rows = unmet_floors(outcome)
    return None if any(row.students < show.smallest_group for row in rows) else rows


def _below_minimum(outcome: Outcome) -> list[tuple[str, int]]:
    labels, short = school_labels(outcome.data), short_of_minimums(outcome)
    return [(labels[at], int(short[at])) for at in short.nonzero()[0].tolist()]


def _shared_limits(outcome: Outcome) -> list[tuple[Any, int, int]]:
    if (limits := outcome.data.limits) is None:
        return []
    loads = outcome.verdict.limit_loads()
    return list(zip(limits.names, limits.capacity.tolist(), loads.tolist(), strict=True))


def _terms(data: MarketData) -> list[str]:
    return [meaning for _, meaning in fact_sentences(data.policy)]
