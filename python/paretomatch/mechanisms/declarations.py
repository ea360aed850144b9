"""What a mechanism and a method declare."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from paretomatch._native import Start
from paretomatch._support.settings.options import Option, Settings
from paretomatch._support.settings.run import Run
from paretomatch._support.types import Indices
from paretomatch.model.assignment.verdict import placement_in
from paretomatch.model.gains import Worth, worth_of
from paretomatch.model.lottery import Lottery
from paretomatch.model.optional_columns import OptionalColumn
from paretomatch.model.outcome import Found
from paretomatch.model.promises import Promises
from paretomatch.model.stakes import Stakes
from paretomatch.tabular.table import Mask


@dataclass(frozen=True)
class Mechanism:
    """A way to assign students, given a market with its lottery."""

    name: str
    assign: Callable[[Lottery, Run], Indices]
    title: str
    description: str
    """What it does, as the command's help says it after its name."""
    how_it_works: str
    """How it gives out seats, in words for families and boards."""
    honesty: str
    """Whether a family can gain by misreporting its list, for the same readers."""
    promises: Promises
    """A method may only follow a mechanism that promises a stable assignment."""
    revision: int
    """Raise it whenever a seed may give another result, so that no experiment mixes the two."""
    revisions_for_ties: int = 0
    """Further revisions, which only concern tied lists and shared limits."""
    columns: tuple[OptionalColumn, ...] = ()
    """The optional input columns that it reads."""
    uses_priorities: bool = True
    """A mechanism that ignores priorities ignores floors and ceilings too."""
    by_place_in_list: bool = False
    """Who gets a seat depends on how high they put the school, so letters count by that."""
    uses_levels: bool = False
    """Whether it takes tied lists as they are. Otherwise the lottery breaks their ties first."""
    seat_more: Callable[["Task"], tuple[Found, int]] | None = None
    """A search that seats more than `assign` did, and may set the lottery aside. It also returns
    the most that can be seated."""


@dataclass(frozen=True)
class Task:
    """The input of an improvement method."""

    lottery: Lottery
    baseline: Indices
    """Each student's seat in the Rust core's market, in which every reserve is a school."""
    objective: str
    settings: Settings
    run: Run
    consenting: Mask | None = None
    """Whether each student consents, if the method asks for that."""
    improved_already: bool = False
    """Whether the baseline is the student-optimal result of another method."""
    stakes: Stakes | None = None

    @cached_property
    def worth(self) -> Worth | None:
        """The objective with the user's weights and values in it, if there are any."""
        if self.stakes is None:
            return None
        data = self.lottery.data
        schools = placement_in(data, data.core.schools_at(self.baseline)).schools
        return worth_of(self.stakes, self.objective, data, data.seats_at(schools))

    @cached_property
    def start(self) -> Start:
        """The baseline in Rust, where the searches are. It must be stable."""
        worth = (own := self.worth) and (own.starts, own.by_place, own.parts * own.lead)
        return Start(self.lottery.ranked, self.baseline, self.objective, worth)


@dataclass(frozen=True)
class Method:
    """A way to improve a baseline."""

    name: str
    improve: Callable[[Task], Found]
    description: str
    promises: Promises
    revision: int
    """Raise it whenever a seed may give another result, also through a method that it builds on."""
    revisions_for_ties: int = 0
    """Further revisions, which only concern tied lists and shared limits."""
    options: tuple[Option[Any], ...] = ()
    libraries: tuple[str, ...] = ()
    """Packages under another version of which a seed may give another result."""
    quick: bool = False
    """Whether the method is about as fast as the mechanism, so that a batch can hold many runs."""
    search_note: str = ""
    """The report's sentence on the search. `{until}` is left out if the search was cut short."""
    fitness_note: str = ""
    """What the report says that fitness means, if there is any. `{gain}` names the objective."""
