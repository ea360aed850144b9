from random import Random

import numpy as np
import pytest
from helpers.support import ROOT, known_answers
from helpers.sweeps import Sweep
from hypothesis import given
from hypothesis import strategies as st

from paretomatch import hedonic
from paretomatch.reference import hedonic as ref


@st.composite
def games(draw, most=12):
    players = draw(st.integers(1, most))
    orders = []
    for _ in range(players):
        order = [draw(st.integers(1, players))]
        while steps := [s for s in (min(order) - 1, max(order) + 1) if 1 <= s <= players]:
            order.append(draw(st.sampled_from(steps)))
        orders.append(order)
    window = sorted(draw(st.integers(1, players)) for _ in range(2))
    return hedonic.Game(orders, *draw(st.sampled_from([window, window, window, ()])))


def test_known_answers():
    cases = known_answers("hedonic_games.jsonl")
    assert len(cases) == 32
    for case in cases:
        game = hedonic.Game(case["prefs"], case["a"], case["b"])
        found, welfare = hedonic.solve(game), hedonic.solve(game, goal="welfare")
        assert found.baseline == case["bj_partition"] == ref.bogomolnaia_jackson(ref.Game.of(game))
        assert found.baseline_rank_sum == case["bj_rank_sum"]
        assert (found.rank_sum, found.proven_best) == (case["best_stable_pareto_rank_sum"], True)
        assert (welfare.rank_sum, welfare.proven_best) == (case["best_stable_rank_sum"], True)
        best = hedonic.check(game, found.baseline).dominated_by or found.baseline
        assert hedonic.check(game, best).rank_sum == case["best_pareto_rank_sum"]


@given(games(20))
def test_the_baseline_equals_the_reference_and_is_individually_stable(game):
    plain, baseline = ref.Game.of(game), hedonic.solve(game, "none").partition
    assert baseline == ref.bogomolnaia_jackson(plain)
    assert ref.is_individually_stable(plain, baseline)


@given(games(), st.data())
def test_checks_and_fitness_equal_the_reference(game, data):
    plain, start = ref.Game.of(game), game._data.core.baseline()
    label = st.integers(0, game.n - 1)
    nearby = list(start)
    nearby[data.draw(label)] = data.draw(label)
    welfare = hedonic.solve(game, goal="welfare").audit._labels
    baseline = ref.decode(start)
    for labels in (start, nearby, welfare, [data.draw(label) for _ in start]):
        partition = ref.decode(labels)
        audit = hedonic.check(game, partition, baseline)
        assert list(audit.ranks) == plain.ranks(partition)
        assert audit.dominates == ref.dominates(plain, partition, baseline)
        for moves, consent in ((audit.deviations, True), (audit.nash_deviations, False)):
            expected = {(p, tuple(to)) for p, to in ref.deviations(plain, partition, consent)}
            assert {move[:2] for move in moves} <= expected
            assert {move.player for move in moves} == {player for player, _ in expected}
            assert all(m.new_level == plain.level([*m.coalition, m.player]) for m in moves)
        for goal in ("pareto", "welfare"):
            expected = ref.fitness(plain, baseline, partition, goal, 0.5)
            assert game._data.core.fitness(labels, start, goal == "pareto", 0.5) == pytest.approx(
                expected
            )


def edge_game(seed):
    """Players who would rather grow than shrink make coalitions of size a - 1 likely."""
    rng = Random(seed)
    players = rng.choice([4, 5, 6, 6, 7, 7, 8])
    a, upward, orders = rng.randint(2, players), rng.choice([0.5, 0.85]), []
    for _ in range(players):
        order = [rng.randint(1, min(a + 1, players))]
        while steps := [s for s in (min(order) - 1, max(order) + 1) if 1 <= s <= players]:
            order.append(steps[-1] if rng.random() < upward else steps[0])
        orders.append(order)
    return hedonic.Game(orders, a, rng.randint(a, players))


def check_against_brute_force(game):
    plain, optima = ref.Game.of(game), []
    for goal in ("pareto", "welfare"):
        found = hedonic.solve(game, goal=goal)
        best = ref.best_rank_sum(plain, found.baseline if goal == "pareto" else None)
        assert (sum(plain.ranks(found.partition)), found.proven_best) == (best, True)
        assert ref.is_individually_stable(plain, found.partition)
        optima += found.partition
    for partition in (found.baseline, [list(range(game.n))]):
        audit = hedonic.check(game, partition)
        assert audit.pareto_optimal == (
            ref.best_rank_sum(plain, partition, stable=False) == audit.rank_sum
        )
        assert audit.weakly_pareto_optimal == ref.is_weakly_pareto_optimal(plain, partition)
        assert audit.pareto_optimal or ref.dominates(plain, audit.dominated_by, partition)
    return optima


@given(games(7))
def test_exact_equals_brute_force(game):
    check_against_brute_force(game)


def test_exact_equals_brute_force_just_below_the_window():
    on_the_edge, sweep = 0, Sweep(200, short=40, rare=(41, 45))
    for game in map(edge_game, sweep):
        on_the_edge += any(
            len(each) == game.a - 1 > min(game.peaks[player] for player in each)
            for each in check_against_brute_force(game)
        )
    assert on_the_edge >= sweep.share(20)


def test_ga_finds_most_improvements():
    with np.load(ROOT / "tests/data/improvable_games.npz") as stored:
        pairs = zip(stored["orders"], stored["windows"], strict=True)
        improvable = [hedonic.Game(orders, *window) for orders, window in pairs]
    sweep = Sweep(200, short=50)
    improvable = improvable[:: 200 // len(sweep)]
    assert sum(hedonic.solve(game).audit.dominates for game in improvable) == len(sweep)
    assert np.mean([hedonic.solve(g, "ga", seed=1).better_off > 0 for g in improvable]) >= 0.65


def test_the_reference_ga_improves_the_smallest_improvable_game():
    plain = ref.Game([[2, 1, 3, 4], [2, 1, 3, 4], [3, 4, 2, 1], [4, 3, 2, 1]], 2, 3)
    assert sum(plain.ranks(ref.genetic_algorithm(plain, 1, population=60, baseline_copies=20))) == 8


def test_ga_gives_one_result_on_any_threads():
    game = hedonic.generate(60, 15, 18, generator="walsh", seed=2)
    one, many = (hedonic.solve(game, "ga", "welfare", 3, threads) for threads in (1, 5))
    assert (one.partition, one.history) == (many.partition, many.history)
    assert one.history[-1].best == pytest.approx(one.audit.mean_utility)
    assert one.rank_sum < one.baseline_rank_sum


def test_limits_return_the_best_found_without_a_proof():
    game = hedonic.generate(100, 25, 30, seed=1)
    short = hedonic.solve(game, goal="welfare", effort=0.001)
    assert (short.proven_best, short.stopped_by) == (False, "effort")
    assert hedonic.solve(game, goal="welfare").rank_sum <= short.rank_sum <= short.baseline_rank_sum
    assert hedonic.check(game, short.baseline, effort=0).pareto_optimal is None
    assert hedonic.solve(game, "ga", generations=10**9, time_limit=0.05).stopped_by == "time_limit"

    def interrupt(done, total):
        raise KeyboardInterrupt

    assert (
        hedonic.solve(game, "ga", generations=10**9, progress=interrupt).stopped_by == "interrupt"
    )


def test_the_generators_have_their_distributions():
    def shares(generator):
        orders = [
            o
            for s in range(1500)
            for o in hedonic.generate(3, generator=generator, seed=s).preferences
        ]
        return [orders.count(o) / len(orders) for o in ([1, 2, 3], [2, 1, 3], [2, 3, 1], [3, 2, 1])]

    assert shares("walsh") == pytest.approx([1 / 4] * 4, abs=0.025)
    assert shares("conitzer") == pytest.approx([1 / 3, 1 / 6, 1 / 6, 1 / 3], abs=0.025)
