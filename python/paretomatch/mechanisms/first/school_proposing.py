"""Mechanism `school-proposing`: deferred acceptance in which the schools make the offers."""

from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.promises import Promises

SCHOOL_PROPOSING = Mechanism(
    name="school-proposing",
    assign=lambda lottery, _: lottery.ranked.school_proposing(),
    title="Schools make the offers",
    description="keeps them too, but is no better for any student",
    how_it_works=(
        "Each school offers its seats to the applicants with the strongest claims. A student "
        "keeps their best offer so far, and a seat that they turn down is offered to the next."
    ),
    honesty="A family can sometimes gain by leaving a school off its list.",
    promises=Promises(stable=True),
    revision=1,
    undefined_for=("limits",),
)
