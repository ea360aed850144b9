"""Several responses from one student, and dates and times."""

import sys
from datetime import datetime, timedelta
from random import Random

import pytest
from helpers.folders import questions, read

import paretomatch as pm

SCHOOLS = {"schools": "school,capacity / A,1 / B,1"}
SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y/%m/%d %-I:%M:%S %p GMT+2",
    "%Y/%m/%d %-I:%M:%S\u202f%p CET",
    "%-m/%-d/%Y %-H:%M:%S",
    "%-m/%-d/%y %-I:%M %p",
    "%d/%m/%Y %H:%M",
    "%d-%m-%Y %H:%M",
    "%d.%m.%Y %H.%M.%S",
    "%-d-%b-%y %H:%M",
    "%A, %B %-d, %Y at %-I:%M%p",
    "%-d %B %Y %H:%M",
]


def order_of(tmp_path, times):
    lines = [f's{at},"{time}",A' for at, time in enumerate(times)]
    files = SCHOOLS | {"students": "\n".join(["student,Timestamp,choice_1", *lines])}
    market = read(tmp_path, files, columns={"lottery": "Timestamp"})
    numbers = pm.solve(market, "none").lottery
    return sorted(range(len(times)), key=lambda at: numbers[f"s{at}"])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_first_come_first_served(tmp_path, spelling):
    minutes = [*Random(1).sample(range(200_000), 30), 200_700, 200_760, 201_420, 201_480]
    times = [datetime(2026, 11, 20) + timedelta(minutes=each) for each in minutes]
    # Windows has another sign for a number without its leading zero.
    spelling = spelling.replace("%-", "%#") if sys.platform == "win32" else spelling
    parts = spelling.split("\u202f")  # Its strftime cannot take this space either.
    found = order_of(tmp_path, ["\u202f".join(map(each.strftime, parts)) for each in times])
    assert found == sorted(range(len(times)), key=times.__getitem__)


@pytest.mark.parametrize(
    "times",
    [
        ["12:30 AM", "9:05 a.m.", "12:10 PM", "1:00 pm"],
        ["2026-10-25 02:30 CEST", "2026-10-25 02:10 CET", "2026-10-25T03:00+01:00"],
        ["2026-09-01", "2026-09-01 00:00:01", "2026-09-01 00:00:01.5"],
        ["1/9/2026 8:00", "1/9/2026 10:00", "2/9/2026 7:00"],
        ["2026/11/01 1:30:00 AM ADT", "2026/11/01 1:10:00 AM AST"],
        ["2026/04/05 2:30:00 AM NZDT", "2026/04/05 2:10:00 AM NZST"],
        ["2.1.2026", "1.2.2026"],
        ["46266.25", "46266.5"],
    ],
)
def test_known_orders(tmp_path, times):
    assert order_of(tmp_path, times[::-1]) == list(range(len(times)))[::-1]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["1/2/2026", "2/1/2026"], "day or the month first, which changes the order"),
        (["13/1/2026", "1/13/2026"], "other dates have the day first"),
        (["2026-02-30", "2026-02-01"], "row 2.*is not a date or time"),
        (["2026-02-01", "soon"], "row 3.*is not a date or time"),
        (["2026-02-01 8:00", "9:00"], "cannot be compared"),
        (["2026-02-01 8:00", "2026-02-01 8:00Z"], "cannot be compared"),
        (["2026-02-01", ""], "the lottery number is missing"),
    ],
)
def test_times_without_an_order(tmp_path, times, message):
    with pytest.raises(pm.InputError, match=message):
        order_of(tmp_path, times)


@pytest.mark.parametrize("form", ["wide", "long"])
@pytest.mark.parametrize("seed", range(5))
def test_the_last_response_counts_in_any_row_order(tmp_path, form, seed):
    rng, lines, expected = Random(seed), [], {}
    for minute in range(25):
        student, listed = f"s{rng.randrange(8)}", tuple(rng.sample("AB", rng.randint(1, 2)))
        expected[student], start = listed, f"9/1/2026 8:{minute:02}:00,{student}"
        if form == "wide":
            lines.append(",".join([start, *listed]))
        else:
            lines += [f"{start},{school},{rank}" for rank, school in enumerate(listed, 1)]
    rng.shuffle(lines)
    header = "Timestamp,student," + ("Choice 1,Choice 2" if form == "wide" else "school,rank")
    files = SCHOOLS | {"applications": "\n".join([header, *lines])}
    assert read(tmp_path, files, latest="timestamp").preferences == expected
    with pytest.raises(pm.InputError, match=r"--latest COLUMN|latest='Timestamp'"):
        read(tmp_path, files)


def latest(tmp_path, lines, **options):
    text = f"When,Name,Email,Choice 1 / {lines}"
    return read(tmp_path, SCHOOLS | {"students": text}, **{"latest": "When"} | options)


def test_day_and_month_only_matter_within_one_students_responses(tmp_path):
    lines = "1/2/2026,p,,A / 1/3/2026,p,,B / 2/1/2026,q,,A"
    assert latest(tmp_path, lines).preferences == {"p": ("B",), "q": ("A",)}
    with pytest.raises(pm.InputError, match="day or the month first"):
        latest(tmp_path, lines.replace(",q,", ",p,"))


def test_the_time_may_also_be_the_lottery(tmp_path):
    lines = "8:00,p,,A / 9:00,q,,A / 10:00,p,,A"
    market = latest(tmp_path, lines, columns={"lottery": "When"})
    assert pm.solve(market).assignment == {"p": None, "q": "A"}


def test_responses_that_are_hard_to_tell_apart(tmp_path):
    assert latest(tmp_path, "8:00,p,,A / 8:00,p,,A / ,q,,B").preferences == {
        "p": ("A",),
        "q": ("B",),
    }
    assert latest(tmp_path, "8:00,Pat,,A / 9:00,pat ,,B").preferences == {"pat": ("B",)}
    for lines, message in (
        ("8:00,p,a@example.invalid,A / 9:00,p,b@example.invalid,B", "Are they two students"),
        ("8:00,p,,A / 8:00,p,,B", "two different responses at the same time"),
        ("8:00,p,,A / ,p,,B", "row 3.*the time is missing"),
    ):
        with pytest.raises(pm.InputError, match=message):
            latest(tmp_path, lines)
    with pytest.raises(pm.InputError, match=r"--latest names no column.*'When', 'Name'"):
        latest(tmp_path, "8:00,p,,A", latest="Time")


@pytest.mark.parametrize(
    ("text", "repeated"),
    [
        ("ID,Email Address,Choice 1 / 1,p@example.invalid,A / 2,P@example.invalid ,B", True),
        ("Email,Choice 1 / p@example.invalid,A / P@example.invalid,B", True),
        ("ID,Email,school,rank / 1,p@example.invalid,A,1 / 2,p@example.invalid,B,1", True),
        ("ID,Email,school,rank / 1,p@example.invalid,A,1 / 1,p@example.invalid,B,2", False),
        ("ID,Email,Choice 1 / 1,anonymous,A / 2,anonymous,B", False),
    ],
)
def test_a_repeated_email_is_asked_about(tmp_path, text, repeated):
    said = questions(tmp_path, SCHOOLS | {"applications": text})
    assert ("answer twice" in said) == repeated
    # Without a column that numbers or times the responses, the lowest row is the latest.
    assert ("--latest 'row-number'" in said) == (repeated and not text.startswith("ID"))


@pytest.mark.parametrize("header", ["University email", "Email2", "Q7"])
def test_emails_under_any_header(tmp_path, header):
    text = f"ID,Email,{header},Choice 1 / 1,anonymous,p@x.invalid,A / 2,anonymous,p@x.invalid,B"
    assert f"student={header}" in questions(tmp_path, SCHOOLS | {"students": text})
    text = f"When,Name,{header},Choice 1 / 8:00,Jo,p@x.invalid,A / 9:00,Jo,q@x.invalid,B"
    assert "two students?" in questions(tmp_path, {"students": text}, latest="When")


@pytest.mark.parametrize(
    ("headers", "repeated"),
    [
        ("ID,Start time,Your name", True),
        ("ID,Start time,What is your student number?", True),
        ("ID,Homeroom,Name", False),
        ("Student ID,Start time,Name", False),
        ("ID,Start time,Parent name", False),
    ],
)
def test_a_repeated_name_where_ids_number_the_responses(tmp_path, headers, repeated):
    text = f"{headers},Choice 1 / 1,8:00,77,A / 2,9:00,77,B"
    assert ("answer twice" in questions(tmp_path, SCHOOLS | {"students": text})) == repeated


def test_anonymous_responses_are_not_one_student(tmp_path):
    with pytest.raises(pm.InputError, match=r"'anonymous': stands for anyone.*student=HEADER"):
        latest(tmp_path, "8:00,p,anonymous,A / 9:00,q,anonymous,B", columns={"student": "Email"})


def test_long_form_with_a_time_for_each_row(tmp_path):
    text = "When,student,school,rank / 8:01,p,B,1 / 8:02,p,A,2"
    market = read(tmp_path, SCHOOLS | {"applications": text}, latest="When")
    assert market.preferences == {"p": ("B", "A")}
    with pytest.raises(pm.InputError, match="several responses, and a time for each row"):
        read(tmp_path, {"applications": f"{text} / 9:01,p,B,2 / 9:02,p,A,1"}, latest="When")


@pytest.mark.parametrize(
    ("converted", "refused"), [("2026-12-09", True), ("2026-12-19", False), ("2026-01-09", False)]
)
def test_dates_of_which_a_spreadsheet_converted_only_some(tmp_path, converted, refused):
    files = SCHOOLS | {"students": f"student,lottery,choice_1 / p,13/09/2026,A / q,{converted},A"}
    if refused:
        with pytest.raises(pm.InputError, match=r"row 3.*may have swapped"):
            read(tmp_path, files)
    else:
        assert pm.solve(read(tmp_path, files)).lottery["q"] == (1 if "-01-" in converted else 2)
