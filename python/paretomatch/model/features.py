"""What a market can have beyond lists and priorities, and the one table of what refuses what."""

from collections.abc import Collection
from enum import Enum

from paretomatch._support.words import listing


class Feature(Enum):
    """What a market may have that not every rule supports. The value is its name in messages."""

    FLOORS = "floors"
    CEILINGS = "ceilings"
    RESERVES = "reserves"
    GUARANTEES = "guarantees"
    TWINS_TOGETHER = "twins who stay together"
    OFFERS = "the offers of an earlier round"
    FAMILIES = "families"
    TICKETS_BY_SCHOOL = "tickets that depend on the school"
    TIED_LISTS = "tied lists"
    SHARED_LIMITS = "shared limits"


_EXTRA_SEATS = {Feature.GUARANTEES, Feature.TWINS_TOGETHER}
_QUOTAS = {Feature.FLOORS, Feature.CEILINGS, Feature.RESERVES}

REFUSES: dict[str, set[Feature]] = {
    "school-proposing": {Feature.SHARED_LIMITS},
    "most-seated": {*_EXTRA_SEATS, Feature.OFFERS, Feature.FAMILIES},
    "boston": {Feature.RESERVES, *_EXTRA_SEATS, Feature.OFFERS, Feature.SHARED_LIMITS},
    "ttc": {Feature.RESERVES, *_EXTRA_SEATS, Feature.OFFERS, Feature.SHARED_LIMITS},
    "least-ranks": {Feature.RESERVES, *_EXTRA_SEATS, Feature.FAMILIES},
    "ga": {Feature.TIED_LISTS, Feature.SHARED_LIMITS},
    "consent": {Feature.TIED_LISTS, Feature.SHARED_LIMITS},
    "plan": {Feature.SHARED_LIMITS},
    "shared limits": {*_QUOTAS, Feature.GUARANTEES, Feature.FAMILIES, Feature.TICKETS_BY_SCHOOL},
}
"""The features for which a mechanism, a method, a command or a rule has no definition."""


def refused(name: str, features: Collection[Feature]) -> str:
    """Name those of the features that `name` refuses, as in "reserves or families"; else ""."""
    clashing = REFUSES.get(name, set()).intersection(features)
    return listing((feature.value for feature in Feature if feature in clashing), "or")
