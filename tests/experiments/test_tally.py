"""Spreads of more runs than a simulation in a test can afford, against the reference."""

from random import Random

import numpy as np
import pytest
from plain.simulation import spread

from paretomatch.experiments.engine.tally import Tally


@pytest.mark.parametrize("runs", [1, 2, 19, 20, 21, 99, 100, 101, 219])
def test_a_spread_of_two_tallies_put_together(runs):
    rng = Random(runs)
    # Among distinct values, a percentile that is one place out is another value.
    for values in (rng.sample(range(-500, 500), runs), rng.choices(range(5), k=runs)):
        tally, other = Tally(), Tally()
        for value in values:
            rng.choice([tally, other]).observe(("key",), value)
        tally.absorb(other)
        assert tally.total("key") == sum(values)
        assert tally.spread("key")._asdict() == pytest.approx(spread(values))


def test_many_values_at_once_count_as_one_by_one():
    together, singly = Tally(), Tally()
    for values in np.random.default_rng(1).integers(-1, 3, (20, 7)):
        together.observe_each((0, "last"), values)
        for index, value in enumerate(values):
            singly.observe((0, "last", index), value)
    together.settle()
    assert together == singly
