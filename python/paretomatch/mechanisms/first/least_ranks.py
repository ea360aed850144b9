"""Mechanism `least-ranks`: the best choices in total, for clubs and projects."""

from dataclasses import replace

from paretomatch._support.settings.run import Run
from paretomatch._support.types import Indices
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.lottery import Lottery
from paretomatch.model.optional_columns import MINIMUM, minimums
from paretomatch.model.promises import Promises


def _assign(lottery: Lottery, run: Run) -> Indices:
    # A time limit does not apply here, since there is no assignment until the flow is solved.
    return lottery.ranked.least_ranks(replace(run, time_limit=None), minimums(lottery.data))


LEAST_RANKS = Mechanism(
    name="least-ranks",
    assign=_assign,
    title="Best choices in total",
    description="ignores priorities and gives the best choices in total, for clubs and projects",
    how_it_works=(
        "Seats were shared out so that as many students as possible have one, any minimum sizes "
        "are met as far as possible, and the choices are as high as possible in total. Priorities "
        "played no part, and the lottery decided between equally good ways."
    ),
    honesty="A family can gain by handing in a shorter list.",
    promises=Promises(),
    revision=1,
    undefined_for=("reserves", "guarantees", "families", "limits"),
    columns=(MINIMUM,),
    uses_priorities=False,
    uses_levels=True,
)
