"""What each priority of a market under a policy stands for."""

from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from paretomatch._support.types import Indices, Numbers
from paretomatch.model.policy.stated import Order


class Scale(NamedTuple):
    """One order of priority, as it works out in a market."""

    order: Order
    kind: Literal["priority", "score"]
    labels: tuple[str, ...] | None
    """The names of its classes, best first. The class of everyone else has none."""
    ranked: bool
    """Whether anyone has a class, points or a priority in the tables."""
    dated: tuple[bool, ...]
    """For each step of `then_by`, whether its values are dates or times."""


class Ranking(NamedTuple):
    """No two scales share a priority, so a priority alone tells what it means."""

    scales: tuple[Scale, ...]
    scale_of_school: Indices
    scale_of_priority: Indices
    classes: Numbers
    """For each priority, its class's number, its points or its value in the tables; or NaN."""
    steps: tuple[NDArray[Any], ...]
    """For each step of `then_by`, the value that each priority stands for, such as a distance."""

    def scale(self, priority: int) -> Scale:
        """Return the scale that a priority is on."""
        return self.scales[self.scale_of_priority.item(priority)]
