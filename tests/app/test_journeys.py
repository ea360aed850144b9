"""A teacher and a district go through the page, in a real browser against the real server."""

import csv
import io
import json
import re
import shutil
import tomllib
from collections import Counter

import pytest
from helpers.app import serving
from helpers.browser import needs_browser
from helpers.support import ROOT, contents, rows

import paretomatch as pm

pytestmark = [needs_browser, pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")]

CLUBS = "Club,Min,Max / Archery,2,4 / Baking,2,4 / Chess,4,8"
# Nothing says whether 5 is best or 1 is. Only Gus wants Chess.
EXPORT = (
    "Timestamp,Name,Archery,Baking,Chess / 9/1/2026 8:01,Amara,5,3,1 / 9/1/2026 8:02,Ben,4,5,1"
    " / 9/1/2026 8:03,Chlo\u00e9,5,2,1 / 9/1/2026 8:04,Dev,2,4,1 / 9/1/2026 8:05,Elif,5,4,2"
    " / 9/1/2026 8:06,Gus,1,3,5"
)


def table_of(raw):
    return list(csv.DictReader(io.StringIO(raw.decode("utf-8-sig"))))


def test_a_teacher_who_wants_a_lottery(visit, folder):
    with serving(folder) as server:
        user = visit(server.address)
        user.assert_accessible()
        user.drop({"Clubs.csv": CLUBS, "Sign-up (Responses).csv": EXPORT})
        assert "Amara wants Archery most or Amara wants Chess most" in user.text("#problems")
        user.assert_accessible()
        user.press("higher is better")
        assert user.texts("#lists li")[0] == "Amara wants Archery most, then Baking, then Chess."
        assert "6 students. There are 16 seats in 3 clubs" in user.text("#size")
        user.assert_accessible()
        user.press("Do this instead")
        user.assert_accessible()
        user.tick("Close those that stay below")
        user.press("Match", user.page.locator("main"))
        workbook = user.download("Download the result")
        assert user.clicks <= 5
        user.assert_accessible()

        got = [
            "Archery 1st",
            "Baking 1st",
            "Archery 1st",
            "Baking 1st",
            "Archery 1st",
            "Baking 2nd",
        ]
        assert [row.split(" ", 1)[1] for row in user.texts("#found tbody tr")] == got
        assert user.texts("#figures b") == ["6", "5", "6", "0"] and "Chess" in user.text("#closed")
        report = user.page.frame_locator("iframe.report").locator("#closed")
        assert report.inner_text() == "Chess"
        files = user.unzipped("All tables")
        assert files == user.by_command(folder) and files["results.xlsx"] == workbook
        shown = user.text()
    with serving(folder) as server:
        user = visit(server.address)
        assert user.texts("#files a") == ["Clubs.csv", "Sign-up (Responses).csv", "settings.toml"]
        user.press("See the latest result")
        assert user.text() == shown and user.download("Download the result") == workbook

        user.step("Rules")
        assert "can take away seats" in user.text("#again")
        user.tick("Best choices in total")
        user.press("Match again")
        assert "least-ranks" in user.unzipped("All tables")["summary.json"].decode()
        assert contents(folder / "runs/1-solve/results") == files


def test_a_district(visit, folder, tmp_path, cli):
    cli("generate", "district", "--students", 400, "--seed", 1, "--out", "raw")
    students = {row["student"]: row for row in rows("raw/students.csv")}
    zones = {row["school"]: row["zone"] for row in rows("raw/schools.csv")}
    with serving(folder) as server:
        user = visit(server.address)
        user.drop(
            {
                name: (tmp_path / "raw" / name).read_bytes()
                for name in ("schools.csv", "students.csv")
            }
        )
        user.assert_accessible()
        # The rules that these columns suggest are set in the next step.
        while user.texts("#problems li"):
            user.press("Do not use it")
        user.press("go on to the rules")
        user.unfold("Give some students priority")
        for words in ("Has the same zone", "Has a sibling at the school"):
            user.tick(words)
            user.press("Add as a priority")
        user.press("Move up: has a sibling")
        user.tick("Meals: free")
        user.tick("Meals: reduced")
        user.type("Your words", "has a low income")
        user.type("seats for them", "20%")
        user.press("Set these seats aside")
        user.page.get_by_label("sure of the school").select_option("current_school")
        user.press("Save these")
        user.assert_accessible()

        classes, poor = Counter(), 0
        for own in students.values():
            listed = {
                own[key] for key in own if key.startswith("choice") or key == "current_school"
            } - {""}
            poor += len(listed) * (own["meals"] != "paid")
            classes.update(
                0 if c == own["sibling_school"] else 1 if zones[c] == own["zone"] else 2
                for c in listed
            )
        assert user.texts("#classes .soft") == [f"{classes[at]:,} applications" for at in range(3)]
        seats = sum(int(row["capacity"]) // 5 for row in rows("raw/schools.csv"))
        assert user.texts("#reserves .soft") == [f"{seats} seats, {poor:,} applications"]

        user.type("Number for the draw", 2027)
        user.press("Match", user.page.locator("main"))
        first = user.unzipped("All tables")
        assert first == user.by_command(folder)
        by_hand = {
            "priorities": ["sibling", "zone"],
            "guarantee": "current_school",
            "facts": {
                "sibling": {"school_in": "sibling_school"},
                "zone": {"same": "zone"},
                "poor": {"column": "meals", "is": ["free", "reduced"]},
            },
            "reserves": [{"name": "poor", "for": "poor", "seats": "20%"}],
        }
        expected = pm.solve(pm.Market.read("raw", policy=by_hand), seed=2027)
        offers = {
            row["student"]: row["school"] or None for row in table_of(first["assignment.csv"])
        }
        assert offers == expected.assignment

        child = next(row for row in table_of(first["assignment.csv"]) if row["rank"] == "2")[
            "student"
        ]
        user.type("Name or id", f"{students[child]['student_name'].lower()} {child}")
        user.press("Find")
        why = cli("explain", folder, folder / "runs/1-solve/results/assignment.csv", child).out
        assert " ".join(why.split()) in user.text("#why")
        user.assert_accessible()
        user.unfold("Add a date")
        user.type("Reply by", "7 May")
        user.press("Write the letters")
        letters = table_of(user.unzipped("Download the letters")["letters.csv"])
        assert {row["student"]: row["school"] or None for row in letters} == offers
        user.press("Student 1", user.page.locator("#found"))
        user.unfold("Preview their letter")
        assert (
            "by 7 May" in user.page.frame_locator("iframe.letter").locator("article").inner_text()
        )

        user.press("Go on to the next round")
        user.tick("S002")
        user.tick("S003")
        user.press("Save these declines")
        user.drop({"replies.csv": "student,answer / S100,declined / S101,accepted"})
        user.unfold("Change seats")
        user.type("Seats at School 1, grade K", 77)
        user.press("Save these schools")
        user.assert_accessible()
        noted = user.text("#noted")
        assert "3 students declined: S002, S003, S100" in noted and "to 77 seats" in noted
    with serving(folder) as server:
        user = visit(server.address)
        user.step("Next round")
        assert user.text("#noted") == noted
        user.press("Run round 2")
        user.assert_accessible()
        second = user.unzipped("All tables")
        assert second == user.by_command(folder)
        larger = rows("raw/schools.csv")
        larger[0]["capacity"] = "77"
        assert rows(folder / "schools.csv") == larger
        (tmp_path / "raw/schools.csv").write_bytes((folder / "schools.csv").read_bytes())
        later = pm.update(pm.Market.read("raw", policy=by_hand), expected, ["S002", "S003", "S100"])
        seats = {
            row["student"]: row["school"] or None for row in table_of(second["assignment.csv"])
        }
        assert seats == later.assignment
        moved = sum(offers[s] not in (None, c) for s, c in seats.items())
        assert f" {moved} moved to one that they prefer" in user.text("#round") and moved
        assert "0 came and 3 left" in user.text("#round")

        user.step("What if")
        user.press("Compare the ways")
        assert json.loads(user.unzipped("All tables")["compare.json"])["students"] == len(seats)
        user.step("What if")
        user.type("How many seats", 2)
        user.press("Find where")
        planned = json.loads(user.unzipped("All tables")["summary.json"])
        assert (planned["round"], planned["students"]) == (3, len(seats))


def test_what_if_from_an_example(user, folder):
    user.press("School clubs")
    user.press("Do this instead")
    user.step("What if")
    user.assert_accessible()
    for button, label, number, page in (
        ("Compare the ways", None, None, "compare.html"),
        ("Find where to add them", "How many seats", 4, "plan.html"),
        ("Work out the chances", "How many lotteries", 5, None),
    ):
        user.step("What if")
        if label:
            user.type(label, number)
        user.press(button)
        if page == "plan.html":
            assert "minimum sizes" in user.text("#message")
            user.assert_accessible()
            user.press("Plan without them")
        files = user.unzipped("All tables")
        assert page is None or user.download("Download this page") == files[page]
        assert page is None or files == user.by_command(folder)
    user.assert_accessible()
    mean = next(
        row["mean"] for row in table_of(files["spread.csv"]) if row["measure"] == "first_choice"
    )
    assert f"{float(mean):.1f}" in user.page.frame_locator("iframe").locator("#spread").inner_text()


def test_what_if_after_a_match_with_options_that_trials_do_not_take(user, folder):
    user.press("School clubs")
    user.press("Do this instead")
    for option in ("Best choices", "Close those", "Give free"):
        user.tick(option)
    user.press("Match", user.page.locator("main"))
    user.step("What if")
    user.type("How many lotteries", 3)
    user.press("Work out")
    assert user.text("h1") == "Each student's chances"
    user.step("What if")
    user.type("How many seats", 3)
    user.press("Find where")
    user.press("Plan without them")
    warnings = " ".join(user.texts("main .note li"))
    assert "“The way of giving seats” is not applied" in warnings
    assert "settings.toml" not in warnings
    assert tomllib.loads((folder / "settings.toml").read_text())["fill"] is True

    (folder / "settings.toml").write_text("seed = [")
    user.step("Match")
    assert user.text("h1") == "The match is done"


def test_a_closure_an_appeal_and_a_late_applicant(user, folder):
    lists = "student,lottery,choice_1,choice_2 / p,1,A,C / q,2,A,B / r,3,B,C"
    user.drop({"schools.csv": "school,capacity / A,1 / B,1 / C,3", "students.csv": lists})
    user.press("go on")
    user.press("Match", user.page.locator("main"))
    user.step("Files")
    user.drop({"students.csv": lists + " / s,4,C,"})
    user.step("Next round")
    user.unfold("Change seats")
    user.tick("Close B")
    user.press("Save these schools")
    user.unfold("Admit a student")
    user.type("Student's name or id", "nobody")
    user.press("Note the appeal")
    assert "No student fits" in user.text("#message")
    user.type("Student's name or id", "r")
    user.press("Note the appeal")
    assert "1 new student" in user.text("#noted")
    user.press("Run round 2")
    assert user.texts("#found tbody tr") == ["p A 1st", "q No seat", "r A not listed", "s C 1st"]
    assert user.unzipped("All tables") == user.by_command(folder)
    assert (folder / "earlier/students (1).csv").read_text() == lists.replace(" / ", "\n")


def test_a_hand_written_policy_keeps_its_comments_and_other_keys(user, folder):
    policy = """# Agreed by the board.
priorities = ["staff"]  # never change
tickets = { staff = 2 }

[facts]
staff = { column = "staff" }  # from payroll

[[reserves]]
name = "open"
"""
    students = "student,staff,meals,choice_1 / p,yes,free,A / q,no,paid,A / r,no,free,A"
    user.drop(
        {"schools.csv": "school,capacity / A,2", "students.csv": students, "mine.toml": policy}
    )
    user.press("go on")
    user.unfold("Give some students priority")
    user.tick("Meals: free")
    user.type("seats for them", 3)
    user.press("Set these seats aside")
    assert "has 2 seats, but reserves 3" in user.text("#message")
    assert (folder / "policy.toml").read_text() == policy
    user.type("seats for them", 1)
    user.press("Set these seats aside")
    user.tick("Meals: paid")
    user.tick("Staff: yes")
    user.press("Add as a priority")
    text = (folder / "policy.toml").read_text()
    assert re.findall("#.*", text) == re.findall("#.*", policy)
    now = tomllib.loads(text)
    assert now["tickets"] == {"staff": 2} and [e["name"] for e in now["reserves"]] == [
        "meals_free",
        "open",
    ]
    assert now["facts"][now["priorities"][1]]["all"] == ["staff_yes", "meals_paid"]
    user.press("Remove the seats for")
    user.press("Remove the priority: staff", user.page.locator("#classes li").first)
    user.unfold("Edit the rules as text")
    user.type("policy.toml", "priorities = [")
    user.press("Save the text")
    assert "not valid TOML" in user.text("#message")
    assert user.page.get_by_label("policy.toml").input_value() == "priorities = ["
    left = tomllib.loads((folder / "policy.toml").read_text())
    assert left["priorities"] == now["priorities"][1:] and left["reserves"] == [{"name": "open"}]


def test_questions_are_buttons_at_every_step(user, folder):
    clubs = "Club,Max,Min / Art,2,2 / Judo,3,"
    students = "Name,Choice 1,Backup,Attending / P1,Art,Judo,yes / P2,Art,Judo,yes / P3,Judo,,no"
    user.drop({"clubs.csv": clubs, "students.csv": students})
    user.assert_accessible()
    user.press("Do not use it")
    user.press("Do not use it")
    user.press("Undo: Do not use “Backup”")
    user.press("It is choice 2")
    assert tomllib.loads((folder / "settings.toml").read_text())["ignore"] == ["Attending"]
    user.press("Do this instead")
    user.press("Match", user.page.locator("main"))
    user.step("Next round")
    user.drop({"replies.csv": "Name,Comment / P1,We are moving to another town"})
    user.press("They all leave")
    user.press("Run round 2")
    assert "Art would have 1 student" in user.text("#message")
    user.press("Close Art")
    user.step("Next round")
    assert user.texts("#noted li") == ["Nothing yet."]
    user.step("Match")
    assert user.texts("#found tbody tr") == ["P2 Judo 2nd", "P3 Judo 1st"]


def test_the_folder_of_an_earlier_release_goes_on(visit, folder, tmp_path):
    shutil.unpack_archive(ROOT / "tests/data/release-0.3.0.zip", tmp_path / "release")
    stored = json.loads((tmp_path / "release/record.json").read_bytes())["page"]
    shutil.copytree(tmp_path / "release" / stored["folder"], folder, dirs_exist_ok=True)
    with serving(folder) as server:
        user = visit(server.address)
        user.step("Match")
        assert user.texts("#found tbody tr") == stored["seats"]
        user.step("Next round")
        user.press("Run round 2")
        assert "0 came and 1 left" in user.text("#round")


def test_a_table_with_no_header_or_with_students_in_columns_is_read_by_clicks(user):
    turned = "Name,Ann,Bo / Choice 1,Clay,Judo / Choice 2,Judo,Clay"
    user.drop({"a.csv": "Clay,1 / Judo,1", "b.csv": turned})
    user.press("Use “B” as")
    user.press("is a student")
    user.press("Do this instead")
    user.press("Match", user.page.locator("main"))
    assert user.texts("#found tbody tr") == ["Ann Clay 1st", "Bo Judo 1st"]


def test_a_districts_own_headers_make_rules_and_students_are_found(user, folder):
    schools = "School,Seats,Zone / Oak,1,North / Elm,1,South"
    students = (
        "First name,Last name,Email,Choice 1,Choice 2,Home Zone,FRL Status"
        " / Al,Ash,a@x.org,Oak,Elm,South,Free / Bo,Fir,b@x.org,Oak,Elm,North,FREE"
        " / Cy,Yew,c@x.org,Oak,,South,Paid / Di,Yew,d@x.org,Oak,,South,Free"
    )
    user.drop({"schools.csv": schools, "students.csv": students})
    assert "may attend" in user.text("#problems") and "come first" in user.text("#problems")
    user.press("Do not use it")
    user.correct("students.csv", student="Email")
    user.press("go on")
    user.type("Number for the draw", 12345)
    user.unfold("Give some students priority")
    assert user.texts("#builder .tick")[:3] == [
        "Has the same Zone as the school",
        "FRL Status: Free",
        "FRL Status: Paid",
    ]
    user.tick("same Zone")
    user.press("Add as a priority")
    assert user.page.get_by_label("Number for the draw").input_value() == "12345"
    user.press("Match", user.page.locator("main"))
    assert user.texts("#found tbody tr")[:2] == ["Al Ash a@x.org Elm 2nd", "Bo Fir b@x.org Oak 1st"]
    user.type("Name or id", "Fir, Bo")
    user.press("Find")
    assert user.text("#total") == "1 student" and "Bo Fir (student" in user.text("#why")
    user.type("Name or id", "")
    user.page.locator("[name=at]").select_option(label="No seat")
    user.press("Find")
    assert [row[:6] for row in user.texts("#found tbody tr")] == ["Cy Yew", "Di Yew"]

    user.page.get_by_label("Language").select_option(label="Español")
    user.press("edit its wording")
    assert (
        "A la familia de Al Ash" in user.page.frame_locator("iframe").locator("body").inner_text()
    )
    user.type("The letter", "{{ greeting }} {{ school_name }}!")
    user.press("Save and preview")
    user.press("Back to the letters")
    user.press("Write the letters")
    assert (
        "A la familia de Bo Fir: Oak!"
        in user.unzipped("Download the letters")["letters.csv"].decode()
    )
