"""Whether a run's mechanism suits a market, and what of the market it leaves unused."""

from collections.abc import Iterator

import numpy as np

from paretomatch._support.notices import Notice
from paretomatch._support.settings.options import Settings
from paretomatch._support.words import listing
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.mechanisms.registry import MECHANISM, MECHANISMS, columns_read
from paretomatch.model.assignment.free_seats import policy_of
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import not_applied


def undefined_rules(mechanism: Mechanism, data: MarketData) -> str:
    """Name the market's rules for which a mechanism has no definition; empty if there are none."""
    policy = policy_of(data)
    present = {
        "reserves": {"reserves": len(policy.reserves) > 1},
        "guarantees": {
            "guarantees": bool(policy.guarantee),
            "twins who stay together": policy.twins_together,
            "the offers of an earlier round": policy.keeps_offers,
        },
        "families": {"families": bool(policy.family)},
    }
    named = (words for rule in mechanism.undefined_for for words, on in present[rule].items() if on)
    return listing(named, "or")


def unused(data: MarketData, settings: Settings) -> Iterator[Notice]:
    """Yield a notice for each rule in the market that this run does not apply."""
    yield from not_applied(data, columns_read(settings.values))
    mechanism = MECHANISMS[settings[MECHANISM]]
    stated = {
        "priorities": len(data.priority_values) > 1 or not np.isnan(data.priority_values).all(),
        "floors": data.floors,
        "ceilings": data.ceilings,
    }
    if not mechanism.uses_priorities and (aside := [name for name in stated if stated[name]]):
        text = f"{listing(aside)} are not applied: mechanism {mechanism.name} sets them aside"
        yield Notice("not_applied", text)
