"""The files of four organisers' jobs, and what one does on the board."""

import io
import re
from collections import defaultdict
from random import Random

import openpyxl

_FIRST = [
    "Ada",
    "Ben",
    "Cleo",
    "Dev",
    "Elif",
    "Finn",
    "Gita",
    "Hugo",
    "Ines",
    "Jon",
    "Kemal",
    "Lea",
    "Milo",
    "Nora",
    "Omar",
    "Pia",
]
_LAST = [
    "Ash",
    "Birch",
    "Cedar",
    "Elm",
    "Fir",
    "Hazel",
    "Larch",
    "Maple",
    "Oak",
    "Pine",
    "Rowan",
    "Spruce",
    "Teak",
    "Willow",
    "Yew",
]
CLUBS = (
    *("Archery", "Baking", "Chess", "Choir", "Coding", "Drama", "Film", "Football"),
    *("Gardening", "Knitting", "Pottery", "Robotics", "Science", "Yoga"),
)


def text_of(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def names(count, rng):
    return rng.sample([f"{first} {last}" for first in _FIRST for last in _LAST], count)


def favourites(options, count, rng):
    return sorted(options, key=lambda own: rng.random() * (1 + options.index(own)) ** 0.5)[:count]


def clubs(term):
    """240 pupils on a roster, of whom 20 never answer and 12 answer twice."""
    pupils, rng = names(240, Random(0)), Random(term)
    grade = {name: 6 + at % 3 for at, name in enumerate(pupils)}
    roster = [(name, grade[name], f"{grade[name]}{'AB'[at % 2]}") for at, name in enumerate(pupils)]
    answers = [
        (f"9/{13 + at // 60}/2026 8:{at % 60:02}:00", name, *favourites(CLUBS, 3, rng))
        for at, name in enumerate([*pupils[20:], *pupils[20:32]])
    ]
    limits = [(name, 8, 20, "7-8" if name in ("Archery", "Film") else "") for name in CLUBS]
    return {
        "Clubs.csv": text_of(("Club", "Min", "Max", "Grades"), *limits),
        "Roster.csv": text_of(("Name", "Grade", "Homeroom"), *roster),
        f"Term {term} (Responses).csv": text_of(
            ("Timestamp", "Name", "First choice", "Second choice", "Third choice"), *answers
        ),
    }


def activity_day():
    """German files with semicolons, for three periods."""
    rng, offered = Random(1), ["Töpfern", "Klettern", "Theater", "Kochen", "Fußball", "Zeichnen"]
    workshops = [
        f"{name};{n};14;Raum {n}{at}" for at, name in enumerate(offered) for n in (1, 2, 3)
    ]
    pupils = [
        ";".join([*name.split(), f"{5 + at % 2}a", *favourites(offered, 4, rng)])
        for at, name in enumerate(names(70, rng))
    ]
    header = "Vorname;Nachname;Klasse;1. Wunsch;2. Wunsch;3. Wunsch;4. Wunsch"
    return {
        "Angebote.csv": "\n".join(["Angebot;Schiene;Plätze;Raum", *workshops]).encode("cp1252"),
        "Wünsche.csv": "\n".join([header, *pupils]).encode("cp1252"),
    }


def year_group(count=120):
    rng = Random(2)
    pupils = names(count, rng) if count <= 240 else [f"Pupil {at}" for at in range(count)]
    rows = [
        (
            *(name, "FM"[at % 2], rng.choice(["low", "mid", "high"])),
            *(pupils[(at + step) % count] for step in rng.sample([-4, -3, -2, -1, 1, 2, 3], 3)),
        )
        for at, name in enumerate(pupils)
    ]
    header = ("Name", "Gender", "Level", "Friend 1", "Friend 2", "Friend 3")
    return {"Year 7.csv": text_of(header, *rows)}


def projects():
    """Each of six supervisors offers three projects for three, and takes seven students."""
    rng, titles = Random(3), [f"Topic {letter}" for letter in "ABCDEFGHIJKLMNOPQR"]
    offered = [(title, 3, f"Dr {_LAST[at // 3]}") for at, title in enumerate(titles)]
    students = [
        (name, *favourites(titles, 4, rng), titles[-1 - at] if at < 3 else "")
        for at, name in enumerate(names(38, rng))
    ]
    header = ("Student", "Choice 1", "Choice 2", "Choice 3", "Choice 4", "Pre-allocated project")
    return {
        "Projects.csv": text_of(("Project", "Places", "Supervisor"), *offered),
        "Supervisors.csv": text_of(("Supervisor", "Max"), *((f"Dr {n}", 7) for n in _LAST[:6])),
        "Students.csv": text_of(header, *students),
    }


class Board:
    """The board in one user's tab."""

    def __init__(self, user):
        self.user, self.page = user, user.page
        self.page.locator(".student").first.wait_for()

    def card(self, name):
        return self.page.locator(".student", has=self.page.get_by_text(name, exact=True)).first

    def column(self, title):
        return self.page.locator(".column", has=self.page.get_by_role("heading", name=title))

    def columns(self):
        """Returns the names in each column that has any, for the period that is shown."""
        found = self.page.evaluate(
            """[...document.querySelectorAll('.column:not(.nowhere)')].map(column => [
                 column.querySelector('h2').textContent,
                 [...column.querySelectorAll('.student b')].map(name => name.textContent)])"""
        )
        return {title: own for title, own in found if own}

    def places(self):
        return {name: title for title, own in self.columns().items() for name in own}

    def changed(self, act):
        """Does something that the server answers, and returns what the page then says."""
        self.page.evaluate("document.getElementById('said').textContent = ''")
        act()
        self.page.locator("#said:not(:empty)").wait_for()
        assert not self.user.errors
        return self.user.text("#said")

    def drag(self, name, title):
        target = self.column(title).get_by_role("heading")

        def act():
            self.card(name).hover()
            self.page.mouse.down()
            self.page.mouse.move(*(self.card(name).bounding_box()[axis] + 20 for axis in "xy"))
            target.evaluate("heading => heading.scrollIntoView({block: 'center'})")
            for _ in range(2):
                target.hover()
            self.page.mouse.up()

        return self.changed(act)

    def select(self, name):
        self.card(name).click()
        self.page.locator("#offers li").first.wait_for()

    def press(self, words):
        return self.changed(self.page.get_by_role("button", name=words).first.click)

    def printed(self):
        """Returns the text of the page that the button for lists opens."""
        with self.page.context.expect_page() as opened:
            self.user.find("Lists and slips").click()
        opened.value.locator(".slips").wait_for()
        sections = opened.value.locator("section").all_inner_texts()
        opened.value.close()
        return [" ".join(own.split()) for own in sections]

    def assert_downloads_equal(self):
        """The workbook, the lists and the letters each have what the columns do."""
        book = openpyxl.load_workbook(io.BytesIO(self.user.download("Download the workbook")))
        header, *students = book.worksheets[0].values
        letters = self.user.unzipped("Download the letters")["letters-001.html"].decode()
        lists, tabs = self.printed(), self.page.locator("#periods button").all()
        for tab in tabs or [None]:
            period = tab.inner_text() if tab else ""
            if tab:
                tab.click()
            at, written = header.index(period or "Group"), defaultdict(list)
            for row in (row for row in students if row[at]):
                written[row[at]].append(row[0])
            assert written == self.columns()
            for title, own in written.items():
                [page] = (text for text in lists if re.match(f"\\w+ {title} {period}", text))
                assert re.findall(r" \d+ ([A-Z][a-z]+ [A-Z][a-z]+)", page)[-len(own) :] == own
                for name in own:
                    [letter] = (part for part in letters.split("<article") if name in part)
                    start = f"{period}: " if period else "(The group is )?"
                    assert re.search(f'"outcome">{start}{title}', letter)
