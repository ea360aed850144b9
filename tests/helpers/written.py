"""Reads outputs back: tables as a header and rows, and the figures that are saved."""

import csv
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from matplotlib.figure import Figure
from openpyxl import load_workbook


def _value(text):
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text or None


def csv_table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [tuple(map(_value, row)) for row in csv.reader(file)]


def workbook_tables(path):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(path)}


def frame_table(source, name, library="polars"):
    frame = source.to_frame(library, table=name)
    rows = frame.rows() if library == "polars" else frame.to_numpy(object, na_value=None).tolist()
    return [tuple(frame.columns), *map(tuple, rows)]


def as_frame(table):
    """Returns a table as a data frame holds it: a column of text and numbers becomes all text."""
    header, *rows = table
    textual = [any(isinstance(row[at], str) for row in rows) for at in range(len(header))]
    return [
        tuple(
            str(cell) if text and cell is not None else cell
            for cell, text in zip(row, textual, strict=True)
        )
        for row in table
    ]


def hashes(folder, but=None):
    files = sorted(path for path in folder.iterdir() if path.name != but)
    return {path.name: sha256(path.read_bytes()).hexdigest() for path in files}


def catch_figures(monkeypatch):
    """Saves each figure as an empty file, and keeps it by file name in the returned dictionary."""
    figures = {}

    def keep(figure, path, **_):
        figures[Path(path).name] = figure
        Path(path).touch()

    monkeypatch.setattr(Figure, "savefig", keep)
    return figures
