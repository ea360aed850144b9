"""A file past a limit is named, and only rows of data count."""

import openpyxl
import pytest
from helpers.folders import read

import paretomatch as pm
from paretomatch.inputs.columns.schemas import ROW_LIMITS

LISTS = {"students": "student,choice 1 / p,A0"}


def schools(count, between=""):
    return "school,capacity\n" + "".join(f"A{n},1\n{between}" for n in range(count))


@pytest.fixture(autouse=True)
def few_schools(monkeypatch):
    monkeypatch.setitem(ROW_LIMITS, "schools", 100)


@pytest.mark.parametrize("text", [schools(101), schools(999), schools(999).replace("\n", "\r")])
def test_too_many_rows(tmp_path, text):
    with pytest.raises(pm.InputError, match=r"schools\.csv: has more than the limit of 100 rows"):
        read(tmp_path, LISTS | {"schools": text})


def test_too_many_rows_in_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for line in schools(101).split():
        book.active.append(line.split(","))
    book.save(tmp_path / "schools.xlsx")
    with pytest.raises(pm.InputError, match="sheet Sheet: has more than the limit of 100 rows"):
        read(tmp_path, LISTS)


@pytest.mark.parametrize("blank", ["\n", ",\n", '"", \r\n'])
def test_blank_rows_and_totals_do_not_count(tmp_path, blank):
    market = read(tmp_path, LISTS | {"schools": schools(100, blank * 3) + "Total,100"})
    assert len(market.capacities) == 100


@pytest.mark.parametrize("name", ["students", "answers"])
def test_too_many_columns(tmp_path, name):
    header = ",".join(["student", "choice 1", *(f"x{n}" for n in range(16_383))])
    with pytest.raises(pm.InputError, match=f"{name}.csv, row 2: .* limit of 16,384 columns"):
        read(tmp_path, {"schools": schools(1), name: f"Spring / {header} / p,A0"})


def test_blank_columns_do_not_count(tmp_path):
    lists = "student,choice 1" + "," * 17_000 + " / p,A0"
    assert read(tmp_path, {"schools": schools(1), "students": lists}).preferences["p"] == ("A0",)
