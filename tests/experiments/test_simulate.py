import json
import math
import warnings
from collections import Counter
from dataclasses import replace

import pytest
from helpers.support import contents, rows

import paretomatch as pm
from paretomatch.experiments.paper.example import example_market
from paretomatch.mechanisms.registry import METHODS

TOWN = pm.generate.namur(200, 6, 3, classes=3, seed=1)


@pytest.mark.usefixtures("undrawn")
def test_a_simulation_adds_up_separate_solves(tmp_path):
    scenario = pm.Scenario(
        "more", capacities="110%", floors={"isef": "40%"}, tie_breaking="multiple"
    )
    simulation = pm.simulate(TOWN, 30, method="cycles", seed=7, scenarios=[scenario], out=tmp_path)
    chances, cutoffs = rows(tmp_path / "chances.csv"), rows(tmp_path / "cutoffs.csv")
    means = {}
    for name, market, rule in (
        ("base", TOWN, "single"),
        ("more", scenario.apply(TOWN), "multiple"),
    ):
        seeds = [pm.lottery_number(7, k) for k in range(1, 31)]
        results = [pm.solve(market, "cycles", seed=seed, tie_breaking=rule) for seed in seeds]
        own = [row for row in chances if row["scenario"] == name]
        assert len(own) == 200 * 4
        for row in own:
            for prefix, stage in (("baseline_", "baseline"), ("", "assignment")):
                share = (
                    sum(
                        getattr(r, stage)[row["student"]] == (row["school"] or None)
                        for r in results
                    )
                    / 30
                )
                assert float(row[prefix + "chance"]) == share
                assert float(row[prefix + "se"]) == pytest.approx(
                    math.sqrt(share * (1 - share) / 30), abs=1e-6
                )
        gains, spread = (
            sorted(r.places_gained for r in results),
            simulation.spread("places_gained", name),
        )
        assert (spread.min, spread.median, spread.max, spread.mean) == (
            gains[0],
            gains[14],
            gains[-1],
            sum(gains) / 30,
        )
        means[name] = spread.mean
        seen = Counter(
            (row["school"], row["type"], str(row["last_priority"] or ""))
            for result in results
            for row in result.to_frame(table="cutoffs").to_dicts()
        )
        listed = [row for row in cutoffs if row["scenario"] == name]
        assert {
            (r["school"], r["type"], r["last_priority"]): round(30 * float(r["chance"]))
            for r in listed
        } == seen
    change = next(
        r
        for r in rows(tmp_path / "spread.csv")
        if (r["scenario"], r["measure"]) == ("more", "places_gained")
    )
    assert float(change["change"]) == pytest.approx(means["more"] - means["base"], abs=1e-6)


def test_known_chances_with_supplied_numbers_set_aside():
    market = pm.Market.from_dicts(
        {s: ["A"] for s in range(4)}, {"A": 1}, lottery={s: s for s in range(4)}
    )
    simulation = pm.simulate(market, 1000, method="none", seed=1)
    assert simulation.chances(0) == pytest.approx({"A": 0.25, None: 0.75}, abs=0.045)


def test_scenarios_change_only_what_they_name():
    changed = pm.Scenario(
        "s", capacities={"C1": 100}, floors={"C2": {"isef": "none"}}, ceilings={"other": "50%"}
    ).apply(TOWN)
    assert changed.capacities == {**TOWN.capacities, "C1": 100}
    assert changed.floors == {**TOWN.floors, "C1": {"isef": 20}, "C2": {}}
    assert changed.ceilings["C1"] == {"other": 50}
    for options, message in (
        ({"floors": {"isf": 1}}, "did you mean isef"),
        ({"floors": {"isef": 500}}, "above the capacity"),
        ({"capacities": {"C9": 1}}, "unknown school"),
        ({"capacities": "many"}, "not seats or a percentage"),
    ):
        with pytest.raises(pm.InputError, match=f"scenario s: .*{message}"):
            pm.Scenario("s", **options).apply(TOWN)


def test_the_command_with_scenarios_from_files(cli, example, tmp_path):
    (tmp_path / "plan.csv").write_text(
        "School;Seats;Floor Disadvantaged\nD;2;\nC;2;1\nB;2;1\nA;4;25 %\n"
    )
    (tmp_path / "s.toml").write_text('["$larger$"]\ncapacities = { A = 4 }\n')
    options = ["--scenarios", "s.toml", "--scenario", "plan=plan.csv", "--seed", 1]
    cli("simulate", example, "--lotteries", 20, "--out", "out", *options)
    scenarios = json.loads(contents("out")["summary.json"])["scenarios"]
    assert scenarios["plan"] == scenarios["$larger$"] != scenarios["base"]
    assert all(
        contents("out")[name].startswith(b"\x89PNG") for name in ("spread.png", "cutoffs.png")
    )
    cli("solve", example, "--out", "match")
    assert (
        "results of solve"
        in cli("simulate", example, "--lotteries", 2, "--out", "match", status=2).err
    )


def test_an_empty_market(tmp_path):
    pm.simulate(pm.Market.from_dicts({}, {}), 2, out=tmp_path)
    assert rows(tmp_path / "chances.csv") == []


def interrupt(done, total):
    if done:
        raise KeyboardInterrupt


def test_an_interrupted_run_resumes_and_refuses_other_options(tmp_path):
    options = {"method": "cycles", "out": tmp_path / "resumed", "threads": 2}
    with pytest.raises(KeyboardInterrupt):
        pm.simulate(TOWN, 60, seed=5, progress=interrupt, **options)
    for market, count, changes, named in (
        (example_market(), 60, {}, "input"),
        (TOWN, 61, {}, "runs"),
        (TOWN, 60, {"seed": 6}, "seed"),
        (TOWN, 60, {"objective": "students"}, "objective"),
        (TOWN, 60, {"scenarios": [pm.Scenario("s")]}, "scenarios"),
    ):
        with pytest.raises(pm.InputError, match=f"differs from this one in: {named};"):
            pm.simulate(market, count, **options | changes)
    steps = []
    pm.simulate(TOWN, 60, progress=lambda done, total: steps.append(done), **options)
    pm.simulate(TOWN, 60, seed=5, method="cycles", out=tmp_path / "whole", threads=1)
    assert steps[0] >= 10 and len(set(steps) - {10}) == 5
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")


@pytest.mark.usefixtures("undrawn")
def test_a_damaged_checkpoint_is_refused_until_discarded(tmp_path):
    (tmp_path / "simulate.checkpoint.npz").write_bytes(b"PK damaged")
    with pytest.raises(pm.InputError, match="damaged; pass --restart"):
        pm.simulate(TOWN, 2, out=tmp_path)
    assert pm.simulate(TOWN, 2, out=tmp_path, restart=True).lotteries == 2


@pytest.mark.usefixtures("undrawn")
def test_a_new_revision_of_another_method_lets_a_run_resume(tmp_path, monkeypatch):
    options = {"method": "cycles", "out": tmp_path, "seed": 5}
    with pytest.raises(KeyboardInterrupt):
        pm.simulate(TOWN, 60, progress=interrupt, **options)
    monkeypatch.setitem(METHODS, "hybrid", replace(METHODS["hybrid"], revision=99))
    with pytest.raises(pm.InputError, match="differs from this one in: revisions;"):
        pm.simulate(TOWN, 60, mechanism="school-proposing", **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*done again")
        assert pm.simulate(TOWN, 60, **options).lotteries == 60
