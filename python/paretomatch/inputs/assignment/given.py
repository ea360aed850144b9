"""An assignment that a user gives, as a file or a mapping, and what is known of its origin."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.policy.later_round import Decisions, Lapse, Leaver
from paretomatch.model.policy.stated import Policy
from paretomatch.model.stakes import Stated
from paretomatch.tabular.table import Mask


class Given(NamedTuple):
    """An assignment as it was given. Each array has an entry for each student of the market."""

    placement: Placement
    named: Mask
    """Whether the assignment names the student, with a school or without."""
    strangers: Sequence[Leaver] = ()
    """Students of an earlier round's assignment who are no longer in the market."""
    baseline: Placement | None = None
    previous: Placement | None = None
    lottery: Sequence[str] | None = None
    lapsed: Mapping[int, Lapse] = {}
    """The offers of the earlier round that cannot be kept, and so are left out, by student."""
    shows_policy: bool = False
    """Whether the table has the columns that only a run under a policy writes."""
    drawn_as: Mapping[int, str] | None = None
    """For those who shared a lottery number, the id that it was drawn from; None if not known."""


class Memory(NamedTuple):
    """What a run was given."""

    name: str
    """What to call the run in a message."""
    reading_options: Mapping[str, Any]
    policy: Policy | None
    policy_stated: bool
    reading: Mapping[str, Any] | None
    """How the run read its input, as `Reading.to_dict` returns it."""
    reporting: Mapping[str, Any] = {}
    hashes: frozenset[str] = frozenset()
    """The hashes of the run's input files, or of its market if it was built in Python."""
    fingerprint: str | None = None
    policy_lost: str | None = None
    """The name of a policy that it had, and that is nowhere to be found."""
    old_warnings: tuple[str, ...] | None = None
    """Releases before 0.4 asked no questions. For a run of theirs, what it warned of instead."""


class Remembered(NamedTuple):
    """An earlier run's weights or values."""

    column: str | None
    """The column of the records that they came from, which today's records may have too."""
    numbers: Stated | Path


class Origin(NamedTuple):
    """How an assignment came about, as its result or the files beside it say."""

    options: Mapping[str, Any] = {}
    """The options in its summary; none for a table of a user's own."""
    round: int = 1
    memory: Memory | None = None
    decisions: Decisions = Decisions()
    """The declines, closures and appeals that led to a result. A folder has them in `files`."""
    files: Mapping[str, Path] = {}
    has_table: bool = True
    """Whether the assignment is a file, in which case the summary beside it may be another's."""
    stakes: Mapping[str, Remembered] = {}
