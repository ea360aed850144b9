"""Frames in place of files, results that open again, and markets that are changed in Python."""

import json
from collections import Counter
from random import Random

import pandas as pd
import polars as pl
import pytest
from helpers.districts import random_district, read
from helpers.seasons import quietly, season
from helpers.support import contents, native, rows, steered_market
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.reference import school as ref

SWEEP = Sweep(400, short=40)


def test_a_bare_round_gives_the_same_next_one_or_is_refused(tmp_path):
    seen = Counter()
    for seed in SWEEP:
        for step in season(seed, tmp_path)[1:]:
            before, now = step.before.result, step.result
            options = {"method": now.method, "objective": now.objective, "fill": step.fill}
            options |= {
                "effort": 0,
                "threads": 1,
                "absent": "left",
                "tie_breaking": step.tie_breaking,
            }
            forms = {name: before.to_frame(name) for name in ("pandas", "polars")}
            for name, bare in {**forms, "mapping": dict(before.assignment)}.items():
                try:
                    with quietly():
                        again = pm.update(step.market, bare, step.declined, seed=seed, **options)
                except pm.InputError as error:
                    assert "as_given" in str(error) or "--close" in str(error)
                    seen["refused", name] += 1
                else:
                    assert again.assignment == now.assignment, (step, name)
                    assert (again.reserves, again.placed) == (now.reserves, now.placed)
                    seen["same", name] += 1
    assert min(seen["same", "pandas"], seen["refused", "mapping"]) >= SWEEP.share(300)


def test_what_a_bare_round_lacks_is_named():
    market = pm.generate.city(300, seed=1)
    first = pm.solve(market, seed=1)
    second = pm.update(market, first, gone := market.students[:20])
    with pytest.raises(pm.InputError, match="give it as `seed`"):
        pm.update(market, first.to_frame())
    for bare in (dict(second.assignment), second.to_frame()):
        with pytest.raises(pm.InputError, match=f"lacks student {gone[0]}"):
            pm.update(market, bare, seed=1)
        assert pm.update(market, bare, gone, seed=1).assignment == second.assignment
        assert gone[0] in pm.update(market, bare, seed=1, as_given=True).assignment
    with pytest.raises(pm.InputError, match="declined so far"):
        pm.check(market, second.to_frame())
    assert pm.check(market, second.to_frame(), declined=gone).stable


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_do_what_files_do_and_ids_stay_integers(library, tmp_path):
    def frame(name, **columns):
        pl.DataFrame(columns).write_csv(tmp_path / f"{name}.csv")
        return library.DataFrame(columns), tmp_path / f"{name}.csv"

    students = library.DataFrame(
        {
            "student": [10, 9, 8],
            "choice_1": [1, 1, 2],
            "choice_2": [2, None, 1],
            "lottery": [1, 2, 3],
        }
    )
    market = pm.Market.from_frames(frame("s", school=[1, 2], capacity=[1, 1])[0], students=students)
    first = pm.solve(market)
    assert first.assignment == {8: 2, 9: None, 10: 1}
    ids = pd.DataFrame({"student": [10, 8]})
    assert ids.student.map(first.assignment).tolist() == [1, 2]
    assert ids.merge(first.to_frame("pandas")).school.tolist() == [1, 2]
    for declined in frame("d", student=[10, 8], reply=["declined", "accepted"]):
        with quietly():
            assert pm.update(market, first, declined).assignment == {8: 2, 9: 1}
    second = pm.update(market, first, [10], close=2)
    assert second.to_frame(table="changes")["student"].sort().to_list()[-1] == 10
    assert second.to_frame(table="declined").rows() == [(10,)]
    assert second.to_frame(table="closed").rows() == [(2, None)]
    for admit in frame("a", student=[9], school=[1]):
        assert pm.update(market, first, admit=admit).on_appeal == {9}
    series = pd.Series({8: 2, 9: None, 10: 1})
    for own in (*frame("o", student=[8, 9, 10], school=[2, None, 1]), series):
        assert (
            pm.check(market, own).stable and pm.solve(market, start=own).baseline == first.baseline
        )
        assert "10" in pm.explain(market, own, 10)
    for schools in frame("m", school=[1, 2], capacity=[2, 0]):
        assert pm.Scenario("more", schools=schools).apply(market).capacities == {1: 2, 2: 0}
    groups = library.DataFrame({"group": [1, 2], "capacity": [2, 1]})
    with quietly():
        cohort = pm.Cohort.from_frames(students[["student", "choice_1"]], groups)
    arranged = pm.arrange(cohort, seed=1)
    assert arranged.assignment == {8: 2, 9: 1, 10: 1}
    assert not pm.arrange(cohort, keep=arranged.to_frame(), seed=2).moved


def test_integer_ids_under_a_policy_give_what_their_files_give(tmp_path):
    frames = pm.generate.district(600, seed=3).to_frames("pandas")
    schools = {name: 100 + at for at, name in enumerate(frames["schools"].school.unique())}
    for name in ("schools", "students", "applications"):
        frames[name] = frames[name].replace(schools).infer_objects()
        if "student" in frames[name]:
            frames[name]["student"] = frames[name].student.str.lstrip("S").astype(int)
    with quietly():
        market = pm.Market.from_frames(**frames)
        market.write(tmp_path / "in")
        both = market, pm.Market.read(tmp_path / "in")
        assert {type(each) for each in (*market.students, *market.schools)} == {int}
        for at, own in enumerate(both):
            first = pm.solve(own, seed=1, fill=True)
            pm.update(own, first, [5, 6], close=100).write(tmp_path / str(at))
        for name in ("assignment", "waitlists", "changes", "cutoffs"):
            assert rows(tmp_path / f"0/{name}.csv") == rows(tmp_path / f"1/{name}.csv")
        texts = [pm.letters(own, tmp_path / "0/assignment.csv")["text"].to_list() for own in both]
    assert texts[0] == texts[1]


def same_folder(result, market, folder):
    result.write(folder / "a")
    with quietly():
        again = pm.Result.read(folder / "a", market)
    again.write(folder / "b")
    tables = [{n: c for n, c in contents(folder / own).items() if ".csv" in str(n)} for own in "ab"]
    assert tables[0] == tables[1]
    first, second = result.summary(), again.summary()
    assert sorted(first.pop("warnings")) == sorted(second.pop("warnings"))
    assert json.dumps(first, sort_keys=True) == json.dumps(second, sort_keys=True)
    assert [*map(again.explain, again.assignment)] == [*map(result.explain, result.assignment)]


def test_every_round_opens_again_as_it_was(tmp_path):
    for seed in Sweep(300, short=20):
        for step in season(seed, tmp_path):
            same_folder(step.result, step.market, tmp_path / f"out-{seed}-{step.number}")


@pytest.mark.parametrize(
    "options",
    [
        *({"mechanism": name} for name in ("boston", "ttc", "least-ranks", "most-seated")),
        {"method": "consent", "consent": "all"},
        {"method": "ga", "generations": 2, "objective": "utility", "tie_breaking": "multiple"},
        {"weights": {f"S{at:03}": 1 + at % 3 for at in range(1, 201)}},
    ],
    ids=lambda options: str(next(iter(options.values())))[:12],
)
def test_every_kind_of_run_opens_again(options, tmp_path):
    with quietly():
        market = pm.generate.city(200, seed=2)
        market = pm.Market.from_frames(
            **{
                name: frame.drop("floor_isef", strict=False)
                for name, frame in market.to_frames().items()
            }
        )
        same_folder(pm.solve(market, seed=1, **options), market, tmp_path)


def test_a_run_with_ties_and_closed_schools_opens_again(tmp_path):
    lists = {"a": [["X", "Y"]], "b": ["X", "Z"], "c": ["Z", "Y"], "d": ["X"]}
    market = pm.Market.from_dicts(lists, {"X": 1, "Y": 2, "Z": 3}, minimums={"Z": 3})
    with quietly():
        result = pm.solve(market, seed=1)
    assert result.closed == ("Z",)
    same_folder(result, market, tmp_path)


def test_a_folder_that_is_no_longer_the_result_is_refused(tmp_path):
    market = pm.generate.city(100, seed=1)
    pm.solve(market, seed=1).write(tmp_path / "out")
    with pytest.raises(pm.InputError, match="other records"):
        pm.Result.read(tmp_path / "out", market.replace(capacities={market.schools[0]: 99}))
    with pytest.raises(pm.InputError, match="no folder of their results"):
        pm.Result.read(tmp_path, market)
    with open(tmp_path / "out/assignment.csv", "a") as file:
        file.write("\n")
    with pytest.raises(pm.InputError, match="has been edited"):
        pm.Result.read(tmp_path / "out", market)


def test_a_market_comes_back_from_its_frames(tmp_path):
    with quietly():
        markets = [read(random_district(seed), tmp_path / str(seed)) for seed in range(12)]
        markets += [pm.generate.projects(80, seed=1), pm.generate.district(400, seed=1)]
        for at, market in enumerate(markets):
            again = pm.Market.from_frames(**market.to_frames(("pandas", "polars")[at % 2]))
            assert again.applications == market.applications
            first, second = (pm.solve(each, "cycles", seed=1) for each in (market, again))
            assert first.assignment == second.assignment


def test_replacing_equals_building_anew():
    for seed in Sweep(1000, short=100):
        rng, plain = Random(seed), steered_market(seed)
        student, school = rng.choice(list(plain.applications)), rng.choice(list(plain.capacity))
        lists = dict(plain.applications)
        lists[student] = rng.sample(lists[student], rng.randint(1, 3))
        raised = {s: 0 for s in lists if rng.random() < 0.3}
        lists = {
            s: [(c, raised.get(s, p) if c == school else p, t) for c, p, t in own]
            for s, own in lists.items()
        }
        capacity = {**plain.capacity, school: plain.capacity[school] + 1}
        wanted = native(ref.Market(capacity, lists, plain.floor, plain.ceiling))
        changed = native(plain).replace(
            {student: [c for c, _, _ in lists[student]]},
            {school: capacity[school]},
            {school: raised},
        )
        assert (changed.preferences, changed.capacities) == (wanted.preferences, capacity)
        first, second = (pm.solve(each, seed=seed, threads=1) for each in (changed, wanted))
        assert first.assignment == second.assignment


def test_replacing_with_new_applications_ties_and_policies():
    market = pm.Market.from_dicts({"a": ["X"], "b": ["Y"]}, {"X": 1, "Y": 1, "Z": 1}, {"Y": ["b"]})
    assert market.replace({"a": [["X", "Z"]]}).preferences["a"] == (("X", "Z"),)
    with pytest.raises(pm.InputError, match="their priority there is not known"):
        market.replace({"a": ["Y"]})
    for order in (["a", "b"], {"a": 0}):
        changed = market.replace({"a": ["Y"]}, priorities={"Y": order})
        assert pm.solve(changed).assignment == {"a": "Y", "b": None}
    for wrong in ({"a": ["X", "X"]}, {"a": "X"}, {"c": []}, {"a": ["W"]}):
        with pytest.raises(pm.InputError):
            market.replace(wrong)
    with quietly():
        district = pm.generate.district(400, 6, 3, seed=1)
        frames, student = district.to_frames(), district.students[0]
        own = frames["applications"].filter(student=student)
        new = next(school for school in district.schools if school not in own["school"])
        row = own.head(1).with_columns(school=pl.lit(new))
        others = frames["applications"].filter(pl.col("student") != student)
        wanted = pm.Market.from_frames(**frames | {"applications": pl.concat([others, row])})
    assert district.replace({student: [new]}).applications == wanted.applications


def test_letters_and_games_as_frames(tmp_path):
    market, cohort = pm.generate.city(60, seed=1), pm.generate.clubs(40, seed=1)
    for at, (given, result) in enumerate(
        [(market, pm.solve(market)), (cohort, pm.arrange(cohort))]
    ):
        pm.letters(given, result, tmp_path / str(at))
        cells = pm.letters(given, result).cast(pl.String).fill_null("").to_dicts()
        assert cells == rows(tmp_path / f"{at}/letters.csv")
    found = pm.hedonic.solve(pm.hedonic.Game.from_peaks([2, 2, 3, 3, 4]))
    found.write(tmp_path / "game")
    assert found.to_frame().cast(pl.String).to_dicts() == rows(tmp_path / "game/partition.csv")


def test_studies_after_a_round_leave_out_what_is_gone():
    with quietly():
        market = pm.generate.district(300, seed=1)
        closing, gone = market.schools[0], market.students[:10]
        second = pm.update(market, pm.solve(market, seed=1), gone, close=closing)
        assert pm.compare(market, previous=second, seed=1).summary()["students"] == 290
        other = pm.Scenario("plain", policy={})
        chances = pm.simulate(market, 2, previous=second, scenarios=[other], threads=1).to_frame()
    assert set(chances["student"]).isdisjoint(gone) and set(chances["scenario"]) == {
        "base",
        "plain",
    }
    assert chances.filter(school=closing, scenario="plain")["chance"].sum() == 0
