"""What the paper's experiments have in common."""

from abc import abstractmethod
from pathlib import Path
from typing import Any

from paretomatch._support.settings.options import Settings
from paretomatch._support.settings.run import Progress
from paretomatch.experiments.engine.job import Job
from paretomatch.experiments.engine.tally import Tally
from paretomatch.hedonic.methods import METHODS as GAME_METHODS
from paretomatch.mechanisms.registry import solving_settings
from paretomatch.model.lottery import lottery_number
from paretomatch.school.market import Market
from paretomatch.school.result import Result
from paretomatch.school.solve import solve_with


class Experiment(Job):
    """One of the paper's experiments: it repeats each case, and writes its tables and plots."""

    cases: int
    repeats: tuple[int, int]
    """How often each case is run: in the full experiment, and with `--quick`."""
    batch = 1
    school_methods: tuple[str, ...] = ()
    game_methods: tuple[str, ...] = ()

    def __init__(self, seed: int, quick: bool) -> None:
        self.seed, self.quick = seed, quick
        self.repeat_count = self.repeats[quick]
        self.runs = self.cases * self.repeat_count
        self.solving = [_settings(method) for method in self.school_methods]

    def revisions(self) -> dict[str, int]:
        of_games = {f"hedonic {name}": GAME_METHODS[name].revision for name in self.game_methods}
        return super().revisions() | of_games

    def identity(self) -> dict[str, Any]:
        return {"experiment": type(self).__name__.lower(), "quick": self.quick}

    def seed_of(self, number: int) -> int:
        """Return a run's own seed."""
        return lottery_number(self.seed, f"{type(self).__name__}:{number}")

    @abstractmethod
    def write(self, tally: Tally, folder: Path) -> list[str]:
        """Write the tables and plots, and return the findings as lines of text."""


def require_proof(proven: bool) -> None:
    """Stop unless the search proved its result, since the tables call that exact."""
    if not proven:
        raise RuntimeError("the exact search reached its limit without a proof; try another --seed")


def _settings(method: str, **options: Any) -> Settings:
    return solving_settings({"method": method, "threads": 1, **options})


def solved(market: Market, method: str, heartbeat: Progress | None, **options: Any) -> Result:
    """Solve on one thread, since the runs themselves share out the cores."""
    return solve_with(market, _settings(method, **options), None, heartbeat)
