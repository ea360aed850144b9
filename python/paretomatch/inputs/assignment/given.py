"""An assignment that a user gives, as a file or a mapping, and what is known of its origin."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.policy.later_round import Leaver
from paretomatch.tabular.table import Mask


class Given(NamedTuple):
    """An assignment as it was given. Each array has an entry for each student of the market."""

    placement: Placement
    named: Mask
    """Whether the assignment names the student, with a school or without."""
    strangers: Sequence[Leaver] = ()
    """In an earlier round's assignment, those whom the market does not have."""
    baseline: Placement | None = None
    previous: Placement | None = None
    lottery: Sequence[str] | None = None


class Origin(NamedTuple):
    """How an assignment came about, as its result or the files beside it say."""

    options: Mapping[str, Any] = {}
    """The options in its summary; none for a table of a user's own."""
    round: int = 1
    declined: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()
    has_table: bool = True
    """It is a file, so the summary beside it may be another run's."""
