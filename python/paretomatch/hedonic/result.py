"""What `hedonic.solve` returns."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from paretomatch._native import __version__
from paretomatch._support.settings.genetic import Generation
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted, printable, yes_no
from paretomatch.hedonic.audit import Audit
from paretomatch.hedonic.game import Game
from paretomatch.hedonic.partitions import coalitions

FORMAT_VERSION = 1

_COALITIONS_SHOWN = 40
_MEMBERS_SHOWN = 30


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A baseline, the best partition found, and the verdicts of the checks on it."""

    game: Game
    audit: Audit
    proven_best: bool
    """No individually stable partition that meets the goal has a lower rank sum."""
    stopped_by: str | None
    """What ended the search early: "effort", "time_limit" or "interrupt"."""
    seconds: float
    _options: dict[str, Any]
    _baseline: list[int]
    _history: list[tuple[float, float]]

    @property
    def partition(self) -> list[list[int]]:
        """The coalitions, as lists of players numbered from 0."""
        return coalitions(self.audit._labels)

    @property
    def baseline(self) -> list[list[int]]:
        """The Bogomolnaia-Jackson partition, in the order that its coalitions formed."""
        return coalitions(self._baseline)

    @property
    def rank_sum(self) -> int:
        """The sum of the players' ranks of their levels; 1 is a peak."""
        return self.audit.rank_sum

    @property
    def baseline_rank_sum(self) -> int:
        """The sum of the players' ranks in the baseline."""
        return sum(self.audit._baseline_ranks or ())

    @property
    def better_off(self) -> int:
        """The number of players who prefer their level to the baseline's."""
        return len(self.audit.better_off_players)

    @property
    def worse_off(self) -> int:
        """The number who prefer the baseline's: 0 under goal "pareto"."""
        return len(self.audit.worse_off_players)

    @property
    def pareto_optimal(self) -> bool | None:
        """Among all partitions, stable or not; None if the search hit its limit."""
        return self.audit.pareto_optimal

    @property
    def weakly_pareto_optimal(self) -> bool | None:
        """No partition is better for everyone; None if the search hit its limit."""
        return self.audit.weakly_pareto_optimal

    @property
    def seed(self) -> int:
        """The seed that was given or drawn; only "ga" uses it."""
        return int(self._options["seed"])

    @property
    def cut_short(self) -> bool:
        """The search was stopped early."""
        return self.stopped_by is not None

    @property
    def history(self) -> tuple[Generation, ...]:
        """Best and mean fitness per generation of "ga", from the first population on."""
        return tuple(Generation(*each) for each in self._history)

    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json."""
        game = self.game
        figures = (
            "rank_sum baseline_rank_sum better_off worse_off pareto_optimal weakly_pareto_optimal "
            "proven_best cut_short stopped_by seed partition baseline"
        )
        name, digest = game._data.source or (
            "game",
            sha256(game._data.orders.astype("<i2").tobytes()).hexdigest(),
        )
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "players": game.n,
            "a": game.a,
            "b": game.b,
            "method": self._options["method"],
            "goal": self._options["goal"],
            "individually_stable": self.audit.individually_stable,
            "nash_stable": self.audit.nash_stable,
            **{figure: getattr(self, figure) for figure in figures.split()},
            "names": game.names,
            "options": dict(self._options),
            "inputs": {Path(name).name: digest},
        }

    def write(self, folder: PathLike, *, force: bool = False) -> None:
        """Write partition.csv and summary.json. `force` replaces other results."""
        from paretomatch.hedonic.files import partition_sheet, write_result

        sheet = partition_sheet(self.game._data, self.audit._labels, self._baseline)
        write_result(self.game._data, sheet, self.summary(), folder, force)

    def to_frame(self, library: str = "polars") -> Any:
        """Return the table of partition.csv as a polars or a pandas frame."""
        from paretomatch.hedonic.files import partition_sheet

        return partition_sheet(self.game._data, self.audit._labels, self._baseline).to_frame(
            library
        )

    def __str__(self) -> str:
        groups, lines = self.partition, []
        for number, group in enumerate(groups[:_COALITIONS_SHOWN], 1):
            names = self.game._data.some_names(group, _MEMBERS_SHOWN)
            lines.append(f"Coalition {number}, level {self.audit.levels[group[0]]}: {names}")
        if len(groups) > _COALITIONS_SHOWN:
            lines.append(f"and {counted(len(groups) - _COALITIONS_SHOWN, 'more coalition')}")
        lines.append(
            f"Rank sum {self.rank_sum:,}, from {self.baseline_rank_sum:,}: "
            f"{self.better_off:,} better off, {self.worse_off:,} worse off"
        )
        lines.append(
            f"Individually stable: {yes_no(self.audit.individually_stable)}. "
            f"Proven best: {yes_no(self.proven_best)}."
        )
        if self.stopped_by:
            cause = {"effort": "its limit of work", "time_limit": "the time limit"}
            lines.append(
                f"Cut short by {cause.get(self.stopped_by, 'Ctrl-C')}: the best found so far."
            )
        seed = f", seed {self.seed}" if self._options["method"] == "ga" else ""
        lines.append(f"Method {self._options['method']}, goal {self._options['goal']}{seed}")
        return "\n".join(map(printable, lines))

    def __repr__(self) -> str:
        return f"<Result with rank sum {self.rank_sum:,}, from {self.baseline_rank_sum:,}>"
