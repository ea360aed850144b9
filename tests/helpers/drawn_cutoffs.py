"""Reads a panel of cutoffs.png, and compares it with the reference."""

from collections import Counter
from itertools import groupby

import pytest
from plain import simulation as plain

COLUMNS = 10


def labels(axis):
    """Returns the text of each tick by its position, on one line."""
    texts = (label.get_text().replace("\n", " ") for label in axis.get_ticklabels())
    return dict(zip(axis.get_ticklocs().tolist(), texts, strict=True))


def assert_cutoffs(axes, ended, most, names, nobody="nobody admitted"):
    """Checks that a panel shows the `most` least certain cutoffs, each with the right dots.

    `ended` has, for each pool's name and each scenario, how the pool ended in every lottery.
    `names` turns a priority into two labels: that of its class, and that of its `then_by` value.
    """
    varying = plain.varying(ended)
    if not varying:
        assert axes.get_title().startswith("No cutoff varies") and not axes.collections
        return
    shown = [pool for pool in ended if pool in varying[:most]]
    scenarios = list(ended[shown[0]])
    heading = f"{len(varying)} of {len(ended)} cutoffs var{'ies' if len(varying) == 1 else 'y'}"
    heading += " with the lottery" + " or the scenario" * (len(scenarios) > 1)
    heading += f"; these {most} change most often" * (len(varying) > most)
    assert axes.get_title().splitlines()[-1] == heading

    bands = labels(axes.yaxis)
    assert list(bands.values()) == shown and axes.yaxis_inverted()
    seen = {each for pool in shown for own in ended[pool].values() for each in own}
    merits = sorted(seen - {plain.LEFT_OVER, plain.NOBODY})
    others = [each for each in (plain.LEFT_OVER, plain.NOBODY) if each in seen]
    # The positions that have dots must stand for these endings in order, from left to right.
    positions = sorted({x for dots in axes.collections for x, _ in dots.get_offsets().tolist()})
    ending_at = dict(zip(positions, merits + others, strict=True))
    assert axes.get_xlim()[0] < positions[0] and positions[-1] < axes.get_xlim()[1]

    *sides, top = axes.child_axes
    assert len(sides) == (len(scenarios) > 1)
    for scenario, dots in zip(scenarios, axes.collections, strict=True):
        drawn = {}
        for (x, y), area in zip(dots.get_offsets().tolist(), dots.get_sizes(), strict=True):
            assert all(labels(side.yaxis)[y] == scenario for side in sides)
            drawn[bands[min(bands, key=lambda middle: abs(middle - y))], ending_at[x]] = area
        assert drawn == pytest.approx(
            {
                (pool, ending): max(110 * count / len(ended[pool][scenario]), 3)
                for pool in shown
                for ending, count in Counter(ended[pool][scenario]).items()
            }
        )

    words = {plain.LEFT_OVER: "seats left over for others", plain.NOBODY: nobody}
    class_at = {x: words.get(each) or names(each)[0] for x, each in ending_at.items()}
    columns = labels(top.xaxis)
    if len(list(groupby(names(each)[0] for each in merits))) > COLUMNS:
        assert columns.items() <= class_at.items() and len(columns) == COLUMNS + len(others)
    else:
        assert columns == {round(x): name for x, name in class_at.items()}
        assert all(columns[round(x)] == name for x, name in class_at.items())
    if merits and names(merits[0])[1] is not None:
        steps = labels(axes.xaxis)
        assert steps and steps == {x: names(ending_at[x])[1] for x in steps}
    else:
        assert labels(axes.xaxis) == columns
