"""The four results of Marelli, Nicolò and Carletti (2013), run again beside their figures."""

from paretomatch._native import __version__
from paretomatch._support.files.staging import check_destination, staged, write_json
from paretomatch._support.settings.run import Progress, resolve_seed, resolve_threads
from paretomatch._support.types import PathLike
from paretomatch.experiments.engine.checkpoint import Checkpoint
from paretomatch.experiments.engine.runner import run_job
from paretomatch.experiments.paper.example import Example
from paretomatch.experiments.paper.experiment import Experiment
from paretomatch.experiments.paper.figure1 import Figure1
from paretomatch.experiments.paper.table1 import Table1
from paretomatch.experiments.paper.table5 import Table5

EXPERIMENTS: dict[str, type[Experiment]] = {
    "example": Example,
    "figure1": Figure1,
    "table5": Table5,
    "table1": Table1,
}

FORMAT_VERSION = 1
DEFAULT_SEED = 2013


def reproduce(
    name: str,
    out: PathLike,
    quick: bool,
    seed: int | None,
    threads: int | None,
    scheduler: str | None,
    restart: bool,
    force: bool,
    progress: Progress | None,
) -> str:
    """Run one experiment, write its files, and return its findings in words."""
    job = EXPERIMENTS[name](resolve_seed(DEFAULT_SEED if seed is None else seed), quick)
    check_destination(out, (), ())
    checkpoint = Checkpoint(out, name)
    with checkpoint.held(restart):
        tally = run_job(job, resolve_threads(threads), scheduler, checkpoint, progress)
        with staged(out, force=force) as stage:
            findings = job.write(tally, stage)
            content = {
                "format_version": FORMAT_VERSION,
                "version": __version__,
                **job.fingerprint(),
                "findings": findings,
            }
            write_json(stage / f"{name}.json", content)
    return "\n".join(findings)
