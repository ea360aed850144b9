"""Letters: what they say, whose words they use, and how they print."""

import re
import string
from pathlib import Path

import pytest
from helpers.browser import chromium, measured, needs_browser
from helpers.folders import read
from helpers.pages import parse
from helpers.support import contents, rows

import paretomatch as pm
from paretomatch.report.explain import letters

MARKUP = '<img src=x onerror="document.title=1">&amp;{{ 7*7 }}'
FILES = {
    "schools": "school,name,capacity / A,North,1 / B,=1+1,1 / C,<i>East</i>,1",
    "students": "student,name,email,lottery,choice_1,choice_2 / "
    'p,First,p@example.org,1,A,B / q,Second,,2,A,B / r,"{}",,3,A,B / s,,,4,B,A'.format(
        MARKUP.replace('"', '""')
    ),
}


@pytest.fixture
def small(cli):
    Path("in").mkdir()
    read(Path("in"), FILES)
    cli("solve", "in", "--seed", 1, "--fill", "--out", "out")
    return lambda *more, **how: cli(
        "letters", "in", "out/assignment.csv", "--out", "letters", *more, "--force", **how
    )


def articles(folder):
    pages = sorted(Path(folder).glob("letters-*.html"))
    return [each for page in pages for each in parse(page.read_text("utf-8")).find("article")]


def test_a_small_districts_letters_word_for_word(small):
    small("--title", "<b>2027</b>")
    first, _, third, fourth = rows("letters/letters.csv")
    assert first == {
        **{"student": "p", "student_name": "First", "grade": "", "status": "assigned"},
        **{"school": "A", "school_name": "North", "rank": "1", "waitlists": ""},
        **{"previous_school": "", "previous_school_name": "", "email": "p@example.org"},
        "language": "en",
        "text": "First (student p) has a seat at North, their 1st choice.\n\n"
        "Their lottery number is 1 (lower comes first).",
    }
    assert third["text"].split("\n\n")[:2] == [
        f"{MARKUP} (student r) has a seat at <i>East</i>. It was not on their list, but it had a "
        "free seat, and none of their choices admitted them.",
        "1st choice, North: Of its 1 seat, 1 went to a student who came earlier in the lottery. "
        "They are number 2 on its waitlist.",
    ]
    assert (third["status"], third["rank"]) == ("placed", "")
    assert (fourth["status"], fourth["waitlists"]) == ("unassigned", "'=1+1: 2; North: 3")
    pages = articles("letters")
    assert [each.find("h1")[0].text for each in pages] == ["<b>2027</b>"] * 4
    assert MARKUP in pages[2].text and not any(each.find("img", "i") for each in pages)


def test_a_districts_letters_agree_with_its_tables(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(letters, "LETTERS_PER_FILE", 150)
    cli("generate", "district", "--students", 400, "--choices", 3, "--seed", 1, "--out", "in")
    market = pm.Market.read("in")
    first = pm.solve(market, "cycles", seed=1, fill=True)
    result = pm.update(market, first, ["S001", "S002"])
    result.write("out")
    cli("letters", "in", "out/assignment.csv", "--out", "letters")
    assert pm.letters(market, result, "direct") == 398 and contents("direct") == contents("letters")
    assert len(contents("letters")) == 4

    positions = {}
    for row in rows("out/waitlists.csv"):
        positions.setdefault((row["student"], row["school_name"]), []).append(row["position"])
    written = zip(
        rows("letters/letters.csv"), rows("out/assignment.csv"), articles("letters"), strict=True
    )
    for letter, row, page in written:
        student, shared = row["student"], letter.keys() & row.keys() - {"rank"}
        assert {k: letter[k] for k in shared} == {k: row[k] for k in shared} and len(shared) == 6
        assert letter["text"] == result.explain(student)
        assert all(paragraph in page.text for paragraph in letter["text"].split("\n\n"))
        assert set(re.findall(r"S\d{3}|Student \d+", page.text)) == {student, row["student_name"]}
        for school, text in re.findall(r"choice, (School \d+): (.*)", letter["text"]):
            assert sorted(re.findall(r"number (\d+)", text)) == sorted(
                positions.pop((student, school))
            )
    assert not positions
    assert cli("explain", "in", "out/assignment.csv", "S003").out == result.explain("S003") + "\n"

    monkeypatch.undo()
    pm.letters(market, result, folder := tmp_path / "letters", force=True)
    assert sorted(contents(folder)) == ["letters-001.html", "letters.csv"]


def test_our_template_as_generated_gives_our_letters(small, cli):
    small()
    ours = contents("letters")["letters-001.html"]
    cli("generate", "letter", "--out", "wording")
    small("--template", "wording/letter.html")
    assert contents("letters")["letters-001.html"] == ours
    assert rows("letters/letters.csv")[0]["text"].startswith(
        "School assignment\n\nTo the family of First,\n\nFirst (student p) has"
    )


def test_each_sign_is_escaped_as_jinja_does(cli):
    names = [f"a{sign}b" for sign in (*string.punctuation, "<0>", "%s", "\t", "\xe9")]
    lists = {name: list(dict.fromkeys([names[-1], name])) for name in names}
    market = pm.Market.from_dicts(lists, dict.fromkeys(names, 1))
    result, words = pm.solve(market, seed=1), {"title": "<1> %s", "contact": "100%"}
    cli("generate", "letter", "--out", "wording")
    pm.letters(market, result, "ours", **words)
    pm.letters(market, result, "jinja", template="wording/letter.html", **words)
    assert contents("ours")["letters-001.html"] == contents("jinja")["letters-001.html"]


@pytest.mark.parametrize("name", ["own.txt", "own.html"])
def test_a_districts_own_words(small, name):
    choices = (
        "{% for c in choices %}, {{ c.school }}/{{ c.waitlist }}/{{ c.taken.earlier }}{% endfor %}"
    )
    Path(name).write_text("\ufeffÀ {{ student_name }} : {{ rank }}" + choices, "utf-8")
    small("--template", name)
    expected = ["À First : 1", "À Second : 2, A/1/1", f"À {MARKUP} : , A/2/1, B/1/1"]
    assert [row["text"] for row in rows("letters/letters.csv")][:3] == expected
    assert [each.text for each in articles("letters")][:3] == expected


@pytest.mark.parametrize(
    ("template", "said"),
    [
        ("{{ scool }}", "did you mean school?"),
        ("\n{% if school %}", "line 2"),
        ("{{ school|no_such_filter }}", "no_such_filter"),
        ("\n\n{% for c in choices %}{{ c.nothing }}{% endfor %}", "line 3"),
        ("{{ student.__class__.__mro__ }}", "unsafe"),
        ("{{ choices.append(1) }}", "unsafe"),
        ("{% include 'in/students.csv' %}", "fails for student p"),
        ("\udce9", "not UTF-8"),
    ],
)
def test_a_faulty_template_writes_nothing(small, template, said):
    Path("own.html").write_bytes(template.encode(errors="surrogateescape"))
    error = small("--template", "own.html", status=2).err
    assert "own.html" in error and said in error and not Path("letters").exists()


def test_a_date_a_deadline_a_contact_and_how_to_appeal(small):
    Path("run.toml").write_text('date = 2027-04-16\nappeal = "Write to the <board>."')
    small("--config", "run.toml", "--deadline", "12 May", "--contact", "office@example.org")
    reply = "Please accept or decline this seat by 12 May."
    rest = ["To appeal: Write to the <board>.", "For questions, please contact office@example.org."]
    for row, page in zip(rows("letters/letters.csv"), articles("letters"), strict=True):
        paragraphs, steps = row["text"].split("\n\n"), [reply] * bool(row["school"]) + rest
        assert paragraphs[0] == "2027-04-16" and paragraphs[-len(steps) :] == steps
        assert all(each in page.text for each in paragraphs) and (reply in page.text) == bool(
            row["school"]
        )


@pytest.mark.parametrize(
    ("name", "template", "text"),
    [
        (
            "a.txt",
            "A\r\n  {% if rank %} \r\n{# no #}{% set x = 1 %}\r\nB\r\n{% endif %}\r\nC",
            "A\nB\nC",
        ),
        (
            "a.txt",
            "A {# why #}\n{% if rank %}B{% endif %}\nC{% if rank -%}\nD{% endif %}",
            "A \nB\nCD",
        ),
        ("a.txt", "{% raw %}{% x %}\n{% endraw %}{{ '%}' }}\nB", "{% x %}\n%}\nB"),
        (
            "a.txt",
            "{{ [choices|first, 1][1] }} {{ deadline }}|{{ previous_school ~ lapsed }}",
            "1 |",
        ),
        (
            "a.html",
            "<table><tr><th>A<th>B<tr><td></td> <td>C</td></table>D<p>E<p>F",
            "A\tB\n\nC\n\nD\n\nE\n\nF",
        ),
    ],
)
def test_a_template_comes_out_as_it_looks(small, name, template, text):
    Path(name).write_bytes(template.encode())
    small("--template", name)
    assert rows("letters/letters.csv")[0]["text"] == text


def test_a_blank_field_is_still_none(small):
    Path("own.txt").write_text(
        "{{ rank is none }} {{ rank == none }} {{ [rank, 1]|join('-') }} {{ rank|int }}"
    )
    small("--template", "own.txt")
    assert rows("letters/letters.csv")[2]["text"] == "True True -1 0"


def test_numbers_that_a_spreadsheet_rounded_still_give_waitlists(cli):
    pm.generate.city(200, 4, seed=1).write("in")
    cli("solve", "in", "--seed", 1, "--out", "out")
    cli("letters", "in", "out/assignment.csv", "--out", "before")
    table = Path("out/assignment.csv")
    table.write_text(re.sub(r"\d{9,}", lambda found: f"{int(found[0]):.5E}", table.read_text()))
    assert not cli("letters", "in", table, "--out", "after").err
    assert contents("after") == contents("before")


def test_warnings_of_an_unstable_assignment_and_an_unknown_lottery(small, cli):
    Path("own.csv").write_text("student,school\np,A\nq,\nr,\ns,\n")
    warnings = cli("letters", "in", "own.csv", "--out", "letters").err
    assert "tell 3 students that they should" in warnings and "no place on a waitlist" in warnings


@needs_browser
def test_in_a_browser_and_in_print(small, tmp_path):
    small()
    page = tmp_path / "letters/letters-001.html"
    for width in (390, 1200):
        probe = (
            "[d.documentElement.scrollWidth, d.images.length, d.querySelectorAll('article').length]"
        )
        assert measured(page, width, probe) == [width, 0, 4]
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'letters.pdf'}", page.as_uri())
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "letters.pdf").read_bytes())) == 4


@pytest.mark.parametrize("publish", [False, True])
def test_another_childs_value_is_only_given_if_it_is_published(tmp_path, publish):
    files = {
        "schools": "school,capacity / A,1",
        "students": "student,income,born,choice_1 / P1,18250,2019-03-04,A / P2,64000,2019-05-06,A",
    }
    steps = [{"column": "income", "publish": True} if publish else "income", "born"]
    market = read(tmp_path, files, policy={"then_by": steps})
    result = pm.solve(market, seed=1)
    (template := tmp_path / "all.txt").write_text("{{ choices }}")
    pm.letters(market, result, tmp_path / "out", template=template)
    for text in (result.explain("P2"), rows(tmp_path / "out/letters.csv")[1]["text"]):
        assert "64000" in text and "2019-03-04" not in text and ("18250" in text) == publish
