"""An option or a column that is declared once works everywhere."""

import doctest
import importlib
import json
import pkgutil
import re
import tomllib

import pytest
import typer
from helpers.support import ROOT, contents, rows

import paretomatch as pm
import paretomatch.hedonic.methods
import paretomatch.mechanisms.first
import paretomatch.mechanisms.improve
from paretomatch.cli import app
from paretomatch.groups.options import JUDGING, LISTS_BY, SHAPING, TABLE_READING
from paretomatch.hedonic import methods as games
from paretomatch.hedonic.options import GAME_READING
from paretomatch.inputs.columns.declared import INPUT_COLUMNS, InputColumn
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.stakes import STAKES
from paretomatch.mechanisms.registry import MECHANISMS, METHODS, SOLVING
from paretomatch.model import lottery
from paretomatch.model.features import REFUSES, Feature, refused
from paretomatch.report.options import REPORTING
from paretomatch.tabular.values.ids import clean_ids

NOT_THE_DEFAULT = {
    "fill": True,
    "close_small": True,
    "mechanism": "boston",
    "consent": "all",
    "method": "none",
    "objective": "students",
    "goal": "welfare",
    "seed": 11,
    "threads": 3,
    "tie_breaking": "multiple",
    "redraw": True,
    "time_limit": 500.0,
    "effort": 0.5,
    "population": 120,
    "baseline_copies": 7,
    "generations": 3,
    "crossover": 0.25,
    "mutation": 0.75,
    "selection": "tournament",
    "tournament_size": 4,
    "elitism": 2,
    "penalty": 0.5,
    "threshold": 0.125,
}


def single_options(options, methods):
    """Yields each option that has a flag, the table that it is in, and a method that takes it."""
    for option in options:
        owner = next((name for name, each in methods.items() if option in each.options), "none")
        for each in option.parts or [option]:
            yield pytest.param(each, option.name if option.parts else None, owner, id=each.name)


def recorded_three_ways(cli, tmp_path, command, solve, option, table, method):
    value = NOT_THE_DEFAULT[option.name]
    assert value != option.default
    chosen = [] if option.name == "method" else ["--method", method]
    heading = f"[{table}]\n" if table else ""
    (tmp_path / "run.toml").write_text(f"{heading}{option.name} = {json.dumps(value)}")
    flag = [option.flag] if value is True else [option.flag, value]
    summaries = [solve(**{"method": method, option.name: value}).summary()]
    for way in (flag, ["--config", "run.toml"]):
        cli(*command, "--out", "out", *chosen, *way, "--force")
        summaries.append(json.loads(contents("out")["summary.json"]))
    recorded = [each["options"][table] if table else each["options"] for each in summaries]
    return [each[option.name] for each in recorded]


@pytest.mark.parametrize(("option", "table", "method"), list(single_options(SOLVING, METHODS)))
def test_each_school_option_as_keyword_flag_and_key(cli, tmp_path, option, table, method):
    market = pm.generate.namur(20, 3, seed=1)
    if option.name == "close_small":
        market = pm.Market.from_dicts({"p": ["A"]}, {"A": 1}, minimums={"A": 1})
    market.write("in")
    found = recorded_three_ways(
        cli, tmp_path, ["solve", "in"], lambda **o: pm.solve(market, **o), option, table, method
    )
    assert found == [NOT_THE_DEFAULT[option.name]] * 3


@pytest.mark.parametrize(
    ("option", "table", "method"), list(single_options(games.SOLVING, games.METHODS))
)
def test_each_game_option_as_keyword_flag_and_key(cli, tmp_path, option, table, method):
    game = pm.hedonic.generate(5, seed=1)
    game.write("game.json")
    command = ["hedonic", "solve", "game.json"]
    found = recorded_three_ways(
        cli, tmp_path, command, lambda **o: pm.hedonic.solve(game, **o), option, table, method
    )
    assert found == [NOT_THE_DEFAULT[option.name]] * 3


def test_simulate_takes_the_parameters_of_ga(cli, example):
    options = ["--method", "ga", "--generations", 3, "--population", 10]
    cli("simulate", example, "--lotteries", 2, "--out", "out", *options)
    recorded = json.loads(contents("out")["summary.json"])["options"]["ga"]
    assert (recorded["generations"], recorded["baseline_copies"]) == (3, 5)


def test_a_keyword_wins_over_the_file_whose_faults_name_it(tmp_path):
    game, market = pm.hedonic.generate(4, seed=1), pm.generate.namur(9, 3, seed=1)
    config = tmp_path / "run.toml"
    for solve, given in ((pm.solve, market), (pm.hedonic.solve, game)):
        config.write_text("seed = 3\n[ga]\ngenerations = 2")
        assert (solve(given, config=config).seed, solve(given, seed=4, config=config).seed) == (
            3,
            4,
        )
        with pytest.raises(pm.InputError, match="generations is a parameter of method ga, not of"):
            solve(given, generations=2)
        config.write_text("seed = -3")
        with pytest.raises(pm.InputError, match=r"run\.toml: seed must be a whole number"):
            solve(given, seed=4, config=config)


def test_a_run_parses_its_settings_and_ranks_its_lottery_once(cli, example, monkeypatch):
    calls = []

    def count(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: calls.append(name) or real(*given))

    count(tomllib, "loads")
    count(lottery, "RankedLottery")
    (example.parent / "run.toml").write_text('method = "cycles"\nencoding = "cp1252"')
    cli("solve", example, "--config", "run.toml", "--out", "out")
    assert calls == ["loads", "RankedLottery"]


FOR_SCHOOLS = (*SOLVING, *STAKES, *MARKET_READING)


def described(option):
    return [option.flag, option.values.words, option.shown_default]


def is_shared(option):
    return described(option) in map(described, FOR_SCHOOLS)


def options_in_the_manual(heading):
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    section = manual.partition(f"## {heading}\n")[2].partition("\n## ")[0].replace("`", "")
    return [line.strip("| ").split(" | ") for line in section.splitlines() if line[:4] == "| --"][
        1:
    ]


@pytest.mark.parametrize(
    ("heading", "options"),
    [
        ("Options for schools", FOR_SCHOOLS),
        ("Options for the report", REPORTING),
        ("Options for arranging", (*SHAPING, *JUDGING, LISTS_BY)),
        ("Options for games", [o for o in (*games.SOLVING, *GAME_READING) if not is_shared(o)]),
    ],
)
def test_the_manual_gives_each_options_values_and_default(heading, options):
    assert [row[:3] for row in options_in_the_manual(heading)] == [
        described(option) for option in options if not option.parts
    ]


def test_the_manual_gives_the_parameters_of_both_genetic_algorithms():
    parts = ([part for option in own for part in option.parts] for own in (SOLVING, games.SOLVING))
    assert options_in_the_manual("Parameters of ga") == [
        [*described(school), game.shown_default] for school, game in zip(*parts, strict=True)
    ]


def test_every_command_with_an_input_takes_every_reading_option():
    commands = typer.main.get_command(app).commands.values()
    readers = [each for each in commands if any(p.metavar == "INPUT" for p in each.params)]
    assert len(readers) >= 4
    for command in readers:
        options = TABLE_READING if command.name == "arrange" else MARKET_READING
        assert {each.flag for each in options} <= {f for p in command.params for f in p.opts}


def test_the_help_of_every_command_has_an_example_that_parses(cli):
    root = typer.main.get_command(app)
    groups = {(): root, ("hedonic",): root.commands["hedonic"]}
    for path, group in groups.items():
        for name in group.commands.keys() - {"hedonic"}:
            shown = " ".join(cli(*path, name, "--help").out.split())
            words = shown.partition("Example: paretomatch ")[2].split()
            assert words[: len(path) + 1] == [*path, name] and "<bool>" not in shown
            group.commands[name].make_context(name, words[len(path) + 1 :])


def test_a_new_column_is_read_sorted_hashed_and_written_back(tmp_path, monkeypatch):
    tables = ("schools", "students")
    column = InputColumn("height", (("height", "tall"),), clean_ids, tables, as_text=True)
    monkeypatch.setitem(INPUT_COLUMNS, "height", column)
    schools = "school,capacity,Tall\nB,1,2\nA,1,1"
    (tmp_path / "schools.csv").write_text(schools)
    (tmp_path / "students.csv").write_text("student,height,choice_1\nq,4,A\np,3,B\nr,,A")

    def hashed(folder):
        return pm.Market.read(folder)._data.content_hash([(table, "height") for table in tables])

    pm.Market.read(tmp_path).write(tmp_path / "copy")
    written = [row["height"] for table in tables for row in rows(tmp_path / f"copy/{table}.csv")]
    assert written == ["1", "2", "3", "4", ""]
    assert hashed(tmp_path / "copy") == hashed(tmp_path)
    (tmp_path / "schools.csv").write_text(schools.replace("1,2", "1,9"))
    assert hashed(tmp_path / "copy") != hashed(tmp_path)


def test_every_input_column_is_in_the_manual():
    manual = (ROOT / "docs/tables.md").read_text(encoding="utf-8")
    for column in INPUT_COLUMNS.values():
        for table in set(column.tables) - {"assignment"} if column.name != "latest" else ():
            line = next(each for each in manual.splitlines() if each.startswith(f"| `{table}` |"))
            assert column.name in line


def test_the_manual_has_the_table_of_what_refuses_what():
    page = (ROOT / "docs/choosing.md").read_text().replace("`", "")
    assert set(REFUSES) <= {*MECHANISMS, *METHODS, "plan", "shared limits"}
    table = page.partition("| this | does not take |\n| --- | --- |\n")[2].splitlines()
    assert table == [f"| {name} | {refused(name, Feature)} |" for name in REFUSES]


@pytest.mark.parametrize("name", [*MECHANISMS, *METHODS])
def test_each_mechanism_and_method_has_a_source_and_an_example_that_runs(name):
    packages = (paretomatch.mechanisms.first, paretomatch.mechanisms.improve)
    found = (each for p in packages for each in pkgutil.iter_modules(p.__path__, f"{p.__name__}."))
    modules = (importlib.import_module(each.name) for each in found)
    [module] = (each for each in modules if re.match(rf"\w+ `{name}`", each.__doc__))
    assert re.search(r"\((19|20)\d\d\)", module.__doc__) and f'"{name}"' in module.__doc__
    results = doctest.testmod(module)
    assert results.attempted and not results.failed


def test_the_methods_for_games_have_examples_that_run():
    results = doctest.testmod(paretomatch.hedonic.methods)
    assert results.attempted and not results.failed
