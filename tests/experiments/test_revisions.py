"""An interrupted experiment never mixes two revisions of a method."""

from dataclasses import replace
from functools import partial

import pytest

import paretomatch as pm
from paretomatch.mechanisms.improve import hybrid
from paretomatch.mechanisms.registry import METHODS
from paretomatch.model.outcome import Found

TOWN = pm.generate.namur(200, 6, 3, classes=3, seed=1)
LOTTERIES = 12


def compared(method, **options):
    return pm.compare(TOWN, LOTTERIES, method=method, seed=5, threads=1, **options).summary()


def simulated(method, **options):
    if method == "consent":
        options["consent"] = "all"
    return pm.simulate(TOWN, LOTTERIES, method=method, seed=5, threads=1, **options).summary()


def interrupt(done, total):
    if done:
        raise KeyboardInterrupt


def revise(monkeypatch, name):
    """Registers a new revision, which improves nothing and needs another library."""
    old = METHODS[name]
    new = replace(
        old,
        improve=lambda task: Found(task.baseline, [], None),
        promises=old.promises._replace(student_optimal=False),
        revision=old.revision + 1,
        libraries=("numpy",),
    )
    monkeypatch.setitem(METHODS, name, new)


@pytest.mark.parametrize(
    ("experiment", "revised"),
    [
        (partial(compared, "hybrid"), ["hybrid"]),
        (partial(compared, "hybrid"), ["hybrid", "consent"]),
        (partial(compared, "cycles"), ["consent"]),
        (partial(simulated, "consent"), ["hybrid", "consent"]),
    ],
    ids=["the improvement", "both", "the row for consent", "a simulation"],
)
def test_after_a_new_revision_its_lotteries_are_done_again(
    experiment, revised, tmp_path, monkeypatch
):
    before = experiment()
    with pytest.raises(KeyboardInterrupt):
        experiment(out=tmp_path, progress=interrupt)
    for name in revised:
        revise(monkeypatch, name)
    with pytest.warns(pm.InputWarning, match="are done again"):
        resumed = experiment(out=tmp_path)
    figures = "rules" if "rules" in before else "scenarios"
    assert resumed == experiment() and resumed[figures] != before[figures]


@pytest.mark.parametrize("name", ["hybrid", "consent"])
def test_a_run_of_a_later_revision_is_refused(name, tmp_path, monkeypatch):
    with monkeypatch.context() as later, pytest.raises(KeyboardInterrupt):
        later.setitem(METHODS, name, replace(METHODS[name], revision=99))
        compared("hybrid", out=tmp_path, progress=interrupt)
    with pytest.raises(pm.InputError, match="differs from this one in: revisions;"):
        compared("hybrid", out=tmp_path)


@pytest.mark.parametrize(("method", "searches"), [("cycles", 0), ("hybrid", 1), ("ga", 1)])
def test_the_row_for_consent_only_searches_what_may_still_be_improved(
    method, searches, monkeypatch
):
    calls, search = [], hybrid.search
    monkeypatch.setattr(hybrid, "search", lambda *given: calls.append(1) or search(*given))
    pm.compare(TOWN, method=method, seed=5, threads=1)
    assert len(calls) == searches


@pytest.mark.parametrize("limits", [None, {"T": {"schools": ["A", "B"], "capacity": 1}}])
def test_a_revision_for_ties_also_concerns_shared_limits(limits, tmp_path, monkeypatch, recwarn):
    lists = {"p": ["A", "B"], "q": ["B"]}
    market = pm.Market.from_dicts(lists, {"A": 1, "B": 1}, shared_limits=limits)
    run = partial(pm.simulate, market, LOTTERIES, seed=5, threads=1, out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    monkeypatch.setitem(METHODS, "hybrid", replace(METHODS["hybrid"], revisions_for_ties=99))
    run()
    assert any("are done again" in str(each.message) for each in recwarn) == bool(limits)
