"""A simulation's measures in plain words, as they are printed and drawn."""

from collections.abc import Iterator, Sequence

from paretomatch._support.words import printable
from paretomatch.experiments.engine.tally import Spread, Tally
from paretomatch.experiments.simulation.arms import BASE, SUBMITTED, Arm, measures_in

# Only the first two can compare scenarios: the others count from each scenario's own baseline.
_HEADINGS = {
    "first_choice": "Students who get their first choice",
    "unassigned": "Students left unassigned",
    "better_off": "Students better off than in that scenario's own first assignment",
    "places_gained": "Total steps those students move up their lists (4th choice to 1st is 3)",
}


def headings(tally: Tally) -> dict[str, str]:
    """Return the measures to show. People are shown first choices as the families wrote them."""
    first = SUBMITTED if SUBMITTED in measures_in(tally) else "first_choice"
    return {first if name == "first_choice" else name: words for name, words in _HEADINGS.items()}


def change_words(change: Spread, lotteries: int) -> str:
    """Return the mean difference from the base, with two standard errors if there are any."""
    if change.min == change.max == 0:
        return "no change"
    mean = f"{change.mean:+z,.1f}"
    return mean if lotteries == 1 else f"{mean}, give or take {2 * change.se:,.1f}"


def notes(scenarios: int, lotteries: int) -> Iterator[str]:
    """Yield what a reader needs to know to read the figures, a line at a time."""
    yield "The first assignment is the one before improvement. Figures are for the improved one."
    if scenarios > 1:
        yield "Compare scenarios by first choices and the unassigned: one that starts out better"
        yield "can have fewer students better off, because less is left to improve."
    if lotteries == 1:
        yield "One lottery cannot show how much of this is luck."
    elif scenarios > 1:
        yield f"Changes from {BASE} are on the same lotteries. One that is smaller than its"
        yield '"give or take" (two standard errors) may be luck.'


def summary_lines(arms: Sequence[Arm], tally: Tally, lotteries: int) -> Iterator[str]:
    """Yield a table for each measure, with a row for each scenario, and then the notes."""
    header = [
        "scenario",
        "average",
        "in 90% of lotteries",
        f"change from {BASE}" if len(arms) > 1 else "",
    ]
    tables = {}
    for measure, heading in headings(tally).items():
        tables[heading] = table = [header]
        for index, arm in enumerate(arms):
            own, change = tally.spread(index, measure), tally.spread(index, measure, "change")
            figures = f"{own.mean:,.1f}", f"{own.p05:,} to {own.p95:,}"
            table.append(
                [printable(arm.name), *figures, change_words(change, lotteries) if index else ""]
            )
    widths = [max(len(row[at]) for rows in tables.values() for row in rows) for at in range(3)]
    for heading, table in tables.items():
        yield from ("", heading)
        for name, mean, usual, changed in table:
            cells = name.ljust(widths[0]), mean.rjust(widths[1]), usual.rjust(widths[2]), changed
            yield "  ".join(("", *cells)).rstrip()
    yield ""
    yield from notes(len(arms), lotteries)
