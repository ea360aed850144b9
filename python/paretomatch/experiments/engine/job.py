"""What every experiment is: numbered runs, each decided by its number alone."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from paretomatch._native import __version__
from paretomatch._support.settings.options import Settings
from paretomatch._support.settings.run import Progress
from paretomatch.experiments.engine.tally import Key, Tally
from paretomatch.inputs.policy.parsing import requested_columns
from paretomatch.mechanisms.registry import libraries, method_of, revisions
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import CONSENT, MINIMUM, TICKETS


class Job(ABC):
    """An experiment's runs. It must be picklable, since a cluster's workers each get a copy."""

    runs: int
    seed: int
    batch: int
    """How many runs a worker takes at once: about a second's worth. No result depends on it."""
    solving: Sequence[Settings] = ()
    """The settings with which a run solves markets, which name its mechanisms and methods."""

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """Return, as JSON values, all that the results depend on besides the seed."""

    @abstractmethod
    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        """Do one run on one thread. `heartbeat` may raise to abandon it."""

    def figures(self) -> list[Key]:
        """Return figures that every run adds to the tally. A saved state without one is too old."""
        return []

    @property
    def sizes_vary(self) -> bool:
        """Whether any market has tied lists or shared limits."""
        return False

    def revisions(self) -> dict[str, int]:
        """Return the revision of each algorithm that the results depend on."""
        return revisions(*self.solving, sizes_vary=self.sizes_vary)

    def libraries(self) -> dict[str, str]:
        """Return this machine's version of each library that the results depend on."""
        return libraries(*map(method_of, self.solving))

    def fingerprint(self) -> dict[str, Any]:
        """Return what must be equal for an interrupted run to be resumed."""
        return {
            "revisions": self.revisions(),
            "libraries": self.libraries(),
            "seed": self.seed,
            "runs": self.runs,
            **self.identity(),
        }


def run_batch(
    job: Job,
    numbers: range,
    version: str,
    heartbeat: Progress | None = None,
    libraries: Mapping[str, str] | None = None,
) -> Tally:
    """Do some runs on a thread or a worker, which must have the caller's versions installed."""
    installed = {"paretomatch": __version__, **job.libraries()}
    for name, needed in {"paretomatch": version, **(libraries or {})}.items():
        if installed[name] != needed:
            raise RuntimeError(f"a worker has {name} {installed[name]}, but {needed} is needed")
    tally = Tally()
    for number in numbers:
        if heartbeat is not None:
            heartbeat(0, 0)
        job.run(number, tally, heartbeat)
    tally.settle()
    return tally


def bare(data: MarketData) -> MarketData:
    """Return a market without the text that no run needs, such as names, to send to workers."""
    used = requested_columns(data.policy)
    kept = (*used, "type", CONSENT.name, MINIMUM.name, TICKETS.name)
    text_columns = {
        table: {name: column for name, column in columns.items() if name in kept}
        for table, columns in data.text_columns.items()
    }
    return data.sharing_core(text_columns=text_columns)
