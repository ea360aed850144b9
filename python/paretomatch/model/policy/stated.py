"""A district's policy as a plain record. It is data: nothing in it is run as code."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

POLICY_FILE = "policy.toml"
OPEN, EXTRA = "open", "extra"
"""The reserve that has what the others leave, and the seats over capacity for the guaranteed."""
SIBLING_OFFERED = "sibling_offered"
DISTANCE = "distance"


class Fact(NamedTuple):
    """Something that is true or false of an application."""

    kind: str
    """column, school_in, same, within_km, all, any, not, or sibling_offered."""
    label: str
    column: str = ""
    values: tuple[str, ...] | None = None
    """For a column: the values that make it true. Without them, the column says yes or no."""
    km: float = 0
    parts: tuple[str, ...] = ()


class Reserve(NamedTuple):
    """A part of each school's seats."""

    name: str
    label: str
    fact: str | None = None
    """The fact that makes an application qualify; with None, all do."""
    seats: int | None = None
    percent: float | None = None
    column: str | None = None
    exclusive: bool = False


@dataclass(frozen=True)
class Policy:
    """The rules as they were stated."""

    name: str
    """What to call it in a message."""
    content: Mapping[str, Any]
    text: str
    """As TOML, with the comments that it had."""
    hash: str
    path: str | None = None
    facts: Mapping[str, Fact] = field(default_factory=dict)
    """Each comes after those that it is made of."""
    priorities: tuple[tuple[str, ...], ...] | None = None
    points: Mapping[str, float] | None = None
    then_by: str | None = None
    descending: bool | None = None
    """Whether a higher value of `then_by` wins; None if the policy does not say."""
    guarantee: str | None = None
    site: str | None = None
    grades: tuple[str, ...] | None = None
    family: str | None = None
    together: str | None = None
    reserves: tuple[Reserve, ...] = (Reserve(OPEN, OPEN),)
    """In the order in which a student tries them, with `open` among them."""
    keeps_offers: bool = False
    """It is applied to a later round, so the offers of the one before are guaranteed."""

    @property
    def is_stated(self) -> bool:
        """False for the rules of a later round in a district that has no policy."""
        return bool(self.hash)

    @property
    def has_guarantees(self) -> bool:
        """Whether anyone may be sure of a school, by the policy or by an earlier offer."""
        return bool(self.guarantee) or self.keeps_offers

    @cached_property
    def open(self) -> int:
        """The index of `open` among the reserves."""
        return [each.name for each in self.reserves].index(OPEN)

    @property
    def reserve_names(self) -> tuple[str, ...]:
        """The reserves' names, and `extra` if seats are guaranteed."""
        return (*(each.name for each in self.reserves), *[EXTRA] * self.has_guarantees)

    @property
    def sets_priorities(self) -> bool:
        """Whether it replaces the tables' own priorities."""
        return self.priorities is not None or self.points is not None

    def with_parts(self, names: Iterable[str]) -> set[str]:
        """Return some facts, and all that they are made of."""
        found = set(names)
        for name in reversed(list(self.facts)):
            found.update(self.facts[name].parts if name in found else ())
        return found

    def label(self, fact: str) -> str:
        """Return the words for a fact, or for a word of the priority column."""
        return self.facts[fact].label if fact in self.facts else fact


NO_POLICY = Policy(name="the rules", content={}, text="", hash="")
