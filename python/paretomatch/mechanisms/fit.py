"""Whether a run's mechanism suits a market, and what of the market it leaves unused."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Notice
from paretomatch._support.settings.options import Settings
from paretomatch._support.words import listing
from paretomatch.mechanisms.declarations import Mechanism, Method
from paretomatch.mechanisms.registry import (
    MECHANISM,
    MECHANISMS,
    METHODS,
    OBJECTIVE,
    columns_read,
    mechanism_of,
    method_of,
)
from paretomatch.model.assignment.free_seats import policy_of
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import not_applied
from paretomatch.model.promises import Promises


def undefined_rules(declared: Mechanism | Method, data: MarketData) -> str:
    """Name the market's rules for which a mechanism or method has no definition, if any."""
    if not declared.undefined_for:
        return ""
    policy = policy_of(data)
    present = {
        "reserves": {"reserves": len(policy.reserves) > 1},
        "guarantees": {
            "guarantees": bool(policy.guarantee),
            "twins who stay together": policy.twins_together,
            "the offers of an earlier round": policy.keeps_offers,
        },
        "families": {"families": bool(policy.family)},
        "ties": {"tied lists": data.level is not None},
        "limits": {"shared limits": data.limits is not None},
    }
    named = (words for rule in declared.undefined_for for words, on in present[rule].items() if on)
    return listing(named, "or")


def as_applied(data: MarketData, options: Mapping[str, Any]) -> tuple[MarketData, list[Notice]]:
    """Return the market, without any detected shared limits that a run cannot take."""
    if data.limits is None or (file := data.limits.detected_in) is None:
        return data, []
    used = {"mechanism": mechanism_of(options), "method": METHODS.get(options.get("method", ""))}
    for kind, each in used.items():
        if isinstance(each, Mechanism | Method) and "limits" in each.undefined_for:
            text = f"{file} is not applied: {kind} {each.name} has no definition for shared limits"
            return replace(data, limits=None), [Notice("not_applied", text, file)]
    return data, []


def for_market(settings: Settings, data: MarketData) -> Settings:
    """Return the settings with the defaults that depend on the market, and refuse a misfit."""
    mechanism, method = mechanism_of(settings.values), method_of(settings)
    data, _ = as_applied(data, settings.values)
    if undefined := undefined_rules(mechanism, data):
        raise InputError(f"mechanism {mechanism.name} has no definition for {undefined}")
    if undefined := undefined_rules(method, data):
        others = (name for name, each in METHODS.items() if not undefined_rules(each, data))
        raise InputError(
            f"method {method.name} has no definition for {undefined}; use {listing(others, 'or')}"
        )
    if data.level is not None and OBJECTIVE.name not in settings.stated:
        return settings.updated(objective="seated")
    return settings


def promises_for(promises: Promises, mechanism: Mechanism, data: MarketData) -> Promises:
    """Return what is left of a run's promises in this market."""
    if data.too_small is not None:
        # A list can then decide which schools run.
        promises = promises._replace(strategy_proof=False)
    if not data.sizes_vary:
        return promises
    return promises._replace(
        same_students=False, efficient=promises.efficient and mechanism.uses_levels
    )


def unused(data: MarketData, settings: Settings) -> Iterator[Notice]:
    """Yield a notice for each rule in the market that this run does not apply."""
    yield from as_applied(data, settings.values)[1]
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
