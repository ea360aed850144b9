"""What `arrange` writes, and the commands that go on from it."""

import json
import pickle
import re
from collections import Counter, defaultdict
from html import unescape
from pathlib import Path

import openpyxl
import pytest
from helpers.cohorts import rows_of
from helpers.folders import write
from helpers.support import contents

import paretomatch as pm

CLUBS = "Club,Max / Clay,2 / Judo,2 / Radio,2"


def text_of(html):
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^<>]*>", " ", html, flags=re.S)).split())


def sheets_of(path):
    return {sheet.title: [*sheet.values] for sheet in openpyxl.load_workbook(path)}


def groups_in(folder):
    return {row["student"]: row["group"] for row in rows_of(f"{folder}/arrangement.csv")}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "in").mkdir()
    return lambda **tables: write(tmp_path / "in", tables)


def test_every_output_of_a_day_agrees_with_the_table_and_the_input(cli):
    cli(
        "generate",
        "day",
        "--students",
        70,
        "--groups",
        7,
        "--periods",
        3,
        "--seed",
        1,
        "--out",
        "in",
    )
    printed = cli("arrange", "in", "--seed", 1, "--out", "out").out
    rows, lists = (
        rows_of("out/arrangement.csv"),
        {r["student"]: r for r in rows_of("in/students.csv")},
    )
    members = defaultdict(list)
    for row in rows:
        members[row["group"], row["period"]].append(row["student"])
        assert row["rank"] == "" or lists[row["student"]][f"choice_{row['rank']}"] == row["group"]
    ranks = Counter(row["rank"] for row in rows)
    assert len(rows) == 210 and f"1st choice: {ranks['1']}. 2nd choice: {ranks['2']}." in printed
    summary = json.loads(Path("out/summary.json").read_bytes())
    wishes = sum((int(row["rank"] or 1) - 1) ** 2 for row in rows)
    assert (
        summary["aims"]["wishes"] == {"value": wishes, "bound": wishes} and summary["proven_best"]
    )

    book, pages = sheets_of("out/arrangement.xlsx"), contents("out")["lists.html"].decode()
    header, *students = book["Students"]
    assert {
        (own[0], *pair) for own in students for pair in zip(header[1:], own[1:], strict=True)
    } == {(row["student"], row["period"], row["group"]) for row in rows}
    report = text_of(contents("out")["report.html"].decode())
    for (group, period), own in members.items():
        column = book[group][0].index(period)
        assert [row[column] for row in book[group][1:] if row[column]] == own
        numbered = " ".join(f"{number} {name}" for number, name in enumerate(own, 1))
        assert f"{group} {period} · {len(own)} students No. Name {numbered}" in text_of(pages)
        assert f"{group} ({period}) {len(own)} " in report
    assert pages.count('class="slip"') == 70
    for table in ("out", "out/arrangement.csv", "out/arrangement.xlsx"):
        assert json.loads(cli("check", "in", table, "--json").out)["aims"]["wishes"] == wishes


def test_each_reason_in_a_letter_is_true(cli):
    cli(
        "generate",
        "day",
        "--students",
        70,
        "--groups",
        7,
        "--periods",
        2,
        "--seed",
        2,
        "--out",
        "in",
    )
    cli("arrange", "in", "--seed", 1, "--out", "out")
    cli("letters", "in", "out", "--contact", "the office", "--out", "letters")
    rows, seen = rows_of("out/arrangement.csv"), Counter()
    sizes = Counter((row["group"], row["period"]) for row in rows)
    for letter in rows_of("letters/letters.csv"):
        own = [row for row in rows if row["student"] == letter["student"]]
        assert all(f"{row['period']}: {row['group']}." in letter["letter"] for row in own)
        assert letter["letter"].endswith("please contact the office.")
        for group, reason in re.findall(r"choice, (Workshop \d): (.*)", letter["letter"]):
            meetings = [m for m in rows_of("in/groups.csv") if m["group"] == group]
            is_full = all(sizes[group, m["period"]] == int(m["capacity"]) for m in meetings)
            assert is_full == (reason == "It was full.") and group not in (r["group"] for r in own)
            seen[reason] += 1
    assert seen["It was full."]


def test_nothing_to_show_or_send_says_who_named_whom_or_is_kept_apart(cli, files):
    shown = []
    for friend, apart, remark in (("Di", "Cy", "not with Cy"), ("Cy", "Di", "I like Cy")):
        # The groups are fixed, so only a leak could tell the two inputs apart.
        files(
            clubs=CLUBS,
            students="Name,fixed,Friend 1,Friend 2,Keep apart from,Comments,Homeroom"
            f" / Al,Clay,Bo,{friend},{apart},{remark},7a"
            " / Bo,Clay,,,,,7a / Cy,Judo,,,,,7b / Di,Judo,,,,,7b",
        )
        cli("arrange", "in", "--seed", 1, "--lists-by", "homeroom", "--out", friend)
        cli("letters", "in", friend, "--out", f"{friend} letters")
        pages = {name: contents(friend)[name] for name in ("lists.html", "report.html")}
        shown.append(
            (pages, sheets_of(f"{friend}/arrangement.xlsx"), contents(f"{friend} letters"))
        )
    assert shown[0] == shown[1]
    assert shown[0][1]["Students"][:2] == [("Name", "Homeroom", "Group"), ("Al", "7a", "Clay")]


def test_only_names_classes_and_groups_are_printed_and_text_stays_text(cli, files):
    odd = "=SUM(A1)<b>/a:very long name that no sheet can have"
    files(
        clubs=f"Club,Max,Teacher,Room / {odd}1,1,Ms Oak,R1 / {odd}2,1,,",
        students=f"Name,Class,Allergies,Choice 1 / <i>Al,7a,nuts,{odd}1 / =Bo,7b,,{odd}2",
    )
    cli("arrange", "in", "--out", "out")
    book, pages = (
        openpyxl.load_workbook("out/arrangement.xlsx"),
        contents("out")["lists.html"].decode(),
    )
    assert len(book.sheetnames) == 4 and book["Students"].print_area.endswith("$A$1:$C$3")
    assert book["Students"]["D2"].value == "nuts" and "nuts" not in pages
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert "<i>" not in pages and f"{odd}1 Ms Oak · R1 · 1 student" in text_of(pages)
    assert "Every rule holds" in cli("check", "in", "out").out


def test_keep_serves_a_late_arrival_and_a_cancelled_group_as_the_folder_was_read(cli, files):
    students = "Name,Wish,Choice 2 / A,Clay,Judo / B,Clay,Judo / C,Radio,Clay"
    files(clubs=CLUBS, students=students)
    cli("arrange", "in", "--column", "choice_1=Wish", "--out", "first")
    files(students=f"{students} / D,Clay,")
    assert "Students moved: 0" in cli("arrange", "in", "--keep", "first", "--out", "second").out
    assert groups_in("second").items() > groups_in("first").items()
    files(clubs=CLUBS.replace("Radio,2", "Radio,0"))
    assert "Moved: C." in cli("arrange", "in", "--keep", "first", "--out", "first", "--force").out
    assert groups_in("first") == {"A": "Clay", "B": "Clay", "C": "Judo", "D": "Judo"}


def test_last_term_bars_what_each_had_and_favours_who_had_no_first_choice(cli, files):
    files(
        clubs="Club,Max / Clay,1 / Judo,1 / Radio,1 / Moss,1",
        students="Name,fixed,Choice 1,Choice 2 / A,Clay,, / B,,Clay,Judo",
    )
    cli("arrange", "in", "--out", "autumn")
    files(students="Name,Choice 1,Choice 2,Choice 3 / A,Radio,Moss,Clay / B,Radio,Moss,Judo")
    for seed in range(6):
        cli("arrange", "in", "--last-term", "autumn", "--seed", seed, "--out", "spring", "--force")
        assert groups_in("spring") == {"A": "Moss", "B": "Radio"}
    files(students="Name,Choice 1,Choice 2 / A,Clay,Moss / B,Judo,Radio")
    cli("arrange", "in", "--last-term", "autumn", "--out", "spring", "--force")
    assert "1st choice, Clay: It was not open" in cli("explain", "in", "spring", "A").out


def test_a_teachers_draft_is_checked_and_improved_under_its_own_names(cli, files):
    files(
        pupils="Name,Sex,friends,apart / Al,F,Bo, / Bo,M,Al, / Cy,F,Di, / Di,M,Cy,",
        draft="Pupil,Class / al,7A / Di,7A / Cy,7B / Bo,7B",
    )
    review = cli("check", "in", "in/draft.csv", "--balance", "Sex").out
    assert "With no friend: Al, Bo, Cy and Di." in review and "Al in 7A with Cy in 7B" in review
    out = cli("arrange", "in", "--from", "in/draft.csv", "--balance", "Sex", "--out", "out").out
    assert "4 better off, 0 worse off" in out and {*groups_in("out").values()} == {"7A", "7B"}
    files(pupils="Name,Sex,friends,apart / Al,F,Bo,Di / Bo,M,Al, / Cy,F,Di, / Di,M,Cy,")
    assert (
        "Al and Di must be apart, but share 7A" in cli("check", "in", "in/draft.csv", status=1).out
    )


@pytest.mark.parametrize(
    ("draft", "message"),
    [
        ("Name,Group / Anton,Cley", "row 2, value 'Cley': is not a group; did you mean Clay"),
        ("Name,Group / Antno,Clay", "row 2, value 'Antno': is not a student; did you mean Anton"),
        ("Name,Age / Anton,7", "has no column group"),
    ],
)
@pytest.mark.parametrize("flag", ["--keep", "--from"])
def test_a_slip_in_a_given_arrangement_is_not_taken_for_a_change(
    cli, files, tmp_path, flag, draft, message
):
    files(clubs=CLUBS, students="Name,Choice 1 / Anton,Clay")
    write(tmp_path, {"draft": draft})
    assert message in cli("arrange", "in", flag, "draft.csv", "--out", "out", status=2).err
    assert not Path("out").exists()


def test_a_folder_is_repeated_exactly_and_never_replaced_unasked(cli, files):
    files(clubs=CLUBS, students="Name,Choice 1 / A,Clay / B,Clay / C,Clay")
    cli("arrange", "in", "--seed", 1, "--out", "out")
    before = contents("out")
    cli("arrange", "in", "--seed", 1, "--threads", 1, "--out", "out")
    assert "another result" in cli("arrange", "in", "--seed", 2, "--out", "out", status=2).err
    assert "results of arrange" in cli("solve", "in", "--out", "out", "--force", status=2).err
    assert contents("out") == before


def test_a_large_year_group_is_even_and_everyone_has_a_friend():
    sheet = pm.generate.cohorts.classes_tables(120, seed=3)["students"]
    pupils = [dict(zip(sheet, row, strict=True)) for row in sheet.rows()]
    headers = ["sex", "level", "support"]
    result = pm.arrange(
        pm.generate.classes(120, seed=3), groups=4, balance=headers, seed=1, effort=0.2
    )
    group = result.assignment
    assert {*Counter(group.values()).values()} == {30} and not result.proven_best
    for own in pupils:
        assert any(group.get(own[f"friend_{n}"]) == group[own["student"]] for n in (1, 2, 3))
        assert group.get(own["apart"]) != group[own["student"]]
    for header in headers:
        counts = Counter((own[header], group[own["student"]]) for own in pupils)
        for value in {own[header] for own in pupils}:
            sizes = [counts[value, name] for name in "1234"]
            assert max(sizes) - min(sizes) <= 1


def test_an_interrupted_search_gives_its_best_and_no_proof():
    def interrupt(done, total):
        raise KeyboardInterrupt

    result = pm.arrange(pm.generate.day(200, seed=1), seed=1, progress=interrupt)
    assert (result.stopped_by, result.proven_best) == ("interrupt", False)
    assert pm.check(result.cohort, result).passed


def test_python_takes_an_arrangement_in_every_form(tmp_path):
    cohort = pm.generate.day(40, 5, 3, 2, seed=1)
    result = pickle.loads(pickle.dumps(pm.arrange(cohort, seed=1)))
    result.write(tmp_path)
    for given in (
        result,
        result.assignment,
        result.to_frame(),
        result.to_frame("pandas"),
        tmp_path,
    ):
        assert pm.arrange(cohort, keep=given, seed=2).assignment == result.assignment
        assert pm.explain(cohort, given, "S01") == result.explain("S01")
    (tmp_path / "own.txt").write_text(
        "{{ student }}:{% for g in groups %} {{ g.group }}{% endfor %}"
    )
    assert pm.letters(cohort, result, tmp_path / "letters", template=tmp_path / "own.txt") == 40
    expected = " ".join(["S01:", *result.assignment["S01"].values()])
    assert rows_of(tmp_path / "letters/letters.csv")[0]["letter"] == expected


def test_options_state_rules_that_a_folder_remembers(cli, files):
    files(clubs=CLUBS, students="Name,Choice 1,Choice 2 / A,Clay,Judo / B,Clay,Radio / C,Judo,Clay")
    rules = ("--apart", "A=B", "--pinned", "a=judo", "--barred", "C=Judo;Radio")
    cli("arrange", "in", *rules, "--out", "out")
    ranks = {row["student"]: (row["group"], row["rank"]) for row in rows_of("out/arrangement.csv")}
    assert ranks == {"A": ("Judo", "2"), "B": ("Clay", "1"), "C": ("Clay", "2")}
    conflict = cli(
        "arrange", "in", "--keep", "out", "--fixed", "B=Judo", "--out", "x", status=2
    ).err
    assert "A is pinned in Judo" in conflict and "A and B must be apart" in conflict
    assert "'Zed' is not a student" in cli("check", "in", "out", "--apart", "B=Zed", status=2).err


def test_a_pin_holds_one_meeting_of_a_group_and_the_rest_is_the_best_around_it():
    lists = {"A": ["Clay", "Judo", "Radio"], "B": ["Clay", "Judo", "Radio"]}
    cohort = pm.Cohort.from_dicts(lists, {"Clay": 1, "Judo": 1, "Radio": 1}, periods=2)
    for seed, period in enumerate(cohort.periods * 3):
        result = pm.arrange(cohort, pinned={"A": f"Radio ({period})"}, seed=seed)
        assert result.assignment["A"][period] == "Radio" and result.proven_best
        # B's first two choices clash with A's first, unless they take them in the other order.
        assert result.aims["wishes"].value == (4 + 0) + (0 + 1)
