"""What each recorded release wrote, and what its users called, still works. Additions are fine."""

import json
import shutil
import sys
import warnings
import zipfile
from functools import cache, partial
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from compatibility import interface
from compatibility.record import DATA, game_facts, market_facts, read_market
from helpers.support import rows

import paretomatch as pm

RECORDS = {
    archive: json.loads(zipfile.Path(archive, "record.json").read_bytes())
    for archive in sorted(DATA.glob("release-*.zip"))
}
describe = cache(interface.describe)

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")


def cases(section):
    """Runs a test for each entry of a section, in each release that has the section."""
    return pytest.mark.parametrize(
        ("archive", "case"),
        [
            pytest.param(archive, case, id=f"{archive.stem}-{case}")
            for archive, record in RECORDS.items()
            for case in record.get(section, ())
        ],
    )


releases = pytest.mark.parametrize("archive", RECORDS, ids=lambda archive: archive.stem)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for archive in RECORDS:
        shutil.unpack_archive(archive, folder / archive.stem)
    return folder


@pytest.fixture
def record(archive, unpacked, undrawn, tmp_path, monkeypatch):
    """Puts a release's files in the current folder. A test may only change its interrupted runs."""
    for stored in (unpacked / archive.stem).iterdir():
        if stored.name == "interrupted" or sys.platform == "win32":
            (shutil.copytree if stored.is_dir() else shutil.copy)(stored, tmp_path / stored.name)
        else:
            (tmp_path / stored.name).symlink_to(stored)
    monkeypatch.chdir(tmp_path)
    return RECORDS[archive]


def load(path):
    return json.loads(Path(path).read_bytes())


def keys(value, above=()):
    if not isinstance(value, dict):
        return set()
    return {path for key in value for path in ((*above, key), *keys(value[key], (*above, key)))}


def headers(path):
    """Returns the columns of a CSV file, or of each sheet of a workbook."""
    if path.suffix == ".csv":
        return {"": path.read_text("utf-8-sig").splitlines()[0].split(",")}
    return {sheet.title: list(next(sheet.values)) for sheet in openpyxl.load_workbook(path)}


def assert_same_layout(old, new):
    for stored in Path(old).iterdir():
        written = Path(new, stored.name)
        assert written.exists()
        if stored.suffix == ".json":
            assert keys(load(stored)) - keys(load(written)) == set(), stored
        elif stored.suffix in (".csv", ".xlsx"):
            now = headers(written)
            for sheet, columns in headers(stored).items():
                assert now[sheet][: len(columns)] == columns, stored


def assert_same_cells(old, new, columns=None):
    """Compares some columns, by default all that the older table has."""
    before, after = rows(old), rows(new)
    if Path(old).name == "spread.csv":
        # It has a row for each measure, so a new measure is no new column.
        after = [row for row in after if row["measure"] in {each["measure"] for each in before}]
    assert len(after) == len(before), old
    for column in columns or headers(Path(old))[""]:
        assert [row[column] for row in after] == [row[column] for row in before], (old, column)


def assert_same_tables(old, new):
    assert_same_layout(old, new)
    for stored in Path(old).glob("*.csv"):
        assert_same_cells(stored, Path(new, stored.name))


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "0.3.0"])
def test_the_release_is_recorded(version):
    assert DATA / f"release-{version}.zip" in RECORDS


@releases
@pytest.mark.parametrize(
    ("section", "breaks"),
    [("names", interface.call_breaks), ("commands", interface.command_breaks)],
    ids=["python", "command"],
)
def test_old_calls_still_fit(archive, section, breaks):
    old, new = RECORDS[archive]["interface"][section], describe()[section]
    old = {name: old[name] for name in old if not name.startswith(interface.UNDOCUMENTED)}
    assert [name for name in old if name not in new] == []
    assert [f"{name}: {each}" for name in old for each in breaks(old[name], new[name])] == []


@releases
def test_named_tuples_keep_their_fields(archive):
    old, new = RECORDS[archive]["interface"]["tuples"], describe()["tuples"]
    assert {where: new[where][: len(fields)] for where, fields in old.items()} == old


@releases
def test_lottery_numbers(record, cli):
    for draw, number in record["draws"]:
        assert pm.lottery_number(*draw) == number
        assert cli("lottery", *draw).out == f"{number}\n"


@cases("markets")
def test_inputs_read_to_the_same_market(record, case):
    old, new = record["markets"][case], market_facts(read_market(case))
    assert {name: new[name] for name in old} == old


@cases("games")
def test_games_read_the_same(record, case):
    assert game_facts(pm.hedonic.Game.read(case)) == record["games"][case]


@cases("generated")
def test_a_seed_generates_the_same_input(record, case, cli):
    *words, old = case.split()
    cli(*words, "new")
    assert_same_tables(old, "new")
    if words[1] == "district":
        assert market_facts(read_market("new")) == market_facts(read_market(old))
    if words[0] == "hedonic":
        assert (
            game_facts(pm.hedonic.Game.read("new/game.json")) == record["games"][f"{old}/game.json"]
        )


@cases("commands")
def test_a_command_keeps_its_layout_lottery_and_baseline(record, case, cli):
    cli(*record["commands"][case].split(), "--out", "new")
    assert_same_layout(case, "new")
    if case in record["matches"]:
        old = f"{case}/assignment.csv"
        assert_same_cells(
            old, "new/assignment.csv", ("student", "baseline_school", "baseline_rank")
        )
        # An improvement may change, and with it the school whose number the table shows.
        summary = load(f"{case}/summary.json")
        options = {name: summary["options"][name] for name in ("seed", "tie_breaking", "redraw")}
        numbers = pm.solve(read_market(record["matches"][case]), "none", **options).lottery
        for row in rows(old):
            key = row["student"]
            if options["tie_breaking"] == "multiple":
                key = key, row["school"].removeprefix("'")
            assert str(numbers.get(key, "")) == row["lottery"]
    elif case in record["partitions"]:
        columns = ("player", *(f"baseline_{x}" for x in ("coalition", "size", "level", "rank")))
        assert_same_cells(f"{case}/partition.csv", "new/partition.csv", columns)
    else:
        assert_same_tables(case, "new")


@cases("printed")
def test_printed_json_keeps_its_keys(record, case, cli):
    assert keys(record["printed"][case]) - keys(json.loads(cli(*case.split()).out)) == set()


@cases("matches")
def test_stored_assignments_are_checked_explained_and_improved(record, case, cli):
    source, summary = record["matches"][case].split(), load(f"{case}/summary.json")
    table = f"{case}/assignment.csv"
    for stored in (table, *Path(case).glob("results.xlsx")):
        audit = json.loads(cli("check", *source, stored, "--json").out)
        for name in ("stable", "student_optimal", "unassigned"):
            assert audit[name] == summary[name]

        cli(
            "solve",
            *source,
            "--from",
            stored,
            "--method",
            "cycles",
            "--seed",
            1,
            "--force",
            "--out",
            "new",
        )
        started = [row["baseline_school"] for row in rows("new/assignment.csv")]
        assert started == [row["school"] for row in rows(table)]

    # An explanation gives the number at each school that turned the student away.
    market = read_market(record["matches"][case])
    row = next(row for row in rows(table) if row["rank"] != "1")
    student, number = row["student"], row["lottery"]
    if summary["options"]["tie_breaking"] == "multiple":
        number = pm.lottery_number(summary["seed"], student, market.preferences[student][0])
    assert f"lottery number is {number} " in cli("explain", *source, table, student).out


@cases("results")
def test_a_stored_command_gives_the_same_result(record, case, cli):
    """A later round continues the stored folder of the round before."""
    cli(*record["results"][case]["command"].split(), "--out", "new")
    assert_same_layout(case, "new")
    if case == "round4":
        # Release 0.3.0 did not record that an appeal takes the place of a school that closes.
        assert_same_cells(f"{case}/assignment.csv", "new/assignment.csv")
    elif load(f"{case}/summary.json")["method"] in ("none", "cycles"):
        assert_same_tables(case, "new")
    else:
        # A search may find another improvement in a later release.
        table = f"{case}/assignment.csv"
        columns = ["student", *(name for name in rows(table)[0] if name.startswith("baseline_"))]
        assert_same_cells(table, "new/assignment.csv", columns)


@cases("results")
def test_stored_results_are_checked_and_explained(record, case, cli):
    saved, table = record["results"][case], f"{case}/assignment.csv"
    source, verdicts = saved["source"].split(), saved["verdicts"]
    strictly = []
    if load(f"{case}/summary.json")["method"] == "consent" and not verdicts["passed"]:
        # Release 0.2.0 forgot the run's consent, and so failed its own result.
        cli("check", *source, table)
        strictly = ["--consent", "none"]
    status = int(not verdicts["passed"])
    audit = json.loads(cli("check", *source, table, "--json", *strictly, status=status).out)
    assert {name: audit[name] for name in verdicts} == verdicts

    letters = rows(f"letters/{case}/letters.csv")
    letter = next(each for each in letters if each["school"] and each["rank"] != "1")
    assert letter["school_name"] in cli("explain", *source, table, letter["student"]).out


@cases("results")
def test_stored_results_fill_a_template_with_the_same_fields(record, case, cli):
    cli(*record["results"][case]["letters"].split(), "--out", "new")
    assert_same_tables(f"letters/{case}", "new")


@pytest.mark.parametrize(
    "archive", [each for each in RECORDS if "template" in RECORDS[each]], ids=lambda each: each.stem
)
def test_the_template_that_a_release_wrote_still_gives_letters(record, cli):
    source, table = record["results"]["round2"]["source"], "round2/assignment.csv"
    cli("letters", source, table, "--template", record["template"], "--out", "new")
    stored, new = rows("letters/round2/letters.csv"), rows("new/letters.csv")
    for old, letter in zip(stored, new, strict=True):
        assert old["student_name"] in letter["text"] and old["school_name"] in letter["text"]


@cases("partitions")
def test_stored_partitions_are_checked(record, case):
    game, summary = pm.hedonic.Game.read(record["partitions"][case]), load(f"{case}/summary.json")
    for name in ("partition.csv", "summary.json"):
        audit = pm.hedonic.check(game, f"{case}/{name}", summary["baseline"])
        assert audit.passed and audit.rank_sum == summary["rank_sum"]


def assert_resumes(experiment, saved, case, archive):
    """It goes on where it stopped, or else says that its lotteries are done again."""
    out, steps = f"interrupted/{case}", []
    run = partial(experiment, read_market(saved["market"]), **saved["options"], threads=2)
    # No seed is given, so it too must come from the checkpoint.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seed = run(out=out, progress=lambda done, _: steps.append(done)).seed
    [summary] = Path(f"whole/{case}").glob("*.json")
    assert seed == load(summary)["seed"] and not any(Path(out).glob("*.npz"))
    run(seed=seed, out="afresh")
    assert_same_tables("afresh", out)
    if not any("done again" in str(warning.message) for warning in caught):
        assert saved["done"] <= min(steps)
        assert_same_tables(f"whole/{case}", out)
    else:
        assert archive.stem != "release-0.3.0"


@cases("simulations")
def test_interrupted_simulations_resume(archive, record, case):
    assert_resumes(pm.simulate, record["simulations"][case], case, archive)


@cases("comparisons")
def test_interrupted_comparisons_resume(archive, record, case):
    assert_resumes(pm.compare, record["comparisons"][case], case, archive)


@cases("simulations")
def test_interrupted_simulations_still_refuse_other_options(record, case):
    saved = record["simulations"][case]
    market, options = read_market(saved["market"]), saved["options"]
    with pytest.raises(pm.InputError, match="objective"):
        pm.simulate(market, **options, objective="students", out=f"interrupted/{case}")


@releases
def test_an_interrupted_reproduction_resumes(record, cli):
    """One saved sum is altered. Resuming carries it into one cell, and starting again would not."""
    [checkpoint] = Path("interrupted/reproduce").iterdir()
    with np.load(checkpoint) as stored:
        arrays = dict(stored)
    arrays[min(set(arrays) - {"state"})][-1] *= 2
    np.savez(checkpoint, **arrays)
    done_again = "done again" in cli(*record["reproduce"].split(), "--out", checkpoint.parent).err

    assert_same_layout("whole/reproduce", checkpoint.parent)
    [table] = Path("whole/reproduce").glob("*.csv")
    pairs = zip(rows(table), rows(checkpoint.with_name(table.name)), strict=True)
    assert sum(old[column] != new[column] for old, new in pairs for column in old) == (
        not done_again
    )


@cases("left_out")
def test_a_season_goes_on_without_what_its_release_left_out(record, case, cli):
    for name, command in record["left_out"][case].items():
        cli(*command.split(), "--out", f"new-{name}")
        assert_same_cells(f"{case}-{name}/{_MAIN[name]}", f"new-{name}/{_MAIN[name]}")
    records = record["left_out"][case]["update"].split()[1]
    cli("update", records, "--previous", "new-update/assignment.csv", "--out", "third")
    assert_same_cells("new-update/assignment.csv", "third/assignment.csv", ["student", "school"])
    # The same records under today's rules are another matter.
    assert cli("check", records, f"{case}/assignment.csv", status=1).out


_MAIN = {"letters": "letters.csv", "update": "assignment.csv"}


@pytest.mark.parametrize("archive", [DATA / "release-0.3.0.zip"], ids=["release-0.3.0"])
def test_a_column_that_is_new_since_an_earlier_release_is_asked_about(record, cli):
    shutil.copytree("doubts", "today")
    lines = Path("today/students.csv").read_text().splitlines()
    added = (f"{line},{'no' if at else 'Attending'}" for at, line in enumerate(lines[:2]))
    Path("today/students.csv").write_text("\n".join([*added, *(f"{e},yes" for e in lines[2:])]))
    said = cli(
        "update", "today", "--previous", "left-columns/assignment.csv", "--out", "o", status=2
    )
    assert said.err.count("?") == 1 and "column Attending" in said.err
