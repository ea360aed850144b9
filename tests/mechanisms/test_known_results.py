"""Markets whose results under each mechanism are known."""

import pytest
from helpers.support import known_answers, known_market, native

import paretomatch as pm
from paretomatch.reference import mechanisms as ref
from paretomatch.reference.school import deferred_acceptance

CASES = known_answers("mechanisms.jsonl")
PLAIN = {
    "da": deferred_acceptance,
    "school-proposing": ref.school_proposing,
    "boston": ref.boston,
    "ttc": ref.top_trading_cycles,
}


@pytest.mark.parametrize("mechanism", PLAIN)
def test_assignments(mechanism):
    for line, case in enumerate(CASES, 1):
        plain = known_market(case)
        result = pm.solve(native(plain, case["lottery"]), "none", mechanism=mechanism, threads=1)
        assert result.assignment == case[mechanism], line
        assert PLAIN[mechanism](plain, case["lottery"]) == case[mechanism], line


@pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
def test_the_totals_of_least_ranks():
    for line, case in enumerate(CASES, 1):
        plain, known = known_market(case), case["least-ranks"]
        market = native(plain, case["lottery"], minimums=case["minimum"])
        result = pm.solve(market, mechanism="least-ranks", threads=1)
        expected = known["seated"], known["short_of_minimums"], known["rank_sum"]
        assert ref.totals(plain, result.assignment, case["minimum"]) == expected, line
        assert result.summary()["short_of_minimums"] == known["short_of_minimums"], line


def test_consent():
    asked = [case for case in CASES if "consent" in case]
    for case in asked:
        plain, consenting = known_market(case), case["consents"]
        market = native(plain, case["lottery"], consent=consenting)
        assert pm.solve(market, "consent", threads=1).assignment == case["consent"]
        assert ref.by_consent(plain, case["da"], consenting) == case["consent"]
    assert sum(case["consent"] != case["da"] for case in asked) >= 10
