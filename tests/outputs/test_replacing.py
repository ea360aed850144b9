"""Nothing in an output folder is lost without --force, and the same run again is fine."""

from pathlib import Path

import pytest
from helpers.support import contents

import paretomatch as pm

pytestmark = pytest.mark.usefixtures("undrawn")

# Each command, and what to add to it for another result.
COMMANDS = {
    "solve city --workbook --seed 1": "--seed 2",
    "solve city --seed 1": "--method none",
    "update city --previous first/assignment.csv": "--close C1",
    "letters city first/assignment.csv": "--title Other",
    "simulate city --lotteries 2 --method none --seed 1": "--lotteries 3",
    "compare city --seed 1": "--seed 2",
    "plan city --seats 2 --lotteries 2 --seed 1": "--seats 3",
    "generate district --students 50 --seed 1": "--seed 2",
    "generate projects --students 40 --seed 1": "--seed 2",
    "reproduce example --quick": "--seed 2",
    "hedonic generate --seed 1": "--seed 2",
    "hedonic solve game.json --seed 1": "--seed 2",
}


@pytest.fixture
def run(cli):
    market = pm.generate.city(120, 5, seed=1)
    market.write("city")
    pm.solve(market, seed=1).write("first")
    pm.hedonic.generate(8, seed=1).write("game.json")
    return lambda line, **how: cli(*line.split(), "--out", "out", **how)


@pytest.mark.parametrize(("line", "other"), COMMANDS.items())
def test_another_result_needs_force(run, line, other):
    run(line)
    first = contents("out")
    run(line)
    assert "--force" in run(f"{line} {other}", status=2).err
    assert contents("out") == first and not list(Path("out").glob(".*"))
    run(f"{line} {other} --force")
    assert contents("out") != first


@pytest.mark.parametrize("line", [each for each in COMMANDS if not each.startswith("reproduce")])
def test_an_edited_file_is_kept(run, line):
    run(line)
    first = contents("out")
    for name, text in first.items():
        Path("out", name).write_bytes(text + b"\n")
        assert name in run(line, status=2).err
        assert contents("out") == first | {name: text + b"\n"}
        Path("out", name).write_bytes(text)


def test_a_users_own_file_is_kept(run):
    Path("out").mkdir()
    Path("out/rosters.csv").write_text("mine")
    assert "rosters.csv" in run("solve city", status=2).err
    assert contents("out") == {"rosters.csv": b"mine"}


def test_a_first_round_does_not_replace_a_later_one(run):
    Path("declined.csv").write_text("student\nS001\n")
    run("update city --previous first/assignment.csv --declined declined.csv")
    later = contents("out")
    run("solve city --seed 1", status=2)
    assert contents("out") == later and b"S001" in later["declined.csv"]


def test_the_same_run_may_use_other_threads_and_add_files(run):
    run("solve city --seed 1 --threads 1")
    first = contents("out")
    Path("out/cutoffs.csv").unlink()
    run("solve city --seed 1 --threads 2 --workbook")
    run("solve city --seed 1")
    now = contents("out")
    assert now.pop("lists.html")
    assert now.pop("results.xlsx") and b"results.xlsx" in now.pop("summary.json")
    assert now.items() < first.items() and len(now) == len(first) - 1


@pytest.mark.parametrize("place", ["market", "market.xlsx"])
def test_a_market_is_not_written_over_another(place, tmp_path):
    one, other = (pm.generate.city(30, 3, seed=seed) for seed in (1, 2))
    for _ in range(2):
        one.write(tmp_path / place)
    with pytest.raises(pm.InputError, match="force=True"):
        other.write(tmp_path / place)
    assert pm.Market.read(tmp_path / place).preferences == one.preferences
    other.write(tmp_path / place, force=True)
    assert pm.Market.read(tmp_path / place).preferences == other.preferences
