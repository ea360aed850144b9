"""The parameters and the history of a genetic algorithm, for schools and for games."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

from paretomatch._support.errors import InputError, suggestion
from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.options import Option, Values, choice, real, whole

MAX_POPULATION = 1_000_000
_PART_OF_POPULATION = whole(0, MAX_POPULATION)._replace(words="0 to the population")


class Generation(NamedTuple):
    """One generation of a genetic algorithm."""

    best: float
    """The best fitness so far."""
    mean: float


def _parameter(default: object, values: Values, help: str) -> Any:
    return field(default=default, metadata={"values": values, "help": help})


@dataclass(frozen=True)
class GaParameters:
    """Settings of method `ga`. The defaults are the paper's for school choice."""

    population: int = _parameter(800, whole(1, MAX_POPULATION), "Chromosomes.")
    baseline_copies: int = _parameter(
        400, _PART_OF_POPULATION, "Of them, copies of the baseline at first."
    )
    generations: int = _parameter(20, whole(0, 10**9), "Generations at most.")
    crossover: float = _parameter(0.5, real(0, 1), "Chance of crossover.")
    mutation: float = _parameter(0.4, real(0, 1), "Chance of mutation.")
    selection: str = _parameter(
        "roulette", choice(("roulette", "tournament")), "How parents are drawn."
    )
    tournament_size: int = _parameter(2, whole(1, 1000), "Contestants per draw.")
    elitism: int = _parameter(1, _PART_OF_POPULATION, "How many of the fittest are kept.")
    penalty: float = _parameter(0.001, real(0, 1), "Fitness factor if anyone is worse off.")
    threshold: float | None = _parameter(None, real(0, 1), "Stop at this mean fitness.")

    def __post_init__(self) -> None:
        for each in fields(self):
            value, values = getattr(self, each.name), each.metadata["values"]
            if values is _PART_OF_POPULATION:
                values = whole(0, self.population)
            if value is not None or each.default is not None:
                object.__setattr__(self, each.name, values.check(each.name, value))

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`; a new population keeps the share of baseline copies."""
        known = [each.name for each in fields(self)]
        for name in changes:
            if name not in known:
                raise InputError(f"unknown parameter {name!r}{suggestion(name, known)}")
        if "population" in changes and "baseline_copies" not in changes:
            size = whole_number("population", changes["population"], 1, MAX_POPULATION)
            copies = -(-size * self.baseline_copies // self.population)
            changes = {**changes, "baseline_copies": copies}
        return replace(self, **changes) if changes else self


def ga_option(defaults: GaParameters) -> Option[GaParameters]:
    """Return the option `ga`, which is set as one object or a parameter at a time."""

    def check(name: str, value: object) -> GaParameters:
        if not isinstance(value, GaParameters):
            raise InputError(f"{name} must be a GaParameters, not {type(value).__name__}")
        return value

    parts: tuple[Option[Any], ...] = tuple(
        Option(
            each.name, **each.metadata, default=getattr(defaults, each.name), heading="Method ga"
        )
        for each in fields(defaults)
    )
    values = Values(GaParameters, check, "a GaParameters")
    return Option("ga", values, "The parameters of method ga.", defaults, parts=parts)
