"""What a run's folder remembers, and what is said when today's input differs from it."""

import json
import shutil
from pathlib import Path

import pytest
from helpers.folders import write
from helpers.pages import parse
from helpers.support import contents, rows

import paretomatch as pm

FIRST = "1/assignment.csv"
TABLES = {
    "schools": "school,capacity / A,1 / B,3",
    "students": "student,name,care,Steps,choice_1,choice_2 / p,P,yes,1,A,B / q,Q,no,9,A,B"
    " / r,R,no,5,A,B / s,S,yes,0,A,B",
}
POLICY = 'priorities = ["care"]\nthen_by = "Steps"\nthen_by_order = "descending"\n'
POLICY += '[facts]\ncare = { column = "care" }\n'


@pytest.fixture
def records(cli):
    Path("in").mkdir()
    write(Path("in"), TABLES)
    Path("rules.toml").write_text(POLICY)
    Path("no.csv").write_text("student\np\n")
    return lambda *more: cli("solve", "in", "--seed", 1, "--out", "1", *more, "--force")


@pytest.fixture
def update(cli):
    def run(*more, **how):
        return cli(
            "update",
            "in",
            "--previous",
            FIRST,
            "--declined",
            "no.csv",
            "--out",
            "2",
            *more,
            "--force",
            **how,
        )

    return run


def at_a(folder="2"):
    return [row["student"] for row in rows(f"{folder}/assignment.csv") if row["school"] == "A"]


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def edit_summary(change):
    summary = json.loads(Path("1/summary.json").read_bytes())
    change(summary)
    Path("1/summary.json").write_text(json.dumps(summary))


def test_the_reading_is_remembered(records, update, cli):
    records("--column", "score=Steps")
    assert "--column 'score=Steps'" in update().err and at_a() == ["q"]
    assert "their score is 5" in cli("explain", "in", FIRST, "r").out
    said = update("--column", "priority=Steps").err
    assert "score is read from no column now, and was read from column 'steps' for 1" in said
    edit("in/students.csv", "Steps", "Result 2")
    assert "score is read from no column now" in update().err


def test_a_file_that_is_gone_is_not_asked_for(records, update):
    Path("in/students.csv").rename("in/march.csv")
    records("--file", "students=march.csv")
    assert "--file 'students=march.csv'" in update().err
    Path("in/march.csv").rename("in/students.csv")
    assert "march" not in update().err


@pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
def test_programs_need_not_repeat_them_either(records):
    records("--policy", "rules.toml")
    plain = pm.Market.read("in")
    first = pm.solve(pm.Market.read("in", policy="rules.toml"), seed=1)
    for previous in (FIRST, first, first.assignment):
        assert pm.update(plain, previous, ["p"]).assignment["s"] == "A"
        assert pm.check(plain, previous).passed
    assert pm.explain(plain, FIRST, "s") == pm.explain(plain, first, "s") == first.explain("s")


def test_another_policy_wins_and_its_differences_are_named(records, update):
    records("--policy", "rules.toml")
    edit("rules.toml", 'priorities = ["care"]', "priorities = []")
    assert "differs" not in update().err and at_a() == ["s"]
    said = update("--policy", "rules.toml").err
    assert 'differs from the policy of 1: priorities is [], and was ["care"]' in said
    assert at_a() == ["q"]
    assert "no policy is applied now" in update("--policy", "none").err


def test_a_policy_among_the_records_is_one_of_them(records, update, cli):
    shutil.copy("rules.toml", "in/policy.toml")
    records()
    edit("in/policy.toml", 'priorities = ["care"]', "priorities = []")
    assert "differs from the policy of 1" in update().err and at_a() == ["q"]
    assert "have changed" in cli("letters", "in", FIRST, "--out", "l", status=2).err
    cli("letters", "in", FIRST, "--out", "l", "--policy", "1/policy.toml")
    Path("in/policy.toml").unlink()
    assert "its policy" in update().err and at_a() == ["s"]


def test_an_option_keeps_winning_over_the_policy_among_the_records(records, update):
    Path("in/policy.toml").write_text('then_by = "Steps"\nthen_by_order = "descending"')
    records("--policy", "rules.toml")
    assert "file policy.toml is not applied, as for 1" in update().err and at_a() == ["s"]


def test_a_lost_policy_is_refused(records, update):
    records("--policy", "rules.toml")
    edit("1/policy.toml", '["care"]', "[]")
    update()
    assert at_a() == ["s"]
    edit_summary(lambda summary: summary["policy"].pop("rules"))
    assert "was made under rules.toml, which is not there" in update(status=2).err
    Path("1/summary.json").unlink()
    assert "as its column reserve shows" in update(status=2).err
    update("--policy", "rules.toml", "--seed", 1)
    assert at_a() == ["s"]


def test_the_copy_never_takes_the_place_of_a_users_policy(records, cli):
    cli("solve", "in", "--policy", "rules.toml", "--out", "in")
    Path("own").mkdir()
    Path("own/policy.toml").write_text("# mine")
    cli("solve", "in", "--policy", "rules.toml", "--out", "own")
    assert not Path("in/policy.toml").exists() and Path("own/policy.toml").read_text() == "# mine"
    assert contents("own")["policy-used.toml"] == Path("rules.toml").read_bytes()
    records("--policy", "rules.toml")
    records()
    assert "policy.toml" not in contents("1")


@pytest.mark.parametrize("release", ["this one", "0.2.0"])
def test_the_reports_options(records, update, cli, release):
    records("--title", "Spring & <Fall>", "--min-count", 10, "--by", "care")
    if release == "0.2.0":
        edit_summary(lambda summary: [summary.pop(k) for k in ("report", "fingerprint", "reading")])
    assert "now" not in update().err
    page = parse(Path("2/report.html").read_text("utf-8"))
    assert page.find("h1")[0].text == "Spring & <Fall>" and "multiple of 10" in page.said(
        "rounding"
    )
    assert Path("2/groups.csv").exists() == (release != "0.2.0")
    cli("letters", "in", "2/assignment.csv", "--out", "letters")
    assert "<h1>Spring &amp; &lt;Fall&gt;" in Path("letters/letters-001.html").read_text()
    assert "--min-count is 1 now, and was 10" in update("--min-count", 1).err


def test_a_methods_own_options(records, update):
    records("--method", "ga", "--population", 10, "--generations", 2)
    update("--generations", 3)
    ga = json.loads(Path("2/summary.json").read_bytes())["options"]["ga"]
    assert (ga["population"], ga["generations"]) == (10, 3)


@pytest.mark.parametrize(
    ("table", "old", "new", "changed"),
    [
        ("students", "q,Q,no", "q,Corrected,no", False),
        ("students", "p,P,yes,1,A,B\nq,Q,no,9,A,B", "q,Q,NO,9.0,A,B\np,P,yes,1,A,B", False),
        ("students", "r,R,no", "r,R,yes", True),
        ("students", "no,5", "no,6", True),
        ("students", "s,S,yes,0,A,B\n", "", True),
        ("students", "9,A,B", "9,B,A", True),
        ("schools", "B,3", "B,4", True),
    ],
)
def test_only_changes_that_could_matter_stop_the_letters(records, cli, table, old, new, changed):
    records("--policy", "rules.toml")
    edit(f"in/{table}.csv", old, new)
    said = cli("letters", "in", FIRST, "--out", "letters", status=2 * changed).err
    assert ("have changed" in said) == changed


@pytest.mark.parametrize("assignment", ["assignment.csv", "results.xlsx"])
@pytest.mark.parametrize(
    ("header", "mapping", "plain_header"),
    [
        ("student,rank", "lottery=rank", "student,lottery"),
        ("student,lottery", "lottery=", "student,note"),
        ("Rank,note", "student=Rank", "student,note"),
    ],
)
def test_a_mapping_for_the_records_leaves_our_assignment_alone(
    cli, header, mapping, plain_header, assignment
):
    lists = ",choice_1,choice_2 / 11,3,B,A / 12,1,A,B / 13,2,A,B / 14,4,A,B / 15,5,B,A"

    def season(name, header, *options):
        Path(name).mkdir()
        tables = {"schools": "school,capacity / A,1 / B,2", "students": header + lists}
        for table, text in tables.items():
            Path(name, f"{table}.csv").write_text(text.replace(" / ", "\n"))
        cli("solve", name, "--seed", 1, "--out", f"{name}1", "--workbook", *options)
        first = f"{name}1/{assignment}"
        # A filtered copy of the assignment says who declines.
        table = Path(f"{name}1/assignment.csv").read_text().splitlines()
        Path("no.csv").write_text(f"{table[0]}\n{table[2]}")
        told = cli("letters", name, first, "--out", f"{name}L").err
        told += cli(
            "update", name, "--previous", first, "--declined", "no.csv", "--out", "2", "--force"
        ).err
        warnings = [line for line in told.splitlines() if "lottery number" in line]
        return warnings, rows(f"{name}L/letters.csv"), rows("2/assignment.csv")

    expected = season("plain", plain_header)
    assert any(letter["waitlists"] for letter in expected[1])
    assert season("mapped", header, "--column", mapping) == expected
