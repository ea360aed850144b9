import json
import pickle

import pytest
from helpers.support import rows

import paretomatch as pm
from paretomatch.hedonic.methods import METHODS

SMALLEST = [[2, 1, 3, 4], [2, 1, 3, 4], [3, 4, 2, 1], [4, 3, 2, 1]]


def test_peaks_and_their_tie_rule():
    assert pm.hedonic.Game.from_peaks([2, 3, 1, 4]).preferences[:2] == [[2, 1, 3, 4], [3, 2, 4, 1]]
    larger = pm.hedonic.Game.from_peaks([2, 3, 1, 4], ties="larger")
    assert larger.preferences[:2] == [[2, 3, 1, 4], [3, 4, 2, 1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ([[1, 2, 3], [1, 3, 2], [3, 2, 1]],),
            "player 1: .* level 3 comes before 2, .* the peak 1",
        ),
        (({"p": [2, 1], "q": [1, 1]},), "player q: level 1 is ranked 2 times"),
        (([[1, 2], [2]],), "level 1 is not ranked"),
        (([[1, 2], [0, 1]],), "0 is not a level"),
        (([[1, 2], ["1", 2]],), "'1' is not a level"),
        (([1, 2],), "must be a list of levels"),
        ((SMALLEST, 3, 2), "b must be a whole number from 3 to 4"),
        ((range(10**9),), "limit of 5,000"),
    ],
)
def test_bad_games(arguments, message):
    with pytest.raises(pm.InputError, match=message):
        pm.hedonic.Game(*arguments)


@pytest.mark.parametrize(
    ("partition", "message"),
    [
        ([[0, 1], [2]], "3 is in no coalition"),
        ([[0, 1, 2, 3], [3]], "twice"),
        ([[1, 2, 3, 4]], "from 0"),
    ],
)
def test_bad_partitions(partition, message):
    with pytest.raises(pm.InputError, match=message):
        pm.hedonic.check(pm.hedonic.Game(SMALLEST), partition)


@pytest.mark.parametrize("method", METHODS)
def test_games_of_nobody_and_of_one(method):
    assert pm.hedonic.solve(pm.hedonic.Game([]), method).partition == []
    assert pm.hedonic.solve(pm.hedonic.Game([[1]]), method).partition == [[0]]


def test_results_pickle_and_do_not_share_their_lists():
    found = pickle.loads(pickle.dumps(pm.hedonic.solve(pm.hedonic.Game(SMALLEST, a=2, b=3))))
    found.partition[0].clear()
    assert (list(map(len, found.partition)), found.rank_sum, found.pareto_optimal) == (
        [2, 2],
        8,
        True,
    )


def test_teams_from_a_table_of_names(cli, tmp_path):
    lines = ["P1;2;1;3;4", "=P2;2;1;3;4", "P3;3;4;2;1", "P4;4;3;2;1"]
    for name, order in (("first", lines), ("second", lines[::-1])):
        (tmp_path / f"{name}.csv").write_text(
            "\n".join(["Name;1st choice;Choice 2;3;choice_4", *order])
        )
        printed = cli("hedonic", "solve", f"{name}.csv", "--a", 2, "--b", 3, "--out", name).out
        assert "Rank sum 8, from 9" in printed and "Proven best: yes" in printed
    assert rows("first/partition.csv") == rows("second/partition.csv")
    assert rows("first/partition.csv")[0]["player"] == "'=P2"
    for stored in ("first/partition.csv", "first/summary.json"):
        assert (
            "Individually stable: yes"
            in cli("hedonic", "check", "first.csv", stored, "-a", 2, "-b", 3).out
        )
    (tmp_path / "own.csv").write_text("player,team\nP1,red\n=P2,blue\nP3,green\nP4,green\n")
    printed = cli("hedonic", "check", "first.csv", "own.csv", "-a", 2, "-b", 3, status=1).out
    assert "player P1 would rather join" in printed and "for level 2 in place of 1" in printed


@pytest.mark.parametrize("name", ["game.json", "game.csv", "folder"])
def test_generated_games_are_read_back(cli, name):
    cli(
        "hedonic",
        "generate",
        "walsh",
        "--players",
        12,
        "--a",
        4,
        "--b",
        6,
        "--seed",
        1,
        "--out",
        name,
    )
    summary = json.loads(cli("hedonic", "solve", name, "--a", 4, "--b", 6, "--json").out)
    assert (
        summary["partition"]
        == pm.hedonic.solve(pm.hedonic.generate(12, 4, 6, generator="walsh", seed=1)).partition
    )
    assert "pass --force" in cli("hedonic", "generate", "--out", name, status=2).err


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.json", '{"peaks": [1, 2', "g.json, row 1: is not valid JSON"),
        ("g.json", '{"peaks": {"p": 1, "p": 2}}', "'p' appears 2 times"),
        ("g.json", '{"peaks": [1, 3]}', "g.json: player 1: the peak 3"),
        ("g.json", '{"format_version": 2, "peaks": [1]}', "later version"),
        ("g.json", "7", "an entry per player"),
        ("g.csv", "player,peak\np,1\nq,5\n", "row 3, column peak, value '5'"),
        (
            "g.csv",
            "player,1,2,3\np,1,3,2\nq,1,2,3\nr,1,2,3",
            "row 2, column player, value 'p': .*single-peaked",
        ),
        ("g.csv", "player,peak\n" + "".join(f"p{n},1\n" for n in range(5010)), "limit of 5,000"),
    ],
    ids=range(8),
)
def test_bad_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(pm.InputError, match=message):
        pm.hedonic.Game.read(tmp_path / name)


def test_a_table_of_players_with_only_a_header(tmp_path):
    (tmp_path / "players.csv").write_text("player,peak\n")
    with pytest.raises(pm.InputError, match=r"players\.csv: has a header, but no row"):
        pm.hedonic.Game.read(tmp_path / "players.csv")
