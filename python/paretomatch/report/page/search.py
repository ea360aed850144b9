"""What the report's technical section says of the search."""

from typing import Any

import numpy as np

from paretomatch.mechanisms.registry import METHODS, OBJECTIVES
from paretomatch.model.outcome import Outcome

_CHART_POINTS = 300


def search_note(outcome: Outcome) -> str:
    """Return what to say of a search that has no generations to draw."""
    if note := METHODS[outcome.method].search_note:
        return note.format(until="" if outcome.cut_short else " until none was left")
    if not METHODS[outcome.method].fitness_note:
        return f"The method {outcome.method} {METHODS[outcome.method].description}."
    if outcome.proven_best and not outcome.better_off:
        return "The search stopped at once: the first assignment cannot be improved."
    if outcome.proven_best:
        return "The search stopped as soon as it had proven that no other result gains more."
    return "The search stopped with no series of candidate assignments on record."


def fitness_chart(outcome: Outcome) -> dict[str, Any] | None:
    """Return the best and mean fitness as the points of two lines in a box of 600 by 150."""
    history = np.array(outcome.found.history).reshape(-1, 2)
    if len(history) < 2:
        return None
    # The first population's mean is dragged far down by its random members.
    low, high = min(history[1:].min(), history[0, 0]), history.max()
    steps = np.unique(np.linspace(0, len(history) - 1, _CHART_POINTS).astype(int))
    x = 600 * steps / steps[-1]
    y = 150 * (high - history[steps]) / (high - low) if high > low else np.full((len(steps), 2), 75)

    def line(column: int, first: int) -> str:
        points = zip(x[first:], y[first:, column], strict=True)
        return " ".join(f"{across:.1f},{down:.1f}" for across, down in points)

    gain = OBJECTIVES[outcome.objective]
    if outcome.market.stakes is not None:
        gain += f", as the {' and '.join(outcome.market.stakes.stated)} count it"
    return {
        "best": line(0, 0),
        "mean": line(1, int(history[0, 1] < low)),
        "labels": [(0, high), (150, low)] if high > low else [(75, high)],
        "generations": len(history) - 1,
        "note": METHODS[outcome.method].fitness_note.format(gain=gain),
    }
