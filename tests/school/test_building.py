"""Markets from dictionaries, arrays and the generators."""

import copy

import numpy as np
import pytest

import paretomatch as pm


def test_priority_lists():
    arguments = {
        "preferences": {"p": ["A", 2], "q": ["A", 2], 7: ["A", 2]},
        "capacities": {"A": 3, 2: 1},
        "priorities": {"A": ["stranger", ["q", 7]], 2: []},
    }
    untouched = copy.deepcopy(arguments)
    refusing = pm.solve(pm.Market.from_dicts(**arguments))
    assert refusing.assignment == {"p": 2, "q": "A", 7: "A"}
    assert refusing.to_frame()["rank"].to_list() == [1, 2, 1]
    last = pm.Market.from_dicts(**arguments, unlisted="last")
    assert pm.solve(last).assignment == {"p": "A", "q": "A", 7: "A"}
    assert last.applications["p"][0].priority > last.applications["q"][0].priority
    assert arguments == untouched


def test_percentages_round_exactly():
    market = pm.Market.from_dicts(
        {1: ["A"]},
        {"A": 100, "B": 7},
        types={1: "x"},
        floors={"A": {"x": "29%"}, "B": {"x": "50%"}},
        ceilings={"A": {"x": "55%"}, "B": {"x": "50%"}},
    )
    assert market.floors == {"A": {"x": 29}, "B": {"x": 3}}
    assert market.ceilings == {"A": {"x": 55}, "B": {"x": 4}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"preferences": {"p": ["Nort"]}},
            r"preferences\['p'\]: unknown school 'Nort'; did you mean North",
        ),
        ({"preferences": {"p": ["North", "North"]}}, "listed twice"),
        ({"preferences": {"p": "North"}}, "must be a list"),
        ({"preferences": {"p": {"North"}}}, "must be a list"),
        ({"preferences": {"p": [[["North"]]]}}, "unknown school"),
        ({"preferences": {1: [], "1": []}}, "both as a number and as text"),
        ({"preferences": {1.5: []}}, "not a string or an integer"),
        ({"preferences": [["North"]]}, "must be a dictionary"),
        ({"capacities": {"North": -1}}, "not a whole number of seats"),
        ({"capacities": {"North": "2"}}, "not a whole number of seats"),
        ({"capacities": {"North": float("nan")}}, "not a whole number of seats"),
        ({"priorities": {"North": ["p", ["p"]]}}, "student 'p' is listed twice"),
        ({"priorities": {"South": ["p"]}}, "unknown school 'South'"),
        ({"priorities": {"North": {"p": "first"}}}, "not a number"),
        ({"preferences": {1: ["North"]}, "priorities": {"North": ["1"]}}, "a number in one place"),
        ({"types": {"z": "x"}}, "unknown student 'z'"),
        ({"floors": {"North": {"x": 2, "y": 1}}}, "add up to 3"),
        ({"floors": {"North": {"x": 2}}, "ceilings": {"North": {"x": 1}}}, "above its ceiling"),
        ({"floors": {"North": {"x": 0.2}}}, "percentage like"),
        ({"lottery": {}}, r"lottery\['p'\]: has no number"),
        ({"unlisted": "first"}, "unlisted must be one of"),
    ],
)
def test_bad_dictionaries(changes, message):
    with pytest.raises(pm.InputError, match=message):
        pm.Market.from_dicts(
            **{"preferences": {"p": ["North"]}, "capacities": {"North": 2}} | changes
        )


def test_one_error_lists_twenty_problems_and_counts_the_rest():
    with pytest.raises(ValueError, match="and 10 more") as caught:
        pm.Market.from_dicts({student: ["X"] for student in range(30)}, {"A": 1})
    assert (len(caught.value.problems), caught.value.count) == (20, 30)


def test_a_floor_for_a_type_that_nobody_has_names_the_types_found():
    with pytest.warns(pm.InputWarning, match="'isef'; the types found are 'ISEF'"):
        pm.Market.from_dicts({1: ["A"]}, {"A": 1}, types={1: "ISEF"}, floors={"A": {"isef": 1}})


def test_arrays_equal_dictionaries_and_are_not_kept():
    lists = np.array([[1, 0], [0, -1], [-1, 1]])
    arrays = pm.Market.from_arrays(
        lists,
        [1, 2],
        [[2, 1], [np.nan, 0], [0, 1]],
        types=[0, 1, 1],
        floors=[[0, 1], [0, 0]],
        lottery=[3, 1, 2],
    )
    lists[:] = 0
    dictionaries = pm.Market.from_dicts(
        {0: [1, 0], 1: [0], 2: [1]},
        {0: 1, 1: 2},
        {0: [0], 1: [2, 0]},
        types={0: 0, 1: 1, 2: 1},
        floors={0: {1: 1}, 1: {1: 0}},
        lottery={0: 3, 1: 1, 2: 2},
        unlisted="last",
    )
    assert arrays._data.content_hash() == dictionaries._data.content_hash()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"preferences": [[0, 5]]}, r"preferences\[0, 1\]: 5 is not a school"),
        ({"preferences": [[1, 1]]}, "school 1 is listed twice"),
        ({"preferences": [[0, 1], [0]]}, "rectangular"),
        ({"preferences": [["a"]]}, "must hold numbers"),
        ({"capacities": [1, 0.5]}, r"capacities\[1\]"),
        ({"priorities": [1, 2]}, "has shape"),
        ({"lottery": [np.nan]}, "is not a number"),
        ({"types": [0], "floors": [[2], [0]]}, r"floors\[0, 0\]: the floor of 2"),
        ({"preferences": np.broadcast_to(np.int8(0), (10**7 + 1, 1))}, "limit of 10,000,000"),
        ({"preferences": np.broadcast_to(np.int8(0), (10**6, 1000))}, "limit of 100,000,000"),
    ],
)
def test_bad_arrays(changes, message):
    with pytest.raises(pm.InputError, match=message):
        pm.Market.from_arrays(**{"preferences": [[0, 1]], "capacities": [1, 1]} | changes)


def test_namur_is_the_papers_district():
    market = pm.generate.namur(seed=1)
    assert sorted(market.capacities.values()) == [50] * 5 + [100] * 3 + [150] * 4 + [200] * 3
    assert all(market.floors[c] == {"isef": seats // 5} for c, seats in market.capacities.items())
    lists = list(market.applications.values())
    assert sum(each[0].type == "isef" for each in lists) == 350
    assert {len(each) for each in lists} == {5} and {
        a.priority for each in lists for a in each
    } == {1}
    assert (
        market.applications
        == pm.generate.namur(seed=1).applications
        != pm.generate.namur(seed=2).applications
    )


def test_a_city_has_zones_siblings_and_clustered_types():
    market = pm.generate.city(20000, 200, 8, seed=1)
    lists = list(market.applications.values())
    assert all(sum(a.priority == best for a in each) <= 1 for each in lists for best in (1, 2))
    assert 0.08 < np.mean([any(a.priority == 1 for a in each) for each in lists]) < 0.13
    by_zone = {}
    for application in (a for each in lists for a in each if a.priority == 2):
        by_zone.setdefault(application.school, []).append(application.type == "isef")
    assert np.std([np.mean(zone) for zone in by_zone.values() if len(zone) > 50]) > 0.08


@pytest.mark.parametrize("kind", ["namur", "city"])
def test_generators_at_every_small_size(kind):
    for schools in (*range(1, 30), 50, 51, 65, 82, 200):
        for choices in {1, (schools + 1) // 2, min(24, schools), schools}:
            market = getattr(pm.generate, kind)(60, schools, choices, seed=schools)
            assert market._data.school.min() >= 0
            assert {len(set(each)) for each in market.preferences.values()} == {choices}
