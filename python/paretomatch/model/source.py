"""Where a market came from. It stays beside the arrays, and no solver needs it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from paretomatch._support.notices import Notice, each_once
from paretomatch._support.reading import Reading
from paretomatch.model.data import MarketData
from paretomatch.model.policy.later_round import Decisions


@dataclass(frozen=True, eq=False)
class Source:
    """Where a market came from. The defaults describe one that was built in Python."""

    reading: Reading = field(default_factory=Reading)
    options: Mapping[str, Any] = field(default_factory=dict)
    """The reading options that were given, but for the policy."""
    policy: Any = None
    """The policy's path, dictionary or record."""
    policy_stated: bool = False
    """An option gave the policy, or said that there is none. It was not found with the tables."""
    tables: Path | Mapping[str, Any] | None = None
    """The input's path, or its frames by table. Another policy may need other columns of them."""
    hashes: Mapping[str, str] = field(default_factory=dict)
    """Each file's SHA-256, by its name."""
    paths: tuple[str, ...] = ()
    """The absolute paths of the files that were read, which no output may replace."""
    before_policy: MarketData | None = None
    """Under a policy, the market as its tables give it. A later round applies the policy anew."""
    before_round: MarketData | None = None
    """In a later round, today's market with everyone in it, and without the offers."""

    set_aside: tuple[str, ...] = ()
    """What this run was told to ignore in the tables of a later round. No next one inherits it."""
    gone: Decisions = field(default_factory=Decisions)
    """For a study of a season under way: who has declined, and what has closed."""

    def adding(self, *notices: Notice, paths: tuple[str, ...] = ()) -> Self:
        """Return a copy that knows of more notices or files."""
        reading = replace(self.reading, notices=each_once((*self.reading.notices, *notices)))
        return replace(self, reading=reading, paths=(*self.paths, *paths))

    def __getstate__(self) -> dict[str, Any]:
        """Frames stay behind when a market is sent to another process."""
        return self.__dict__ | ({} if isinstance(self.tables, Path) else {"tables": None})
