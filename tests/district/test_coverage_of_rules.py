"""The random districts are a test of a rule only if they come out differently without it."""

from dataclasses import replace
from itertools import islice

import pytest
from helpers.raw_districts import CASES, FACTS, FURTHER_CASES, WORDS, further_cases, random_cases
from plain import reserves as ref
from plain.district import draw

NEVER = {"any": []}


def with_policy(district, **changes):
    policy = {k: v for k, v in (district.policy | changes).items() if v is not None}
    return replace(district, policy=policy)


def without_key(key, where=lambda district: True):
    return lambda d: with_policy(d, **{key: None}) if where(d) else d


def without_columns(table, prefix):
    def change(district):
        kept = [
            {column: cell for column, cell in row.items() if not column.startswith(prefix)}
            for row in getattr(district, table) or ()
        ]
        return replace(district, **{table: kept or None})

    return change


def without_fact(name):
    return lambda d: with_policy(d, facts=d.policy["facts"] | {name: NEVER}) if d.policy else d


def with_reserves(change):
    return lambda d: (
        with_policy(d, reserves=change(d.policy["reserves"])) if "reserves" in d.policy else d
    )


def without_seats(form):
    return with_reserves(
        lambda listed: [r | {"seats": 0} if type(r.get("seats")) is form else r for r in listed]
    )


def without_overlap(district):
    """Whoever qualifies for the first reserve no longer does for the second."""
    named = [r["for"] for r in district.policy.get("reserves", ()) if "for" in r]
    if len(named) < 2:
        return district
    facts = {"not_first": {"not": named[0]}, "only_second": {"all": [named[1], "not_first"]}}
    reserves = [
        r | {"for": "only_second"} if r.get("for") == named[1] else r
        for r in district.policy["reserves"]
    ]
    return with_policy(district, facts=district.policy["facts"] | facts, reserves=reserves)


def without_offers(district):
    if "families" not in district.policy:
        return district
    return with_policy(district, facts=district.policy["facts"] | {"sibling": FACTS["enrolled"]})


def then_by(column, order):
    return lambda d: (
        (d.policy.get("then_by"), d.policy.get("then_by_order", "ascending")) == (column, order)
    )


def has_bounds(district):
    return "floor_x" in district.schools[0]


def has_words(district):
    return district.policy.get("priorities") == WORDS


REMOVALS = {
    "classes": without_key("priorities", lambda d: not has_words(d)),
    "inner lists": lambda d: with_policy(
        d, priorities=[e for e in d.policy.get("priorities", ()) if isinstance(e, str)] or None
    ),
    "words": lambda d: with_policy(d, priorities=WORDS[::-1]) if has_words(d) else d,
    "points": without_key("points"),
    "priority": lambda d: d if has_words(d) else without_columns("applications", "priority")(d),
    "score": without_columns("students", "score"),
    "eligible": without_columns("applications", "eligible"),
    **{
        f"{column} {order}": without_key("then_by", then_by(column, order))
        for column in ("distance", "waited")
        for order in ("ascending", "descending")
    },
    "distance column": without_columns("applications", "distance"),
    "coordinates": without_columns("students", "latitude"),
    **{name: without_fact(name) for name in FACTS},
    "sibling_offered": without_offers,
    "site": without_key("site"),
    "order of reserves": with_reserves(lambda listed: listed[::-1]),
    "open listed": with_reserves(lambda listed: [r for r in listed if r["name"] != "open"]),
    "overlap": without_overlap,
    "exclusive": with_reserves(lambda listed: [r | {"exclusive": False} for r in listed]),
    "seats by number": without_seats(int),
    "seats by percentage": without_seats(str),
    "seats by column": without_seats(dict),
    "floors": without_columns("schools", "floor_"),
    "ceilings": without_columns("schools", "ceiling_"),
    "guarantee with reserves": without_key("guarantee", lambda d: "reserves" in d.policy),
    "guarantee with bounds": without_key("guarantee", has_bounds),
    "order of grades": without_key("grades"),
    "together": lambda d: (
        with_policy(d, families={"column": "family"}) if "families" in d.policy else d
    ),
    "students' numbers": without_columns("students", "lottery"),
    "applications' numbers": without_columns("applications", "lottery"),
}


def at_least(count, verdicts):
    return len(list(islice(filter(None, verdicts), count))) == count


@pytest.mark.parametrize("rule", REMOVALS)
def test_the_baseline_depends_on(rule):
    changed = ((case, REMOVALS[rule](case.district)) for case in random_cases(CASES))
    assert at_least(
        CASES.share(5),
        (
            district != case.district and replace(case, district=district).baseline != case.baseline
            for case, district in changed
        ),
    )


def has_extra(case):
    return any(seat and seat[1] == "extra" for seat in case.baseline.values())


def twins_matter(case):
    district = case.district
    if case.tie_breaking == "multiple" or "lottery" in district.students[0]:
        return False
    apart = [row | {"lottery": str(draw(case.seed, row["student"]))} for row in district.students]
    return replace(case, district=replace(district, students=apart)).baseline != case.baseline


def staying_matters(case):
    free = replace(case.market, staying=frozenset())
    return any(each not in case.improvements for each in ref.improvements(free, case.baseline))


def changes_reserve_alone(case):
    return any(
        seat != case.baseline[student] and seat[0] == case.baseline[student][0]
        for better in case.improvements
        for student, seat in better.items()
    )


SITUATIONS = {
    "extra with reserves": lambda c: has_extra(c) and "reserves" in c.district.policy,
    "extra with bounds": lambda c: has_extra(c) and has_bounds(c.district),
    "extra beside an exchange": lambda c: has_extra(c) and c.improvements,
    "an exchange with bounds and guarantees": lambda c: (
        c.improvements and has_bounds(c.district) and "guarantee" in c.district.policy
    ),
    "an exchange with families": lambda c: c.improvements and c.market.staying,
    "an exchange in wide form": lambda c: c.improvements and not c.district.applications,
    "an exchange in long form": lambda c: c.improvements and c.district.applications,
    "an exchange that changes only someone's reserve": changes_reserve_alone,
    "an exchange barred by those who stay": staying_matters,
    "grades without a policy": lambda c: len(c.district.grades) > 1 and not c.district.policy,
    "twins": twins_matter,
    "multiple tie-breaking": lambda c: replace(c, tie_breaking="single").baseline != c.baseline,
}


@pytest.mark.parametrize("situation", SITUATIONS)
def test_the_districts_have(situation):
    assert at_least(CASES.share(5), map(SITUATIONS[situation], random_cases(CASES)))


def in_variants(*keys):
    def change(district):
        variants = district.policy.get("variants", ())
        kept = [each for each in variants if not each.keys() & set(keys)]
        return with_policy(district, variants=kept or None)

    return change


def twins_apart(district):
    families = {k: v for k, v in district.policy.get("families", {}).items() if k[0] != "t"}
    return with_policy(district, families=families or None)


def one_step(district):
    steps = district.policy.get("then_by")
    return with_policy(district, then_by=steps[:1]) if isinstance(steps, list) else district


FURTHER_REMOVALS = {
    "twins together": twins_apart,
    "tickets by facts": without_key("tickets"),
    "tickets by column": without_columns("students", "tickets"),
    "a condition": without_key("eligible"),
    "a variant's condition": in_variants("eligible"),
    "a variant's classes": in_variants("priorities"),
    "a variant's points": in_variants("points"),
    "a variant's steps": in_variants("then_by"),
    "a second step": one_step,
}


@pytest.mark.parametrize("rule", FURTHER_REMOVALS)
def test_the_baseline_depends_on_the_further_rule(rule):
    changed = ((case, FURTHER_REMOVALS[rule](case.district)) for case in further_cases())
    differs = (replace(case, district=each).baseline != case.baseline for case, each in changed)
    assert at_least(FURTHER_CASES.share(4), differs)


def test_nobody_loses_a_seat_for_twins():
    """Grade by grade, since an older twin's seat may give a younger child a priority."""
    joined = 0
    for case in further_cases():
        apart = replace(case, district=twins_apart(case.district)).baseline
        district, place = case.district, case.market.place
        for student in (s for s in apart if district.grade[s] == district.grades[0]):
            assert place(student, case.baseline[student]) <= place(student, apart[student])
        for student, seat in case.baseline.items():
            wanted = {o.room[1] for o in case.market.preferred(student, None)}
            better = set(case.market.lists[student][: place(student, seat)]) & wanted
            theirs = (case.baseline[twin] for twin in district.twins(student))
            assert not better & {each[0] for each in theirs if each}, case.seed
        joined += apart != case.baseline
    assert joined >= FURTHER_CASES.share(40)
