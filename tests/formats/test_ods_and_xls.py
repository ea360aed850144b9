"""The two district workbooks were saved by LibreOffice; the others are built here."""

import random
import shutil
import struct
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from helpers.folders import read, warned

import paretomatch as pm
from paretomatch.tabular.formats.workbook import Worksheet, hidden_sheets
from paretomatch.tabular.log import Log

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")

DATA = Path(__file__).parents[1] / "data" / "workbooks"
SCHOOLS = {"schools": "school,capacity / A,1 / B,1"}
BOTH = pytest.mark.parametrize("name", ["district.ods", "district.xls"])


def cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def row(*cells, times=1):
    inner = "".join(each if each.startswith("<table:") else cell(each) for each in cells)
    return f'<table:table-row table:number-rows-repeated="{times}">{inner}</table:table-row>'


def ods(path, **sheets):
    tables = "".join(
        f'<table:table table:name="{title}">{"".join(rows)}</table:table>'
        for title, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        content = f"<office:document-content>{body}</office:document-content>"
        archive.writestr("content.xml", content)
    return path


def first_column(path, title):
    rows, [column] = Worksheet(path, title).body(0, [0], Log())
    codes, texts = column.spread(len(rows))
    return [texts[code] for code in codes]


@BOTH
def test_a_workbook_is_read_as_it_is_shown(tmp_path, name):
    shutil.copy(DATA / name, tmp_path)
    for path in (tmp_path, tmp_path / name):
        market = pm.Market.read(path)
        assert dict(market.preferences) == {"000-007": ("K02",), "000-042": ("K02", "K01")}
        assert dict(market.capacities) == {"K01": 55, "K02": 1}
        assert market.floors["K01"]["low"] == 11


@BOTH
def test_cells_of_every_kind(name):
    assert hidden_sheets(DATA / name) == {"Cells"}
    *texts, too_long = first_column(DATA / name, "Cells")
    assert texts == [
        *("00042", "S0043", "5", "1200", "1.256", "12", "12.345%", "20%", "08:30:00", "P1DT6H0S"),
        *("#DIV/0!", "#N/A", "ab", "a   b\nc é☃", "007", "3"),
    ]
    assert too_long.endswith("e+17")


@pytest.mark.parametrize(
    ("attributes", "shown", "text"),
    [
        ('office:value-type="float" office:value="1200"', "1.200", "1200"),
        ('office:value-type="float" office:value="1200"', "1\u202f200,00", "1200"),
        ('office:value-type="float" office:value="0.2"', "20 %", "20%"),
        ('office:value-type="float" office:value="0"', "Err:502", "#VALUE!"),
        ('office:value-type="currency" office:value="5"', "CHF 5", "5"),
        ('office:value-type="boolean" office:boolean-value="true"', "WAHR", "True"),
        ('office:value-type="string" calcext:value-type="error"', "#NV", "#VALUE!"),
        ('office:value-type="time" office:time-value="PT1105208H"', "08:00", "2026-01-28T08:00:00"),
        ("", 'a<text:s text:c="2"/><text:span>b</text:span><text:tab/>c', "a  b\tc"),
    ],
)
def test_ods_cells(tmp_path, attributes, shown, text):
    path = ods(tmp_path / "b.ods", t=[row("x"), row(cell(shown, attributes))])
    assert first_column(path, "t") == [text]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        (row("p", "Z"), "students.ods, sheet t, row 7, column choice 1"),
        (row("p", '<table:table-cell table:formula="of:=1"/>'), "row 7.*without a saved value"),
        (row("p", cell("x", 'office:value-type="date"')), "row 7: the cell in column 2"),
        (row("p", "A", times=10**12), "past row 1,048,576"),
        (row(cell("x", 'table:number-columns-repeated="99999"')), "limit of 16,384 columns"),
        (row(cell("x", 'table:number-columns-repeated="9999"'), times=10**6), "millions of times"),
        (row("p", "A", times=-1), "damaged"),
    ],
)
def test_a_fault_in_an_ods_sheet_has_its_place(tmp_path, choice, message):
    ods(tmp_path / "students.ods", t=[row("student", "choice 1"), row(times=5), choice])
    with pytest.raises(pm.InputError, match=message):
        read(tmp_path, SCHOOLS)


def test_blank_repeats_cost_nothing(tmp_path):
    blank = row('<table:table-cell table:number-columns-repeated="999999999"/>', times=10**12)
    ods(tmp_path / "students.ods", t=[row("student", "choice 1"), row("p", "A"), blank])
    assert dict(read(tmp_path, SCHOOLS).preferences) == {"p": ("A",)}


@BOTH
def test_damage_never_crashes(tmp_path, name):
    whole, draw = (DATA / name).read_bytes(), random.Random(1)
    for _ in range(100):
        content = bytearray(whole)
        for _ in range(3):
            content[draw.randrange(len(whole))] = draw.choice([0, 255, draw.randrange(256)])
        (tmp_path / name).write_bytes(content)
        with suppress(pm.InputError):
            pm.Market.read(tmp_path / name)
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(pm.InputError, match=f"{name}: cannot be read as an {name[-3:]} workbook"):
        pm.Market.read(tmp_path / name)


@pytest.mark.parametrize(
    ("record", "replacement", "message"),
    [
        (struct.pack("<HH", 0xE1, 2), struct.pack("<HH", 0x2F, 2), "encrypted"),
        (
            struct.pack("<HH", 0xFD, 10),
            struct.pack("<4H", 0xFD, 10, 65535, 65535),
            "cannot be read",
        ),
    ],
)
def test_an_xls_that_is_locked_or_vast_is_refused(tmp_path, record, replacement, message):
    content = bytearray((DATA / "district.xls").read_bytes())
    at = content.index(record, content.index(b"\x09\x08\x10\x00"))
    content[at : at + len(replacement)] = replacement
    (tmp_path / "b.xls").write_bytes(content)
    with pytest.raises(pm.InputError, match=message):
        pm.Market.read(tmp_path / "b.xls")


PAGE = """<html><style>td {}</style><table><tr><td colspan=3>Spring</table>
<TABLE><tr><th>student<th>school<th>rank
<tr><td rowspan="2">0&#48;7&nbsp;<td><b>B</b><td>1<tr><td>A</td><td>2</td></tr></TABLE></html>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_xls_may_be_text(tmp_path, encoding):
    text = "student\tschool\trank\n007\tB\t1\n007\tA\t2\n"
    (tmp_path / "applications.xls").write_text(text, encoding=encoding)
    assert dict(read(tmp_path, SCHOOLS).preferences) == {"007": ("B", "A")}


@pytest.mark.parametrize("text", ['<?xml version="1.0"?><Workbook/>', PAGE])
def test_a_web_page_or_other_markup_is_refused(tmp_path, text):
    with pytest.raises(pm.InputError, match=r"students\.xls: .*save it as \.xlsx"):
        read(tmp_path, SCHOOLS | {"students.xls": text})


def test_an_xls_may_be_an_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["student", "choice 1"])
    book.active.append(["p", "A"])
    book.save(tmp_path / "students.xls")
    assert dict(read(tmp_path, SCHOOLS).preferences) == {"p": ("A",)}


@pytest.mark.parametrize(
    ("book", "schools", "lists"),
    [
        ("students.ods", "schools", "students"),
        ("district.ods", "schools", "students"),
        ("signup.ods", "clubs", "signup"),
        ("signup.ods", "clubs", "responses"),
    ],
)
def test_an_export_wins_over_its_workbook(tmp_path, book, schools, lists):
    ods(
        tmp_path / book,
        schools=[row("school", "capacity"), row("A", "9")],
        students=[row("student", "choice 1"), row("old", "A")],
        priorities=[row("student", "school", "priority"), row("old", "A", "1")],
    )
    market = read(tmp_path, {schools: SCHOOLS["schools"], lists: "student,choice 1 / p,B"})
    assert dict(market.preferences) == {"p": ("B",)}


def test_a_workbook_is_found_by_its_content(tmp_path):
    ods(tmp_path / "answers.ods", t=[row("student", "choice 1"), row("p", "A")])
    market = read(tmp_path, {"clubs": SCHOOLS["schools"]})
    assert dict(market.preferences) == {"p": ("A",)}
    assert warned(market, "answers.ods", "going by its content")
