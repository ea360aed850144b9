"""What `most-seated` achieved, and at what cost against deferred acceptance."""

from typing import NamedTuple

import numpy as np

from paretomatch._support.types import NONE
from paretomatch._support.words import counted
from paretomatch.model.outcome import Outcome


class SeatingFigures(NamedTuple):
    """The figures of most-seated, named as in the summary. Placed students are not seated."""

    seated: int
    seated_bound: int
    seated_proven: bool
    seated_by_da: int
    better_than_da: int
    worse_than_da: int
    unseated_against_da: int
    """How many of the students who are worse off have no seat at all."""

    def lines(self) -> list[str]:
        """Return the figures as the lines that are printed."""
        most = f"Not proven the most: no stable assignment seats more than {self.seated_bound:,}."
        lost = f", of whom {self.unseated_against_da:,} without a seat"
        return [
            f"Deferred acceptance seats {self.seated_by_da:,}. Against it, "
            f"{counted(self.better_than_da, 'student is', 'students are')} better off and "
            f"{self.worse_than_da:,} worse off{lost if self.unseated_against_da else ''}.",
            "It is proven that no stable assignment seats more." if self.seated_proven else most,
        ]


def seating_figures(outcome: Outcome) -> SeatingFigures | None:
    """Return the figures, if the mechanism sought to seat the most."""
    if outcome.seating is None:
        return None
    deferred, bound = outcome.seating
    had, has = deferred != NONE, outcome.seats != NONE
    risen, seated = outcome.data.places_risen(deferred, outcome.seats), int(has.sum())
    others = (int(np.count_nonzero(each)) for each in (had, risen > 0, risen < 0, had & ~has))
    return SeatingFigures(seated, bound, seated == bound, *others)
