"""A table of replies never costs a seat to a student who did not decline."""

import struct
import zipfile

import openpyxl
import pytest
from helpers.folders import read
from helpers.support import ROOT

import paretomatch as pm
from paretomatch.tabular.formats.workbook import Worksheet, sheet_names

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")

STUDENTS = ("S1", "S2", "S3")
MARKET = pm.Market.from_dicts({s: ["A"] for s in STUDENTS}, {"A": 3, "B": 1})
OFFERS = dict.fromkeys(STUDENTS, "A")


def leaving(path):
    return sorted(set(STUDENTS) - set(pm.update(MARKET, OFFERS, path, seed=1).assignment))


def table(tmp_path, header, *cells):
    lines = (f"{student},{cell}" for student, cell in zip(STUDENTS, cells, strict=False))
    (path := tmp_path / "no.csv").write_text("\n".join([f"student,{header}", *lines]), "utf-8")
    return path


@pytest.mark.parametrize(
    "column",
    [
        "reply / Declined / Accepted / ",
        "Status / withdrawn / pending / confirmed",
        'Your answer / "No, we decline the offer" / "Yes, I accept" / no reply',
        "declined / yes / no / ",
        "Accepted? / no / yes / ",
        "Offer accepted / FALSE / TRUE / TRUE",
        "accepted,declined / ,x / x, / ,",
        "x17 / decline / accept / accept",
        "notes / declined / accepted / ",
        " / declined / accepted / accepted",
        "Rückmeldung / Absage / Zusage / offen",
        "Platz angenommen / nein / ja / ja",
        "Réponse / Refusé / Accepté / en attente",
        "Respuesta / no acepta / acepta / pendiente",
        "Risposta / rinuncia / accetta / in attesa",
        "Antwoord / geweigerd / aanvaard / geen antwoord",
        "Resposta / recusou / aceitou / pendente",
    ],
)
def test_plain_answers_are_read(tmp_path, column):
    assert leaving(table(tmp_path, *column.split(" / "))) == ["S1"]


@pytest.mark.parametrize(
    "column",
    [
        "reply / yes / no / no",
        "reply / no / no / no",
        "reply /  /  / ",
        "status / A / D / D",
        "Antw. / geht / wohl nicht / geht",
        "code / 1 / 2 / 2",
        "date accepted / 2027-05-01 / 2027-05-02 / 2027-05-03",
        "date declined / 2027-05-01 /  / ",
        "accepted school / A / A / A",
        "coming / yes / no / ",
        "declined / yes / perhaps later / no",
        "reply / declined / accepted if the bus runs / declined",
        'reply / declined / "no, accepted" / declined',
        "Declined or accepted / x /  / x",
    ],
)
def test_other_answers_are_refused_by_their_column(tmp_path, column):
    header, *cells = column.split(" / ")
    with pytest.raises(pm.InputError) as caught:
        leaving(table(tmp_path, header, *cells))
    assert caught.value.problems[0].column == header


@pytest.mark.parametrize(
    "column",
    [
        "name / Student One / Student Two",
        "school / A / B",
        "Declined school / A / A",
        "date declined / 2027-05-01 / 2027-05-03",
        "reason / moving away / a private school",
        "email / one@example.org / ",
        "Response ID / R_1 / R_2",
        "status / declined / withdrawn",
    ],
)
def test_other_columns_change_nothing(tmp_path, column):
    assert leaving(table(tmp_path, *column.split(" / "))) == ["S1", "S2"]


def test_two_answers_of_one_student(tmp_path):
    (path := tmp_path / "no.csv").write_text("student,reply\nS1,declined\nS1,accepted")
    with pytest.raises(pm.InputError, match=r"row 2.*both declines and accepts"):
        leaving(path)


def test_rows_under_a_filter(tmp_path):
    book = openpyxl.Workbook()
    for row in [("student", "school"), *OFFERS.items()]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(path := tmp_path / "no.xlsx")
    with pytest.raises(pm.InputError, match=r"1 hidden row \(3\).*would leave too"):
        leaving(path)
    with pytest.raises(pm.InputError, match="would be admitted too"):
        pm.update(MARKET, OFFERS, admit=path)


def hidden_rows(path):
    return [
        row
        for name in sheet_names(path)
        for rows in Worksheet(path, name).hidden_rows()
        for row in rows
    ]


def test_hidden_rows_of_the_other_workbooks(tmp_path):
    ods, xls = (ROOT / f"tests/data/workbooks/district.{each}" for each in ("ods", "xls"))
    assert hidden_rows(ods) == hidden_rows(xls) == []
    with zipfile.ZipFile(ods) as old, zipfile.ZipFile(tmp_path / "a.ods", "w") as new:
        for name in old.namelist():
            hiding = b'<table:table-row table:visibility="filter"'
            new.writestr(name, old.read(name).replace(b"<table:table-row", hiding, 1))
    content = bytearray(xls.read_bytes())
    # The record of a sheet's second row, whose flags are in its thirteenth byte.
    content[content.index(struct.pack("<3H", 0x208, 16, 1)) + 4 + 12] |= 0x20
    (tmp_path / "a.xls").write_bytes(content)
    assert (hidden_rows(tmp_path / "a.ods"), hidden_rows(tmp_path / "a.xls")) == ([1], [2])


def test_the_records_own_header_for_students_wins_over_a_name(tmp_path):
    tables = {"schools": "school,capacity / A,2", "students": "UPN,choice_1 / U1,A / U2,A"}
    market = read(tmp_path, tables)
    (previous := tmp_path / "own.txt").write_text("Name,UPN,school\nOne,U1,A\nTwo,U2,A")
    (declined := tmp_path / "no.txt").write_text("Name,UPN\nOne,U1")
    assert pm.update(market, previous, declined).assignment == {"U2": "A"}
