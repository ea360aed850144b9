"""Whatever goes wrong, there is a plain message, the page stays up, and nothing is lost."""

import json
import os
import subprocess
import sys

import psutil
import pytest
from helpers.app import serving
from helpers.browser import needs_browser
from helpers.support import rows, started, wait_until

import paretomatch as pm

pytestmark = needs_browser

SMALL = {
    "schools.csv": "school,capacity / A,1 / B,1",
    "students.csv": "student,choice_1,choice_2 / p,A,B / q,A,B",
}


def everything(folder):
    files = (each for each in folder.rglob("*") if not each.name.endswith("app.lock"))
    return {str(each.relative_to(folder)): each.is_file() and each.read_bytes() for each in files}


def test_six_mistakes_stand_at_their_cells(user):
    wrong = "1,Cinay,2 / 2,Ciney,1 / 2,A,1"
    filler = "".join(f" / x{n},A,1" for n in range(90))
    user.drop(
        {
            "schools.csv": "school,capacity,floor_poor / A,2,3 / B,two, / Ciney,2, / D,2, / D,4,",
            "students.csv": "student,type,lottery / 1,poor,3 / 2,other,"
            + "".join(f" / x{n},other,{n + 9}" for n in range(90)),
            "applications.csv": f"student,school,rank / 1,A,1{filler} / {wrong}",
        }
    )
    place = """cells => cells.map(cell => [
        cell.closest('section').dataset.file, cell.parentNode.cells[0].textContent,
        cell.closest('table').rows[0].cells[cell.cellIndex].firstChild.textContent,
        cell.firstChild.nodeType == 3 ? cell.firstChild.data : '', cell.lastChild.textContent])"""
    found = {tuple(each[:4]): each[4] for each in user.page.eval_on_selector_all("td.bad", place)}
    expected = {
        ("schools.csv", "2", "floor_poor", "3"): "above the capacity",
        ("schools.csv", "3", "capacity", "two"): "not a number",
        ("schools.csv", "6", "school", "D"): "also in row 5",
        ("students.csv", "3", "lottery", ""): "is missing",
        ("applications.csv", "93", "school", "Cinay"): "did you mean Ciney",
        ("applications.csv", "95", "rank", "1"): "to another school",
    }
    assert found.keys() == expected.keys() and all(expected[at] in found[at] for at in found)
    assert "--" not in user.text() and user.text("h1").startswith("6 things")
    user.assert_accessible()
    user.step("Rules")
    assert user.text("h1").startswith("6 things")


def test_a_guess_is_corrected_from_a_menu_and_undone(user, folder):
    answers = "Pupil,Login,Wish,Spare,Points / Ann,a1,A,B,3 / Bo,b2,B,A,9"
    user.drop({"rooms.csv": "Code,Desks / A,1 / B,1", "answers.csv": answers})
    for file, table in (("rooms.csv", "schools"), ("answers.csv", "students")):
        if (menu := user.table(file).locator("[name=table]")).input_value() == "":
            menu.select_option(table)
            user.press("Apply changes", user.table(file))
    user.correct("rooms.csv", school="Code", capacity="Desks")
    user.correct("answers.csv", choice_1="Spare", choice_2="Wish")
    assert user.texts("#lists li") == ["Ann wants B most, then A.", "Bo wants A most, then B."]
    user.correct("answers.csv", choice_1="Wish", choice_2="Spare", student="Login", score="Points")
    assert user.texts("#lists li") == ["a1 wants A most, then B.", "b2 wants B most, then A."]
    user.press("Undo: Use \u201cLogin\u201d")
    assert user.texts("#lists li")[0] == "Ann wants A most, then B."
    user.correct("answers.csv", unused="Spare")
    assert user.texts("#lists li")[0] == "Ann wants A most."


def test_fixes_take_one_click_each(user):
    user.drop({"survey.csv": "Record ID,1st Choice,2nd Choice / 7,Clay,Judo / 8,Judo,Clay"})
    user.press("Check these files")
    user.type("same number of seats", 2)
    user.press("Use this number")
    assert user.texts("#lists li") == [
        "7 wants Clay most, then Judo.",
        "8 wants Judo most, then Clay.",
    ]
    assert "4 seats at 2" in user.text("#size")


def test_files_that_cannot_be_taken(user, folder, tmp_path):
    user.drop(SMALL)
    before = everything(folder)
    for name, content, said in (
        ("photo.png", b"\x89PNG\r\n", "is not a table"),
        ("students.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is not a table"),
        ("students.xlsx", b"PK\3\4 broken", "students.xlsx"),
        ("students.csv", b"", "is empty"),
        ("policy.toml", b"priorities = [", "not valid TOML"),
        (
            "settings.toml",
            b'[files]\nschools = "../schools.csv"',
            "only name tables in its own folder",
        ),
    ):
        user.drop({name: content})
        assert said in user.text("#message.bad") and everything(folder) == before, name
    with open(large := tmp_path / "large.csv", "wb") as file:
        file.truncate(200_000_001)
    with user.page.expect_navigation():
        user.page.locator("[type=file]").set_input_files(large)
    assert "over the limit of 200 MB" in user.text("#message") and everything(folder) == before
    user.assert_accessible()
    assert user.text("h1") == "Is this what your files say?"


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of a process's files")
def test_a_full_disk(visit, folder, monkeypatch):
    # Under the limit Python would keep a part of a compiled module, and fail on it ever after.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    with serving(folder) as server:
        user, process = visit(server.address), psutil.Process(server.pid)
        user.drop(SMALL)
        before, usual = everything(folder), process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (1000, usual[1]))
        user.drop({"students.csv": "student,choice_1" + " / p,A" * 500})
        assert "cannot be written" in user.text("#message") and everything(folder) == before
        user.press("go on")
        user.press("Match", user.page.locator("main"))
        assert "cannot be written" in user.text("#message") and not os.listdir(folder / "runs")
        user.assert_accessible()
        process.rlimit(psutil.RLIMIT_FSIZE, usual)
        user.press("Go back")
        user.press("Match", user.page.locator("main"))
        assert user.texts("#figures b") == ["2", "1", "2", "0"]


def test_two_tabs(user, visit, folder):
    user.drop(SMALL)
    other = visit(user.page.url)
    other.press("go on")
    user.correct("students.csv", unused="choice_2")
    before = everything(folder)
    other.press("Match", other.page.locator("main"))
    assert "perhaps in another tab" in other.text("#message") and everything(folder) == before
    other.press("Match", other.page.locator("main"))
    assert other.texts("#figures b") == ["1", "1", "1", "1"]


def test_cancel_and_a_kill_in_mid_run(visit, folder):
    pm.generate.city(3000, seed=1).write(folder)
    before = everything(folder)

    def begin(user):
        user.step("What if")
        user.type("How many lotteries", 100_000)
        user.press("Work out the chances", waiting=False)
        user.page.get_by_text("Drawing lotteries").wait_for()

    with serving(folder) as server:
        begin(user := visit(server.address))
        user.assert_accessible()
        other = visit(server.address)
        other.step("Rules")
        other.press("Match", other.page.locator("main"))
        assert "Another run is under way" in other.text("#message")
        user.press("Cancel")
        assert (
            user.text("h1") == "The run was cancelled" and not psutil.Process(server.pid).children()
        )
        assert everything(folder) == before | {"runs": False}
        begin(user)
        [child] = psutil.Process(server.pid).children()
    wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
    user.page.get_by_text("paretomatch has stopped").wait_for()
    with serving(folder):
        assert everything(folder) == before | {"runs": False}


def test_users_text_stays_text(user, folder):
    script, name = "<script>alert(1)</script>", '"><img src=x onerror=alert(2)>'
    quoted = name.replace('"', '""')
    students = f'student,student_name,{script}!,choice_1 / ../x,"{quoted}",yes,{script}'
    students += f" / =1+1,b,no,{script}"
    user.drop(
        {f"../{script} students.csv": students, "schools.csv": f"school,capacity / {script},1"}
    )
    assert sorted(os.listdir(folder.parent)) == ["work"]
    assert "__script_alert(1)__script_ students.csv" in os.listdir(folder)
    assert f"../x wants {script} most." in user.texts("#lists li")
    user.press("go on")
    user.unfold("Give some students priority")
    user.tick(f"{script}!: yes")
    user.press("Add as a priority")
    user.unfold("More settings")
    user.type("Heading", script)
    user.press("Match", user.page.locator("main"))
    user.press(name)
    assert f"{name} (student ../x) has a seat at {script}" in user.text("#why")
    assert user.page.frame_locator("iframe.report").locator("h1").inner_text() == script
    user.step("Next round")
    user.tick("=1+1")
    user.press("Save these declines")
    assert rows(folder / "next-round/1-solve/declined.csv") == [{"student": "'=1+1"}]
    user.press("Run round 2")
    assert "0 came and 1 left" in user.text("#round")
    assert not user.page.locator("main script, main img").count()


@pytest.mark.parametrize("form", ["workbook", "semicolons", "lists alone"])
def test_seats_are_changed_in_any_form_of_table(user, folder, tmp_path, form):
    lists = "student,lottery,choice_1,choice_2 / p,1,A,B / q,2,A,B"
    if form == "workbook":
        market = pm.Market.from_dicts(
            {"p": [*"AB"], "q": [*"AB"]}, {"A": 1, "B": 1}, lottery={"p": 1, "q": 2}
        )
        market.write(tmp_path / "all.xlsx")
        user.drop({"all.xlsx": (tmp_path / "all.xlsx").read_bytes()})
    elif form == "semicolons":
        schools = "Our schools\nSchool;Seats;Latitude;Head\nA;1;50,1;L\u00e9a\nB;1;50,2;Ed\n"
        user.drop({"Schools 2027.txt": schools.encode("cp1252"), "students.csv": lists})
    else:
        user.drop({"students.csv": lists, "settings.toml": "capacity = 1"})
    user.press("go on")
    user.press("Match", user.page.locator("main"))
    user.step("Next round")
    user.unfold("Change seats")
    user.type("Seats at A", 2)
    user.press("Save these schools")
    assert "A goes from 1 to 2 seats" in user.text("#noted"), user.text("#message")
    user.press("Run round 2")
    assert user.texts("#found tbody tr") == ["p A 1st", "q A 1st"]
    assert form != "semicolons" or rows(folder / "Schools 2027.csv")[0]["Head"] == "L\u00e9a"


def test_stop_keeps_the_best_so_far(visit, folder):
    pm.generate.projects(5000, seed=1).write(folder)
    (folder / "settings.toml").write_text("seed = 1\neffort = 100000")
    with serving(folder) as server:
        user = visit(server.address)
        user.step("Rules")
        user.press("Match", user.page.locator("main"), waiting=False)
        user.page.locator("progress[value]").wait_for()
        user.page.get_by_text("Giving out seats").wait_for()
        user.assert_accessible()
        user.press("Stop, and keep")
        summary = json.loads(user.unzipped("All tables")["summary.json"])
        assert summary["stopped_by"] == "interrupt" and summary["stable"]
        assert "cut short" in user.text("main")


def test_the_launcher_finds_its_way_back_and_the_page_quits(visit, tmp_path):
    opened = tmp_path / "opened"
    script = (
        "import webbrowser; from paretomatch.cli.launcher import main; "
        f"webbrowser.open = lambda address: print(address, file=open({str(opened)!r}, 'a')); main()"
    )
    command = [sys.executable, "-c", script]
    home = os.environ | {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)}
    with started(command, env=home) as first:
        wait_until(lambda: opened.exists() and any(tmp_path.glob("paretomatch-work/.*.html")))
        subprocess.run(command, env=home, check=True, timeout=60)
        way_back = opened.read_text().split()[1]
        assert way_back.startswith("file:")
        user = visit(way_back)
        user.press("School clubs")
        user.press("Quit paretomatch")
        assert user.text("h1") == "paretomatch has ended" and first.wait(30) == 0
    assert not any(tmp_path.glob("paretomatch-work/.*.html"))
