"""Reads a policy. A faulty entry is noted and left out, so that one error can list every fault."""

import json
import math
import os
from collections.abc import Collection, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from hashlib import sha256
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.settings.toml import load_toml, toml_text
from paretomatch._support.words import listing
from paretomatch.model.bounds import parse_bound
from paretomatch.model.policy.stated import (
    DISTANCE,
    EXTRA,
    OPEN,
    SIBLING_OFFERED,
    Fact,
    Policy,
    Reserve,
)

MAX_RESERVES = MAX_POINTS = 30
_KEYS = (
    *("priorities", "points", "then_by", "then_by_order", "guarantee", "site", "grades"),
    *("facts", "families", "reserves"),
)
_KINDS = ("column", "school_in", "same", "within_km", "all", "any", "not")
_ORDERS = {"ascending": False, "asc": False, "descending": True, "desc": True}
_NEVER = Fact("any", "")
"""Stands for a faulty fact, so that those made of it raise no further fault."""


def policy_fault(policy_name: str, key: str, cause: str) -> Problem:
    """Return a problem with one key of a policy."""
    return Problem(cause, f"{policy_name}, key {key}")


def read_policy(given: Any, problems: Problems) -> Policy | None:
    """Return the policy in a file or a dictionary; None if that is empty."""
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


def requested_columns(policy: Policy) -> list[str]:
    """Return the columns that a policy may need, as it calls them."""
    named = [fact.column for fact in policy.facts.values()]
    named += [policy.then_by or "", policy.guarantee or "", policy.site or ""]
    named += [
        policy.family or "",
        policy.together or "",
        *(r.column or "" for r in policy.reserves),
    ]
    if policy.then_by == DISTANCE or any(
        fact.kind == "within_km" for fact in policy.facts.values()
    ):
        named += [DISTANCE, "latitude", "longitude"]
    if any(name not in policy.facts for entry in policy.priorities or () for name in entry):
        named.append("priority")
    return list(dict.fromkeys(filter(None, named)))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15


class _Parser:
    def __init__(self, name: str, problems: Problems) -> None:
        self.name, self.problems = name, problems
        self.known: Collection[str] = ()

    def fault(self, key: str, cause: str) -> None:
        self.problems.add(policy_fault(self.name, key, cause))

    def table(self, key: str, value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            self.fault(key, f"must be a table, not {value!r}")
            return {}
        for name in value if keys is not None else ():
            if name not in (keys or ()):
                # In TOML, all that follows a [heading] belongs to it.
                misplaced = "; put it above the first [heading]" if key and name in _KEYS else ""
                hint = (
                    misplaced
                    or suggestion(name, keys or ())
                    or f"; known are {listing(keys or ())}"
                )
                self.fault(f"{key}.{name}".lstrip("."), f"is unknown{hint}")
        return value

    def text(self, key: str, value: Any) -> str | None:
        if value is None or (isinstance(value, str) and any(map(str.isalnum, value))):
            return value and value.strip()
        self.fault(key, f"must be text in quotation marks, not {value!r}")
        return None

    def texts(self, key: str, value: Any) -> tuple[str, ...]:
        """One value, or a list of them; a number counts as its digits."""
        listed = value if isinstance(value, list) else [value]
        if listed and all(isinstance(each, str | int | float) for each in listed):
            return tuple(str(each).strip() for each in listed)
        self.fault(key, f"must be one value or a list of them, not {value!r}")
        return ()

    def fact_named(self, key: str, name: str) -> bool:
        if name not in self.known:
            self.fault(key, f"there is no fact {name!r}{suggestion(name, self.known)}")
        return name in self.known

    def policy(self, content: dict[str, Any], text: str, digest: str, path: str | None) -> Policy:
        self.table("", content, _KEYS)
        facts = self.facts(self.table("facts", content.get("facts", {})))
        families = self.table("families", content.get("families", {}), ("column", "together"))
        if "families" in content and "column" not in families:
            self.fault("families", "needs a column, which names each student's family")
        if "priorities" in content and "points" in content:
            self.fault("points", "is the alternative to priorities; keep one")
        order = self.text("then_by_order", content.get("then_by_order"))
        if order is not None and (order.lower() not in _ORDERS or "then_by" not in content):
            self.fault(
                "then_by_order", 'must be "ascending" or "descending", and goes with then_by'
            )
        return Policy(
            name=self.name,
            content=json.loads(json.dumps(content, default=str)),
            text=text,
            hash=digest,
            path=path,
            facts=facts,
            priorities=self.priorities(content["priorities"]) if "priorities" in content else None,
            points=self.points(content["points"]) if "points" in content else None,
            then_by=self.text("then_by", content.get("then_by")),
            descending=_ORDERS.get((order or "").lower()),
            guarantee=self.text("guarantee", content.get("guarantee")),
            site=self.text("site", content.get("site")),
            grades=self.texts("grades", content["grades"]) if "grades" in content else None,
            family=self.text("families.column", families.get("column")),
            together=self.text("families.together", families.get("together")),
            reserves=tuple(self.reserves(content.get("reserves", []))),
        )

    def facts(self, given: dict[str, Any]) -> dict[str, Fact]:
        self.known = [*given, SIBLING_OFFERED]
        facts = {SIBLING_OFFERED: Fact(SIBLING_OFFERED, "has a sibling who was given the school")}
        for name, value in given.items():
            key = f"facts.{name}"
            if name in _KEYS and not isinstance(value, dict):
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
        if kind == "within_km":
            if _is_number(given[kind]) and given[kind] >= 0:
                return fact._replace(km=given[kind])
            self.fault(own_key, f"must be a number of kilometres, not {given[kind]!r}")
            return _NEVER
        if kind in ("all", "any", "not"):
            parts = self.texts(own_key, given[kind])
            if kind == "not" and len(parts) > 1:
                self.fault(own_key, "takes one fact; combine several with any or all first")
            return fact._replace(
                parts=tuple(each for each in parts if self.fact_named(own_key, each))
            )
        values = self.texts(f"{key}.is", given["is"]) if "is" in given else None
        column = self.text(own_key, given[kind])
        return fact._replace(column=column, values=values) if column else _NEVER

    def priorities(self, given: Any) -> tuple[tuple[str, ...], ...]:
        """A name that is no fact may be a word of the priority column, which is checked later."""
        if not isinstance(given, list):
            self.fault("priorities", f"must be a list of classes, best first, not {given!r}")
            return ()
        entries = (self.texts(f"priorities[{at}]", entry) for at, entry in enumerate(given, 1))
        return tuple(filter(None, entries))

    def points(self, given: Any) -> dict[str, float]:
        found = {}
        for name, value in self.table("points", given).items():
            if not _is_number(value):
                self.fault(f"points.{name}", f"must be a number, not {value!r}")
            elif self.fact_named(f"points.{name}", name):
                found[name] = value
        if len(found) > MAX_POINTS:
            self.fault("points", f"has more than the limit of {MAX_POINTS} facts")
            return {}
        return found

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
        fact, seats = self.text(f"{key}.for", entry.get("for")), entry.get("seats", 0)
        if not isinstance(exclusive := entry.get("exclusive", False), bool):
            self.fault(f"{key}.exclusive", f"must be true or false, not {exclusive!r}")
        fact = fact if fact and self.fact_named(f"{key}.for", fact) else None
        reserve = reserve._replace(fact=fact, exclusive=exclusive is True)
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
