"""Builds a market from NumPy arrays; students, schools and types are numbered from 0."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from paretomatch._support.errors import InputError, Problem, Problems
from paretomatch._support.types import NONE
from paretomatch._support.words import plain_number
from paretomatch.model.assemble import assemble
from paretomatch.model.bounds import bound_faults
from paretomatch.model.data import (
    MAX_CAPACITY,
    MAX_SCHOOLS,
    UNTYPED,
    Bound,
    Id,
    MarketData,
    size_fault,
)


def market_from_arrays(
    preferences: ArrayLike,
    capacities: ArrayLike,
    priorities: ArrayLike | None,
    types: ArrayLike | None,
    floors: ArrayLike | None,
    ceilings: ArrayLike | None,
    lottery: ArrayLike | None,
    eligible: ArrayLike | None,
) -> MarketData:
    """See `Market.from_arrays`."""
    lists = _numbers("preferences", preferences, (None, None))
    capacity = _numbers("capacities", capacities, (None,))
    count, schools = len(lists), len(capacity)
    if too_large := size_fault(count, schools, lists.size):
        raise InputError(too_large)
    per_student = ((count,), lists.shape)
    priority = None if priorities is None else _numbers("priorities", priorities, lists.shape)
    allowed = None if eligible is None else _numbers("eligible", eligible, lists.shape)
    type_ids = None if types is None else _numbers("types", types, *per_student)
    numbers = None if lottery is None else _numbers("lottery", lottery, *per_student)
    quotas = {
        name: _numbers(name, given, (schools, None))
        for name, given in (("floors", floors), ("ceilings", ceilings))
        if given is not None
    }

    problems = Problems()

    def require(name: str, values: NDArray[Any], valid: NDArray[np.bool_], cause: str) -> None:
        wrong = np.argwhere(~valid)
        found = (
            Problem(f"{plain_number(values[tuple(at)].item())} {cause}", f"{name}{at.tolist()}")
            for at in wrong
        )
        problems.extend(found, len(wrong))

    listed = lists != NONE

    def or_unused(valid: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return valid | ~listed if valid.ndim == 2 else valid

    is_school = _whole(lists, NONE, schools - 1)
    require("preferences", lists, is_school, f"is not a school below {schools}, or -1 for none")
    ordered = np.sort(lists, axis=1)
    twice = np.argwhere((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0))
    repeats = (
        Problem(f"school {ordered[s, k]} is listed twice", f"preferences[{s}]") for s, k in twice
    )
    problems.extend(repeats, len(twice))
    require("capacities", capacity, _whole(capacity, 0, MAX_CAPACITY), "is not a number of seats")
    for name, seats in quotas.items():
        cause = "is not a number of seats, or -1 for none"
        require(name, seats, _whole(seats, NONE, MAX_CAPACITY), cause)
    if type_ids is not None:
        require(
            "types", type_ids, or_unused(_whole(type_ids, 0, MAX_SCHOOLS)), "is not a type's number"
        )
    if numbers is not None:
        require("lottery", numbers, or_unused(np.isfinite(numbers)), "is not a number")
    if priority is not None:
        exact = ~(np.abs(priority) >= 2**53)
        require("priorities", priority, or_unused(exact), "is too large to compare exactly")
    if allowed is not None:
        require("eligible", allowed, or_unused(_whole(allowed, 0, 1)), "is not true or false")
    problems.raise_if_any()

    def flat(values: NDArray[Any] | None, dimensions: int, dtype: Any) -> NDArray[Any] | None:
        if values is None or values.ndim != dimensions:
            return None
        return (values[listed] if dimensions == 2 else values).astype(dtype or values.dtype)

    student_type, application_type = flat(type_ids, 1, np.int32), flat(type_ids, 2, np.int32)
    used = [int(k.max(initial=0)) + 1 for k in (student_type, application_type) if k is not None]
    labels: list[Id] = list(range(max([0, *used, *(q.shape[1] for q in quotas.values())])))
    if type_ids is None:
        student_type = np.full(count, len(labels), dtype=np.int32)
        labels.append(UNTYPED)

    def bounds(name: str, binds: Callable[[NDArray[Any]], NDArray[np.bool_]]) -> dict[int, Bound]:
        columns = quotas[name].T.astype(np.int32) if name in quotas else ()
        return {
            type_id: Bound(seats) for type_id, seats in enumerate(columns) if binds(seats).any()
        }

    lower, upper = bounds("floors", lambda s: s > 0), bounds("ceilings", lambda s: s != NONE)
    for school, type_id, cause in bound_faults(capacity.astype(np.int32), lower, upper, labels):
        problems.add(Problem(cause, f"floors[{school}, {type_id}]"))
    problems.raise_if_any()
    return assemble(
        students=range(count),
        schools=range(schools),
        types=labels,
        capacity=capacity,
        floors=lower,
        ceilings=upper,
        applicant=np.repeat(np.arange(count, dtype=np.int32), listed.sum(axis=1)),
        school=lists[listed].astype(np.int32),
        priority=flat(priority, 2, None),
        eligible=flat(allowed, 2, bool),
        student_type=student_type,
        application_type=application_type,
        student_lottery=flat(numbers, 1, None),
        application_lottery=flat(numbers, 2, None),
    )


def _numbers(name: str, given: ArrayLike, *shapes: tuple[int | None, ...]) -> NDArray[Any]:
    """Return `given` as a numeric array of one of `shapes`, in which None is any length."""
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be rectangular; pad short lists with -1") from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not {values.dtype}")
    for shape in shapes:
        lengths = zip(shape, values.shape, strict=False)
        if len(shape) == values.ndim and all(want in (None, has) for want, has in lengths):
            return values
    wanted = " or ".join(str(shape).replace("None", "any") for shape in shapes)
    raise InputError(f"{name} has shape {values.shape}, but needs {wanted}")


def _whole(values: NDArray[Any], least: int, most: int) -> NDArray[np.bool_]:
    in_range: NDArray[np.bool_] = (values >= least) & (values <= most)
    return in_range & (values == np.floor(values)) if values.dtype.kind == "f" else in_range
