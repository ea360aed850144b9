"""A district's policy as a plain record. It is data: nothing in it is run as code."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

POLICY_FILE = "policy.toml"
POLICY_COPY = "policy-used.toml"
"""What a result calls its copy of the policy where the usual name is the user's own."""
OPEN, EXTRA = "open", "extra"
"""The reserve that has what the others leave, and the seats beyond a school's own."""
SIBLING_OFFERED = "sibling_offered"
DISTANCE = "distance"


class Unit(NamedTuple):
    """A unit of distance."""

    name: str
    km: float
    """How many kilometres one of it is."""

    def words(self, number: str) -> str:
        """Return a number with its unit."""
        return "1 mile" if (number, self.name) == ("1", "miles") else f"{number} {self.name}"


KM, MILES = Unit("km", 1), Unit("miles", 1.609344)


class Fact(NamedTuple):
    """Something that is true or false of an application."""

    kind: str
    """column, school_in, same, within_km, within_miles, all, any, not, or sibling_offered."""
    label: str
    column: str = ""
    values: tuple[str, ...] | None = None
    """For a column: the values that make it true. Without them, the column says yes or no."""
    within: float = 0
    parts: tuple[str, ...] = ()
    of_schools: str = ""
    """For same: the schools' column, where its header is not that of the students'."""

    @property
    def unit(self) -> Unit | None:
        """The unit of `within`, if the fact is one of distance."""
        return {"within_km": KM, "within_miles": MILES}.get(self.kind)


class Step(NamedTuple):
    """One entry of `then_by`: a column, or the distance."""

    name: str
    descending: bool | None = None
    """Whether a higher value wins; None if the policy does not say."""
    publish: bool = False
    """Whether letters may give the value of the last student admitted, who is another child."""


class Order(NamedTuple):
    """An order of priority: the district's own, or a variant for some schools."""

    key: str = ""
    """The prefix with which messages name this order's keys."""
    priorities: tuple[tuple[str, ...], ...] | None = None
    points: Mapping[str, float] | None = None
    then_by: tuple[Step, ...] = ()
    eligible: str | None = None
    """The fact without which an application is turned away."""
    label: str = ""
    schools: tuple[str, ...] | Fact = ()
    """A variant's schools: their ids, or what a column says of them."""

    @property
    def sets_priorities(self) -> bool:
        """Whether it replaces the tables' own priorities."""
        return self.priorities is not None or self.points is not None

    @property
    def facts(self) -> set[str]:
        """The facts that it names, with any words of the priority column."""
        classes = (name for entry in self.priorities or () for name in entry)
        return {*classes, *(self.points or ()), *filter(None, [self.eligible])}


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
    """What messages call the policy."""
    content: Mapping[str, Any]
    text: str
    """As TOML, with the comments that it had."""
    hash: str
    path: str | None = None
    facts: Mapping[str, Fact] = field(default_factory=dict)
    """The facts by name. Each comes after the facts that it is made of."""
    orders: tuple[Order, ...] = (Order(),)
    """The district's own comes first. A variant has been given whatever it does not state."""
    tickets: Mapping[str, int] = field(default_factory=dict)
    distance_unit: Unit | None = None
    guarantee: str | None = None
    site: str | None = None
    grades: tuple[str, ...] | None = None
    family: str | None = None
    together: str | None = None
    twins_together: bool = False
    reserves: tuple[Reserve, ...] = (Reserve(OPEN, OPEN),)
    """In the order in which a student tries them, with `open` among them."""
    keeps_offers: bool = False
    """Whether the policy is for a later round, in which earlier offers are guaranteed."""

    @property
    def is_stated(self) -> bool:
        """False for the rules of a later round in a district that has no policy."""
        return bool(self.hash)

    @property
    def has_guarantees(self) -> bool:
        """Whether anyone may be sure of a school, by the policy or by an earlier offer."""
        return bool(self.guarantee) or self.keeps_offers

    @property
    def has_extra_seats(self) -> bool:
        """Whether anyone may be given a seat beyond those that a school has for them."""
        return self.has_guarantees or self.twins_together

    @property
    def unit(self) -> Unit:
        """The unit in which distances are shown."""
        return self.distance_unit or KM

    @cached_property
    def open(self) -> int:
        """The index of `open` among the reserves."""
        return [reserve.name for reserve in self.reserves].index(OPEN)

    @property
    def reserve_names(self) -> tuple[str, ...]:
        """The reserves' names, and `extra` if there may be such seats."""
        return (
            *(reserve.name for reserve in self.reserves),
            *([EXTRA] if self.has_extra_seats else []),
        )

    @property
    def sets_priorities(self) -> bool:
        """Whether it replaces the tables' own priorities at every school."""
        return self.orders[0].sets_priorities

    @property
    def facts_for_all_schools(self) -> set[str]:
        """The facts that reserves and tickets name."""
        return {*self.tickets, *(reserve.fact for reserve in self.reserves if reserve.fact)}

    @property
    def facts_used(self) -> set[str]:
        """The facts that any rule names."""
        return self.facts_for_all_schools.union(*(order.facts for order in self.orders))

    def label(self, fact: str) -> str:
        """Return the words for a fact, or for a word of the priority column."""
        return self.facts[fact].label if fact in self.facts else fact


def with_parts(facts: Mapping[str, Fact], names: Iterable[str]) -> set[str]:
    """Return some of a policy's facts, and all that they are made of."""
    found = set(names)
    for name in reversed(list(facts)):
        found.update(facts[name].parts if name in found else ())
    return found


NO_POLICY = Policy(name="the rules", content={}, text="", hash="")
