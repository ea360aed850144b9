"""Reads a policy. A faulty entry is noted and left out, so that one error can list every fault."""

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from hashlib import sha256
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problems
from paretomatch._support.settings.toml import load_toml, toml_text
from paretomatch._support.words import listing
from paretomatch.inputs.columns.orders import stated_order
from paretomatch.inputs.policy.keys import KEYS, is_number
from paretomatch.inputs.policy.orders import OrderParser
from paretomatch.model.bounds import parse_bound
from paretomatch.model.optional_columns import MAX_TICKETS
from paretomatch.model.policy.stated import (
    DISTANCE,
    EXTRA,
    KM,
    MILES,
    OPEN,
    SIBLING_OFFERED,
    Fact,
    Policy,
    Reserve,
    Step,
    Unit,
    with_parts,
)

MAX_RESERVES = 30
_KINDS = ("column", "school_in", "same", "within_km", "within_miles", "all", "any", "not")
_UNITS = {"km": KM, "kilometres": KM, "kilometers": KM, "miles": MILES, "mi": MILES}
_NEVER = Fact("any", "")
"""Replaces a faulty fact, so that facts built on it do not report the fault again."""


def read_policy(given: Any, problems: Problems) -> Policy | None:
    """Return the policy in a file or a dictionary; None if that is empty."""
    if isinstance(given, Policy):
        return given
    if not isinstance(given, Mapping):
        raw, text, content = load_toml(given)
        name, path = Path(given).name, os.path.abspath(given)
        if not content:
            return None
    elif not given:
        return None
    else:
        try:
            raw = json.dumps(given, allow_nan=False, default=_plain).encode()
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"a policy holds only text, numbers, lists and dictionaries: {error}"
            ) from None
        content = json.loads(
            raw, object_hook=lambda d: {k: v for k, v in d.items() if v is not None}
        )
        name, path, text = "the policy", None, toml_text(content)
    return _Parser(name, problems).policy(content, text, sha256(raw).hexdigest(), path)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"not {type(value).__name__}")


def with_options(
    policy: Policy, orders: Mapping[str, str], ignores: Callable[[str], bool]
) -> Policy:
    """Return the policy with --order filling in what it leaves open, less what --ignore names."""

    def directed(step: Step) -> Step:
        words = [text.lower() for text in stated_order(orders, step.name)]
        if step.descending is not None or not words:
            return step
        if words not in (["ascending"], ["descending"]):
            raise InputError(f"--order {step.name}= must be ascending or descending")
        return step._replace(descending=words == ["descending"])

    return replace(
        policy,
        orders=tuple(
            order._replace(then_by=tuple(map(directed, order.then_by))) for order in policy.orders
        ),
        grades=tuple(stated_order(orders, "grades")) or policy.grades,
        tickets={} if policy.tickets and ignores("tickets") else policy.tickets,
    )


def requested_columns(policy: Policy) -> list[str]:
    """Return the columns that a policy may need, as it calls them."""
    named = [name for fact in policy.facts.values() for name in (fact.column, fact.of_schools)]
    named += [step.name for order in policy.orders for step in order.then_by]
    named += [order.schools.column for order in policy.orders if isinstance(order.schools, Fact)]
    named += [policy.guarantee or "", policy.site or ""]
    named += [
        policy.family or "",
        policy.together or "",
        *(r.column or "" for r in policy.reserves),
    ]
    steps = (step.name for order in policy.orders for step in order.then_by)
    if DISTANCE in steps or any(fact.unit for fact in policy.facts.values()):
        named += [DISTANCE, "latitude", "longitude"]
    if not policy.facts.keys() >= policy.facts_used:
        named.append("priority")
    return list(dict.fromkeys(filter(None, named)))


class _Parser(OrderParser):
    def policy(self, content: dict[str, Any], text: str, digest: str, path: str | None) -> Policy:
        self.table("", content, KEYS)
        facts = self.facts(self.table("facts", content.get("facts", {})))
        families = self.table(
            "families", content.get("families", {}), ("column", "together", "twins_together")
        )
        if "families" in content and "column" not in families:
            self.fault("families", "needs a column, which names each student's family")
        twins = self.switch("families.twins_together", families.get("twins_together", False))
        return Policy(
            name=self.name,
            content=json.loads(json.dumps(content, default=str)),
            text=text,
            hash=digest,
            path=path,
            facts=facts,
            orders=self.orders(content),
            tickets=self.tickets(content.get("tickets", {}), facts),
            distance_unit=self.unit(content.get("distance_unit")),
            guarantee=self.text("guarantee", content.get("guarantee")),
            site=self.text("site", content.get("site")),
            grades=self.texts("grades", content["grades"]) if "grades" in content else None,
            family=self.text("families.column", families.get("column")),
            together=self.text("families.together", families.get("together")),
            twins_together=twins,
            reserves=tuple(self.reserves(content.get("reserves", []))),
        )

    def facts(self, given: dict[str, Any]) -> dict[str, Fact]:
        self.known = [*given, SIBLING_OFFERED]
        facts = {SIBLING_OFFERED: Fact(SIBLING_OFFERED, "has a sibling who was given the school")}
        for name, value in given.items():
            key = f"facts.{name}"
            if name in KEYS and not isinstance(value, dict):
                self.fault(key, "is no fact; put it above the first [heading]")
            elif name != SIBLING_OFFERED:
                facts[name] = self.fact(key, name, value)
            elif label := self.text(
                f"{key}.label", self.table(key, value, ("label",)).get("label")
            ):
                facts[name] = facts[name]._replace(label=label)
        while True:
            try:
                order = TopologicalSorter({name: fact.parts for name, fact in facts.items()})
                return {name: facts.get(name, _NEVER) for name in order.static_order()}
            except CycleError as error:
                circle = error.args[1][::-1]
                cause = (
                    f"is defined in a circle, {' needs '.join(circle)}; give one of them a column"
                )
                self.fault(f"facts.{circle[0]}", cause)
                facts[circle[0]] = _NEVER

    def fact(self, key: str, name: str, value: Any) -> Fact:
        known = self.problems.count
        given = self.table(key, value, (*_KINDS, "is", "label"))
        kinds = [kind for kind in _KINDS if kind in given]
        if len(kinds) != 1:
            if kinds or self.problems.count == known:
                self.fault(key, f"needs exactly one of {listing(_KINDS, 'or')}")
            return _NEVER
        kind, label = kinds[0], self.text(f"{key}.label", given.get("label"))
        fact, own_key = Fact(kind, label or name.replace("_", " ")), f"{key}.{kinds[0]}"
        if "is" in given and kind != "column":
            self.fault(f"{key}.is", "only goes with column")
        if fact.unit:
            if is_number(given[kind]) and given[kind] >= 0:
                return fact._replace(within=given[kind])
            units = "kilometres" if fact.unit == KM else "miles"
            self.fault(own_key, f"must be a number of {units}, not {given[kind]!r}")
            return _NEVER
        if kind in ("all", "any", "not"):
            parts = self.texts(own_key, given[kind])
            if kind == "not" and len(parts) > 1:
                self.fault(own_key, "takes one fact; combine several with any or all first")
            return fact._replace(
                parts=tuple(part for part in parts if self.fact_named(own_key, part))
            )
        if kind == "same" and isinstance(given[kind], list | tuple):
            if len(names := self.texts(own_key, given[kind])) == 2:
                return fact._replace(column=names[0], of_schools=names[1])
            self.fault(own_key, "takes one header, or the students' and then the schools'")
            return _NEVER
        values = self.texts(f"{key}.is", given["is"]) if "is" in given else None
        column = self.text(own_key, given[kind])
        return fact._replace(column=column, values=values) if column else _NEVER

    def tickets(self, given: Any, facts: dict[str, Fact]) -> dict[str, int]:
        found = {}
        for name, count in self.table("tickets", given).items():
            key = f"tickets.{name}"
            if not is_number(count) or count != int(count) or not 1 <= count <= MAX_TICKETS:
                self.fault(key, f"must be a whole number from 1 to {MAX_TICKETS:,}, not {count!r}")
            elif SIBLING_OFFERED in with_parts(facts, [name]):
                self.fault(key, f"depends on {SIBLING_OFFERED}, which is only known after the draw")
            elif self.fact_named(key, name):
                found[name] = int(count)
        return found

    def unit(self, given: Any) -> Unit | None:
        if given is not None and str(given).strip().lower() not in _UNITS:
            self.fault("distance_unit", f'must be "km" or "miles", not {given!r}')
        return _UNITS.get(str(given).strip().lower())

    def reserves(self, given: Any) -> Iterator[Reserve]:
        if not isinstance(given, list) or len(given) > MAX_RESERVES:
            self.fault(
                "reserves", f"must be at most {MAX_RESERVES} tables, each headed [[reserves]]"
            )
            given = []
        names: set[str] = set()
        for at, value in enumerate(given, 1):
            key = f"reserves[{at}]"
            entry = self.table(key, value, ("name", "label", "for", "seats", "exclusive"))
            name = self.text(f"{key}.name", entry.get("name"))
            if name is None or name.lower() in {*names, EXTRA}:
                self.fault(f"{key}.name", f"must be a name of its own, and not {EXTRA}")
                continue
            names.add(name.lower())
            label = self.text(f"{key}.label", entry.get("label")) or name.replace("_", " ")
            if name.lower() != OPEN:
                yield self.reserve(key, Reserve(name, label), entry)
                continue
            for setting in entry.keys() & {"for", "seats", "exclusive"}:
                self.fault(f"{key}.{setting}", "does not go with open, which has the rest for all")
            yield Reserve(OPEN, label)
        if OPEN not in names:
            yield Reserve(OPEN, OPEN)

    def reserve(self, key: str, reserve: Reserve, entry: dict[str, Any]) -> Reserve:
        for setting, what in (("for", "the fact that qualifies"), ("seats", 'such as 2 or "15%"')):
            if setting not in entry:
                self.fault(key, f"needs {setting}, {what}")
        fact, seats = self.one_fact(f"{key}.for", entry.get("for")), entry.get("seats", 0)
        exclusive = self.switch(f"{key}.exclusive", entry.get("exclusive", False))
        reserve = reserve._replace(fact=fact, exclusive=exclusive)
        if isinstance(seats, dict):
            column = self.table(f"{key}.seats", seats, ("column",)).get("column", "")
            return reserve._replace(column=self.text(f"{key}.seats.column", column))
        if (parsed := parse_bound(seats) if seats == seats else None) is None:
            cause = f'must be seats, a percentage like "15%" or {{ column = "..." }}, not {seats!r}'
            self.fault(f"{key}.seats", cause)
            return reserve
        count, percent = parsed
        return (
            reserve._replace(seats=count)
            if math.isnan(percent)
            else reserve._replace(percent=percent)
        )
