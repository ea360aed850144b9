"""Mechanism `boston`: first choices are seated first, and for good."""

from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.promises import Promises

BOSTON = Mechanism(
    name="boston",
    assign=lambda lottery, _: lottery.ranked.boston(),
    title="First choices first (Boston)",
    description="seats first choices first",
    how_it_works=(
        "Seats went to earlier choices first: to those who listed a school first, then second, "
        "and so on. Priorities and the lottery only decided among those who gave it the same "
        "place."
    ),
    honesty="A family can gain by putting a safer school first.",
    promises=Promises(efficient=True),
    revision=1,
    undefined_for=("reserves", "guarantees", "offers", "limits"),
    by_place_in_list=True,
)
