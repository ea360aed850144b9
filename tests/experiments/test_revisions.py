"""An interrupted experiment is finished with the revisions of the methods that began it."""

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


def revise(monkeypatch, name, keep_earlier=True):
    """Registers a new revision, which improves nothing and needs another library."""
    old = METHODS[name]
    new = replace(
        old,
        improve=lambda task: Found(task.baseline, [], None),
        promises=old.promises._replace(student_optimal=False),
        revision=old.revision + 1,
        earlier=(old, *old.earlier) if keep_earlier else (),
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
def test_it_ends_with_the_results_of_the_revision_that_began_it(
    experiment, revised, tmp_path, monkeypatch
):
    whole, steps = experiment(), []
    with pytest.raises(KeyboardInterrupt):
        experiment(out=tmp_path, progress=interrupt)
    for name in revised:
        revise(monkeypatch, name)
    assert experiment(out=tmp_path, progress=lambda done, _: steps.append(done)) == whole
    assert min(steps) > 0

    figures = "rules" if "rules" in whole else "scenarios"
    assert experiment()[figures] != whole[figures]


@pytest.mark.parametrize("name", ["hybrid", "consent"])
def test_a_comparison_is_refused_if_its_revision_is_gone(name, tmp_path, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        compared("hybrid", out=tmp_path, progress=interrupt)
    revise(monkeypatch, name, keep_earlier=False)
    monkeypatch.setitem(METHODS, name, replace(METHODS[name], libraries=()))
    with pytest.raises(pm.InputError, match="differs from this one in: revisions;"):
        compared("hybrid", out=tmp_path)


def test_consent_is_revised_whenever_hybrid_is():
    """If this fails, give `consent` a new revision, and keep today's among its earlier ones."""
    assert METHODS["consent"].improve.args == (METHODS["hybrid"],)


@pytest.mark.parametrize(("method", "searches"), [("cycles", 0), ("hybrid", 1), ("ga", 1)])
def test_the_row_for_consent_only_searches_what_may_still_be_improved(
    method, searches, monkeypatch
):
    calls, search = [], hybrid.search
    monkeypatch.setattr(hybrid, "search", lambda *given: calls.append(1) or search(*given))
    pm.compare(TOWN, method=method, seed=5, threads=1)
    assert len(calls) == searches


@pytest.mark.parametrize(
    ("method", "revision", "better_off"),
    [("hybrid", 2, 649), ("exact", 2, 649), ("consent", 1, 1124)],
)
def test_an_earlier_revision_gives_what_release_0_2_gave(method, revision, better_off, monkeypatch):
    city, options = pm.generate.city(seed=1), {"consent": "all"} if method == "consent" else {}
    assert pm.solve(city, method, seed=1, **options).better_off != better_off
    monkeypatch.setitem(METHODS, method, METHODS[method].as_of(revision))
    assert pm.solve(city, method, seed=1, **options).better_off == better_off
