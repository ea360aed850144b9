"""Organisers finish their jobs on the page, with its defaults and no file edited by hand."""

import csv
import io
import json
from collections import Counter

import pytest
from helpers import organisers
from helpers.app import serving
from helpers.browser import needs_browser
from helpers.organisers import Board

pytestmark = needs_browser


def records(files, name):
    return list(csv.DictReader(io.StringIO(files[name])))


def arranged(user):
    user.press("Arrange", user.page.locator("form.kept"))
    return Board(user)


def add_rule(user, form, student, rule, other):
    menus = user.page.locator(f"#{form} select")
    for at, label in enumerate((student, rule, other)):
        menus.nth(at).select_option(label=label)
    user.press(f"Add this {form}")


def answer_every_question(user):
    while user.page.locator("#problems").count():
        with user.page.expect_navigation():
            user.page.locator("#problems button").first.click()


def assert_it_outlasts_the_server(visit, folder, places):
    with serving(folder) as server:
        user = visit(server.address)
        user.press("See the latest result")
        assert Board(user).places() == places
        Board(user).assert_downloads_equal()


def test_clubs_for_two_terms(visit, folder):
    files = organisers.clubs(1)
    roster = {row["Name"]: row for row in records(files, "Roster.csv")}
    latest = {row["Name"]: row for row in records(files, "Term 1 (Responses).csv")}
    first, second = [name for name in latest if latest[name]["First choice"] == "Yoga"][:2]
    silent = next(name for name in roster if name not in latest)
    with serving(folder) as server:
        user = visit(server.address)
        user.drop(files)
        answer_every_question(user)
        assert "240 students. 20 gave no choices" in user.text("#size")
        assert "school" not in user.text().lower()
        user.assert_accessible()
        user.press("go on to the rules")
        add_rule(user, "pair", first, "must be apart from", second)
        add_rule(user, "place", silent, "must be in", "Baking")
        user.assert_accessible()
        board = arranged(user)
        places = board.places()
        assert len(places) == 240 and places[first] != places[second] and places[silent] == "Baking"
        assert all(8 <= size <= 20 for size in Counter(places.values()).values())
        assert all(roster[n]["Grade"] != "6" for n in places if places[n] in ("Archery", "Film"))
        firsts = sum(places[name] == row["First choice"] for name, row in latest.items())
        assert user.texts("#figures b") == ["240 of 240", f"{firsts} of 220", "0"]

        sizes = Counter(places.values())
        roomy = next(c for c in sizes if sizes[c] < 20 and c not in ("Archery", "Film"))
        mover = next(
            name
            for name, row in latest.items()
            if places[name] == row["First choice"] and sizes[places[name]] == 20
            if roomy not in row.values()
        )
        assert board.drag(mover, roomy) == f"You moved {mover} to {roomy}."
        places[mover] = roomy
        assert board.places() == places and "not on their list" in board.card(mover).inner_text()
        assert user.texts("#figures b") == ["240 of 240", f"{firsts - 1} of 220", "0"]
        user.page.get_by_label("Show").select_option("unlisted")
        assert set(board.places()) == {n for n in latest if places[n] not in latest[n].values()}
        user.page.get_by_label("Show").select_option("all")
        board.assert_downloads_equal()
        [homeroom] = (page for page in board.printed() if "Homeroom: 7B" in page)
        own = [f"{n} {places[n]}" for n in sorted(roster) if roster[n]["Homeroom"] == "7B"]
        assert homeroom.endswith(" ".join(own)) and "school" not in user.text().lower()
    assert_it_outlasts_the_server(visit, folder, places)

    with serving(folder) as server:
        user = visit(server.address)
        user.press("See the latest result")
        Board(user)
        user.press("Start the next term")
        user.press("Remove Term 1")
        user.drop({name: own for name, own in organisers.clubs(2).items() if "Term" in name})
        user.press("go on to the rules")
        assert user.texts("#rules .grow") == [f"{first} must be apart from {second}"]
        again = arranged(user).places()
        assert len(again) == 240 and all(again[name] != places[name] for name in places)
        unlucky = {name for name, row in latest.items() if places[name] != row["First choice"]}
        summary = json.loads(user.unzipped("All results")["summary.json"])
        assert mover in unlucky and {*summary["last_term"]["no_first"]} & {*latest} == unlucky
        user.press("Arrange again")
        assert Board(user).places() == again


def test_an_activity_day_from_german_files_to_german_slips(visit, folder):
    with serving(folder) as server:
        user = visit(server.address)
        user.drop(organisers.activity_day())
        answer_every_question(user)
        user.press("go on to the rules")
        board = arranged(user)
        assert user.texts("#periods button") == ["1", "2", "3"]
        user.page.get_by_label("Language").select_option(label="Deutsch")
        user.press("Use these")
        board = Board(user)
        *lists, slips = board.printed()
        assert "Personen Nr. Name Klasse" in lists[0] and "Klasse: 5a" in lists[-2]
        name, workshop = next(iter(board.places().items()))
        assert f"{name} " in slips and f" 1 {workshop} Raum 1" in slips.partition(name)[2][:30]
        letters = user.unzipped("Download the letters")["letters.csv"].decode()
        assert f"An die Familie von {name}" in letters and "Das war die 1. Wahl." in letters

        board.select(name)
        user.page.get_by_label("Move to").select_option(label="No group")
        assert board.press("Move") == f"You moved {name} out of {workshop} (1)."
        assert user.texts("#figures b")[0] == "69 of 70" and "1 Keine Gruppe" in board.printed()[-1]
        user.assert_accessible()
        places = board.places()
        board.assert_downloads_equal()
    assert_it_outlasts_the_server(visit, folder, places)


def classes(user, count=120, groups="7A, 7B, 7C, 7D"):
    user.drop(files := organisers.year_group(count))
    user.press("go on to the rules")
    user.type("How many groups", groups)
    user.tick("Gender")
    user.tick("Level")
    return arranged(user), {row["Name"]: row for row in records(files, "Year 7.csv")}


def friends_met(pupils, places):
    return {
        name: sum(places[row[f"Friend {n}"]] == places[name] for n in (1, 2, 3))
        for name, row in pupils.items()
    }


def test_classes_with_friends_and_balance(visit, folder):
    with serving(folder) as server:
        user = visit(server.address)
        board, pupils = classes(user)
        first = board.places()
        assert set(Counter((first[n], pupils[n]["Gender"]) for n in first).values()) == {15}
        assert min(friends_met(pupils, first).values()) == 1
        assert user.texts("#figures b") == ["120 of 120", "120 of 120", "0"]

        name = board.columns()["7A"][0]
        board.drag(name, "7B")
        assert "7B must have 30 students, but has 31" in board.card(name).inner_text()
        user.page.locator("#offers button").first.wait_for()
        friends = sorted(pupils[name][f"Friend {n}"] for n in (1, 2, 3))
        assert sorted(user.texts(".student.friend b")) == friends
        user.assert_accessible()
        dragged, effect = board.places(), user.text("#offers small")
        board.press(user.text("#offers button"))
        swapped = board.places()
        assert set(Counter(swapped.values()).values()) == {30} and swapped[name] == "7B"
        before, after = friends_met(pupils, dragged), friends_met(pupils, swapped)
        for pupil in pupils:
            assert (f"{pupil} then has {after[pupil]} " in effect) == (
                before[pupil] != after[pupil]
            )
        with_one = sum(map(bool, after.values()))
        assert user.texts("#figures b") == ["120 of 120", f"{with_one} of 120", "0"]
        board.assert_downloads_equal()
        assert "Undone" in board.press("Undo") and board.places() == dragged

        assert board.press("Pin here") == f"You pinned {name}."
        other = board.columns()["7B"][-1]
        user.page.get_by_label("Another student").select_option(label=other)
        board.press("Keep apart")
        assert "must be apart, but share 7B" in board.card(other).inner_text()
        user.press("Arrange again")
        board = Board(user)
        places = board.places()
        assert places[name] == "7B" != places[other] and "pinned" in board.card(name).inner_text()
        moved = {pupil for pupil in places if places[pupil] != dragged[pupil]}
        assert moved == {other} and user.texts("#figures b")[-1] == "0"
        assert (
            user.unzipped("All results")["arrangement.csv"]
            == user.by_command(folder)["arrangement.csv"]
        )
    assert_it_outlasts_the_server(visit, folder, places)


def test_projects_with_supervisors_and_pre_allocations(visit, folder):
    files = organisers.projects()
    supervisor = {row["Project"]: row["Supervisor"] for row in records(files, "Projects.csv")}
    with serving(folder) as server:
        user = visit(server.address)
        user.drop(files)
        answer_every_question(user)
        user.press("go on to the rules")
        board = arranged(user)
        places = board.places()
        loads = Counter(map(supervisor.get, places.values()))
        assert len(places) == 38 and max(loads.values()) == 7
        for row in records(files, "Students.csv")[:3]:
            assert places[row["Student"]] == row["Pre-allocated project"]
        sizes = Counter(places.values())
        title = next(t for t in supervisor if loads[supervisor[t]] == 7 and sizes[t] < 3)
        name = next(n for n in places if supervisor[places[n]] != supervisor[title])
        board.drag(name, title)
        assert f"{supervisor[title]} takes at most 7 students" in board.card(name).inner_text()
        assert "does not keep" in user.unzipped("All results")["report.html"].decode()
        board.press("Undo")
    assert_it_outlasts_the_server(visit, folder, places)


@pytest.fixture
def small(user):
    return classes(user, 12, "Red, Blue, Green")[0]


def test_one_tab_cannot_undo_or_download_what_it_has_not_seen(small, visit, folder):
    second = Board(visit(small.page.url))
    one, two = small.columns()["Blue"][:2]
    small.drag(one, "Red")
    assert "changed in another tab" in second.drag(two, "Green")
    assert second.places() == small.places() and second.places()[two] == "Blue"
    second.drag(two, "Green")
    assert "changed in another tab" in small.press("Undo") and small.places()[two] == "Green"
    second.press("Undo")
    small.user.press("Download the workbook")
    assert "changed in another tab" in small.user.text()


def test_the_board_works_by_keyboard_and_on_a_phone(small):
    page, keys, name = small.page, small.page.keyboard, small.columns()["Blue"][1]
    page.get_by_role("link", name="Print and send").focus()
    for key in ("Tab", "ArrowDown"):
        keys.press(key)
    small.changed(lambda: keys.press("Shift+ArrowRight"))
    small.changed(lambda: keys.press("Shift+ArrowRight"))
    assert small.places()[name] == "Red" and name in page.evaluate(
        "document.activeElement.innerText"
    )
    keys.press("Enter")
    assert page.evaluate("document.activeElement.id") == "selected"
    keys.press("Escape")
    small.changed(lambda: keys.press("Control+z"))
    assert small.places()[name] == "Green"

    page.set_viewport_size({"width": 360, "height": 740})
    small.select(name)
    page.get_by_label("Move to").select_option(label="Blue")
    small.press("Move")
    assert small.places()[name] == "Blue"
    small.user.assert_accessible()


def test_a_letters_wording_is_edited_with_a_preview_or_dropped(small):
    user, preview = small.user, small.page.frame_locator("iframe").locator("body")
    user.press("edit its wording")
    user.assert_accessible()
    user.type("The letter", "Dear {{ student_nam }}")
    user.press("Save and preview")
    assert "did you mean student_name" in user.text("#message")
    user.type("The letter", "Dear {{ student_name }} <b>{{ groups[0].group }}</b>")
    user.press("Save and preview")
    name = preview.inner_text().removeprefix("Dear ").rpartition(" ")[0]
    user.press("Back to the letters")
    assert f"Dear {name} {Board(user).places()[name]}" in str(user.unzipped("Download the letters"))
    user.step("Files")
    user.drop({"brief.txt": "Hallo,\n{{ student_name }}, bis bald"})
    assert "brief.txt" not in user.texts("#files a")
    user.press("See the latest result")
    assert f"{name}, bis bald" in user.unzipped("Download the letters")["letters.csv"].decode()
