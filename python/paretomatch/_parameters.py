"""Validated settings shared by every search."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

from paretomatch._errors import InputError, suggestion

Progress = Callable[[int, int], object]
"""Called with the steps done and the steps in all, which is 0 while unknown."""

MAX_THREADS = 1024
MAX_POPULATION = 1_000_000


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int, or refuse it."""
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")


def real_number(name: str, value: object, least: float, most: float) -> float:
    """Return `value` as a float, or refuse it."""
    if isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most:
        return float(value)
    raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is among `choices`, or refuse it."""
    if isinstance(value, str) and value in choices:
        return str(value)
    raise InputError(
        f"{name} must be one of {', '.join(choices)}, not {value!r}{suggestion(value, choices)}"
    )


def resolve_seed(seed: object) -> int:
    """Return the given seed, or draw one that is short enough to publish and retype."""
    if seed is None:
        return int.from_bytes(os.urandom(4))
    return whole_number("seed", seed, 0, 2**64 - 1)


def resolve_threads(threads: object) -> int:
    """Return the given number of threads, or that of the cores this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, MAX_THREADS)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Generation(NamedTuple):
    """One generation of a genetic algorithm."""

    best: float
    """The best fitness so far."""
    mean: float


@dataclass(frozen=True)
class Run:
    """How a native search is run; only a time limit that is reached can change its result."""

    threads: int
    time_limit: float | None = None
    progress: Progress | None = None

    @classmethod
    def checked(cls, threads: object, time_limit: object, progress: Progress | None) -> Self:
        """Validate a caller's arguments."""
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function of (done, total), not {progress!r}")
        seconds = None if time_limit is None else real_number("time_limit", time_limit, 0, 1e9)
        return cls(resolve_threads(threads), seconds, progress)


@dataclass(frozen=True)
class GaParameters:
    """Settings of method `ga`. The defaults are the paper's for school choice."""

    population: int = 800
    baseline_copies: int = 400
    generations: int = 20
    crossover: float = 0.5
    mutation: float = 0.4
    selection: str = "roulette"
    tournament_size: int = 2
    elitism: int = 1
    penalty: float = 0.001
    threshold: float | None = None

    def __post_init__(self) -> None:
        size = whole_number("population", self.population, 1, MAX_POPULATION)
        checked: dict[str, object] = {
            "population": size,
            "baseline_copies": whole_number("baseline_copies", self.baseline_copies, 0, size),
            "generations": whole_number("generations", self.generations, 0, 10**9),
            "selection": one_of("selection", self.selection, ("roulette", "tournament")),
            "tournament_size": whole_number("tournament_size", self.tournament_size, 1, 1000),
            "elitism": whole_number("elitism", self.elitism, 0, size),
        }
        for name in ("crossover", "mutation", "penalty"):
            checked[name] = real_number(name, getattr(self, name), 0, 1)
        if self.threshold is not None:
            checked["threshold"] = real_number("threshold", self.threshold, 0, 1)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`; a new population keeps the share of baseline copies."""
        for name in changes:
            if name not in GA_NAMES:
                raise InputError(f"unknown parameter {name!r}{suggestion(name, GA_NAMES)}")
        if "population" in changes and "baseline_copies" not in changes:
            size = whole_number("population", changes["population"], 1, MAX_POPULATION)
            copies = -(-size * self.baseline_copies // self.population)
            changes = {**changes, "baseline_copies": copies}
        return replace(self, **changes) if changes else self


GA_NAMES = tuple(field.name for field in fields(GaParameters))
