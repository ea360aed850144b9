"""When a job's state is saved, on a clock that counts a second for each run."""

from types import SimpleNamespace

import pytest

from paretomatch.experiments.engine import runner
from paretomatch.experiments.engine.job import Job
from paretomatch.experiments.engine.tally import Tally


class Counting(Job):
    runs, seed, batch = 13, 0, 1

    def identity(self):
        return {}

    def libraries(self):
        return {}

    def revisions(self):
        return {}

    def run(self, number, tally, heartbeat):
        tally.observe(("number",), number)
        tally.observe(("seconds",), 1)


@pytest.mark.parametrize(
    ("seconds_to_save", "expected"), [(0, [2, 4, 6, 8, 10, 12, 13]), (0.25, [2, 7, 12, 13])]
)
def test_saves_come_every_two_seconds_unless_they_are_slow(monkeypatch, seconds_to_save, expected):
    tally, saves = Tally(), []

    def clock():
        return tally.total("seconds") + seconds_to_save * len(saves)

    def save(job, done, state):
        saves.append((done, sorted(state.histograms["number",].elements())))

    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=clock))
    checkpoint = SimpleNamespace(resume=lambda job: (0, tally), save=save)
    runner.run_job(Counting(), 2, None, checkpoint, None)
    assert saves == [(done, list(range(done))) for done in expected]
