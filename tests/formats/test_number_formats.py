"""Number formats count on ids, and leave amounts as they are."""

import zipfile

import openpyxl
import pytest
from helpers.folders import read

import paretomatch as pm
from paretomatch.tabular.formats.shown import stored_date
from paretomatch.tabular.formats.xlsx.number_formats import shown_by

SCHOOLS = {"schools": "school,capacity / A,1 / B,0"}


def save(path, header, *rows):
    """A cell is a value, or a value and its format."""
    book = openpyxl.Workbook()
    book.active.append(header)
    for number, cells in enumerate(rows, 2):
        for column, each in enumerate(cells, 1):
            value, code = each if isinstance(each, tuple) else (each, "General")
            book.active.cell(number, column, value).number_format = code
    book.save(path)


@pytest.mark.parametrize(
    ("code", "value", "text"),
    [
        ('"S"0000', 43, "S0043"),
        ('"S"0000', 123456, "S123456"),
        ('"S"General', 43, "S43"),
        ('0000"A"', 1234, "1234A"),
        ('"2026"000', 7, "2026007"),
        ("000-000", 44, "000-044"),
        (r"000\-00\-0000", 47, "000-00-0047"),
        (r"000\.000", 47, "000.047"),
        ("00000;@", 45, "00045"),
        ("00000_ ", 46, "00046"),
        ("[Blue]000;[Red]-000", 7, "007"),
        ("[$-409]000", 7, "007"),
        ("[<=99999]00000;00000-0000", 2134, "02134"),
        ("[<=99999]00000;00000-0000", 21340001, "02134-0001"),
        ('"a;{"00', 7, "a;{07"),
        ("0_%", 5, "5"),
        ("0*%", 5, "5"),
        ("0%_)", 0.2, "20%"),
        (r"0\%", 20, "20%"),
        ("[<1]0%;0", 0.2, "20%"),
        ("[<1]0%;0", 5, "5"),
        ('0%;-0%;"-"', 0, "0%"),
        ('0 "seats"', 30, "30"),
        ("#,##0", 1200, "1200"),
        ("0.00", 3, "3"),
        ('"$"0', 3, "3"),
        ("[$CHF-807] 0", 3, "3"),
        ('"Yes";;"No"', 1, "1"),
        ("@", 7, "7"),
    ],
)
def test_a_number_as_its_format_shows_it(code, value, text):
    assert shown_by([200], {200: code}, False)[0](value) == text


@pytest.mark.parametrize("code", ['"L"0000', "000-000", '"No. "0', '0"pts"', '0 "pts"', "0_%"])
@pytest.mark.parametrize("column", ["lottery", "priority", "exam"])
def test_a_column_of_numbers_keeps_its_numbers(tmp_path, code, column):
    rows = [((n, '"S"000'), (value, code), "A") for n, value in ((1, 1000), (2, 9), (3, 20))]
    save(tmp_path / "students.xlsx", ["student", column, "choice 1"], *rows)
    policy = {"policy.toml": 'then_by = "exam"'} if column == "exam" else {}
    assert pm.solve(read(tmp_path, SCHOOLS | policy), seed=1).assignment["S002"] == "A"


@pytest.mark.parametrize("code", ['"Choice "0', '"Rank "0', '"#"0', '0"º"', '0"."'])
def test_a_column_per_school_keeps_its_ranks(tmp_path, code):
    save(tmp_path / "students.xlsx", ["student", "A", "B"], ("p", (2, code), (1, code)))
    assert read(tmp_path, SCHOOLS, lists="ranks").preferences["p"] == ("B", "A")


@pytest.mark.parametrize(("word", "seat"), [("true", "A"), ("false", None), ("TRUE", "A")])
def test_a_boolean_may_be_stored_as_a_word(tmp_path, word, seat):
    path = tmp_path / "applications.xlsx"
    save(path, ["student", "school", "rank", "eligible"], ("p", "A", 1, False))
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b"<v>0</v>", f"<v>{word}</v>".encode()))
    assert pm.solve(read(tmp_path, SCHOOLS), seed=1).assignment["p"] == seat


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("2026-01-30T08:00:00+02:00", "2026-01-30T08:00:00+02:00"),
        ("2026-01-30T00:00:00.000Z", "2026-01-30T00:00:00Z"),
        ("2026-01-30-05:00", "2026-01-30T00:00:00-05:00"),
        ("08:00:00-05:00", "08:00:00-05:00"),
        ("2026-01-30T00:00:00", "2026-01-30"),
        ("2026-01-30", "2026-01-30"),
    ],
)
def test_a_stored_date_keeps_its_offset(stored, text):
    assert stored_date(stored) == text
