"""A plan for the next round, against what `update` delivers and a greedy that runs it."""

from random import Random

import pytest
from helpers.seasons import quietly

import paretomatch as pm


def rank_sum(market, result):
    table = result.to_frame()
    lengths = {student: len(listed) for student, listed in market.preferences.items()}
    return sum(rank or lengths[student] + 1 for student, rank in table["student", "rank"].rows())


@pytest.mark.parametrize(("seed", "method"), [(1, "hybrid"), (2, "cycles"), (3, "none")])
def test_the_gain_is_what_update_delivers_and_no_less_than_a_greedy(seed, method):
    market = pm.generate.city(300, 8, 4, seats_per_student=0.95, seed=seed)
    first, declined = pm.solve(market, method, seed=seed), Random(seed).sample(market.students, 9)

    def ranks(own):
        return rank_sum(own, pm.update(own, first, declined, threads=1))

    plan = pm.plan(market, 5, previous=first, declined=declined, threads=1)
    assert plan.gain == ranks(market) - ranks(plan.market) > 0
    assert plan.lotteries == 1 and (plan.bound is None) == (method != "none")
    greedy = market
    for _ in range(5):
        grown = (greedy.replace(capacities={c: n + 1}) for c, n in greedy.capacities.items())
        greedy = min(grown, key=ranks)
    assert plan.gain >= ranks(market) - ranks(greedy)


def test_a_district_with_a_closed_school(cli):
    with quietly():
        (market := pm.generate.district(500, seed=2)).write("in")
        market, closing = pm.Market.read("in"), market.schools[0]
        second = pm.update(market, pm.solve(market, seed=1), market.students[:5], close=closing)
        second.write("2")
        plan = pm.plan(market, 6, "seated", previous=second, effort=0.1, by="grade")
        without, delivered = (pm.update(own, second).seated for own in (market, plan.market))
    assert plan.newly_seated == delivered - without and plan.summary()["students"] == 495
    assert plan.added and closing not in {school for school, _ in plan.added}
    cli("plan", "in", "--seats", 6, "--effort", 0.1, "--previous", "2/assignment.csv", "--out", "p")
    with open("p/plan.html", encoding="utf-8") as page:
        assert "round 3 with the new seats" in page.read()
