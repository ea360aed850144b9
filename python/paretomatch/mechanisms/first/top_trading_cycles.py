"""Mechanism `ttc`: students trade their priorities."""

from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.promises import Promises

TOP_TRADING_CYCLES = Mechanism(
    name="ttc",
    assign=lambda lottery, _: lottery.ranked.top_trading_cycles(),
    title="Trading priorities (top trading cycles)",
    description="lets students trade priorities",
    how_it_works=(
        "A student who is next in line at a school may trade that turn for one at a school that "
        "they prefer. So a seat can go to someone with a lower priority there."
    ),
    honesty="The true order is best, but a priority only exists where a student applied, so "
    "listing more schools can pay.",
    promises=Promises(efficient=True),
    revision=1,
    undefined_for=("reserves", "guarantees", "offers", "limits"),
)
