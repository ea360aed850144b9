"""Reading and writing, against polars on the same files and against other forms of one market."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import polars as pl

import paretomatch as pm
from benchmarks.common import (
    SIZES,
    against,
    agree,
    city,
    command,
    generate,
    header,
    in_turn,
)

REPEATS = 5
TABLES = ("schools", "students", "applications")


def against_polars(tables: Path, out: Path) -> None:
    result = pm.solve(pm.Market.read(tables), "cycles", seed=1)
    result.write(out / "ours")
    frames = {path.name: pl.read_csv(path) for path in (out / "ours").glob("*.csv")}

    def their_read() -> None:
        for name in TABLES:
            pl.read_csv(tables / f"{name}.csv")

    def their_write() -> None:
        for name, frame in frames.items():
            frame.write_csv(out / name)

    their_write()
    for name in frames:
        agree((out / name).read_bytes() == (out / "ours" / name).read_bytes(), name)

    def solve(method: str) -> None:
        command("solve", tables, "--method", method, "--seed", 1, "--out", out / "ours")

    read, csv_read, write, csv_write, cycles, hybrid = in_turn(
        partial(pm.Market.read, tables),
        their_read,
        partial(result.write, out / "ours"),
        their_write,
        partial(solve, "cycles"),
        partial(solve, "hybrid"),
        repeats=REPEATS,
    )
    against("`Market.read`, D", read, "`polars.read_csv`", csv_read)
    against("`Result.write`, D", write, "polars' `write_csv`", csv_write)
    against("the command with `cycles`, D", cycles, "both of those", csv_read + csv_write)
    against("the command with `hybrid`, D", hybrid, "both of those", csv_read + csv_write)


def other_forms(tables: Path, folder: Path) -> None:
    """Time the same market in other forms. The wide one has no place for priorities."""
    frames = {name: pl.read_csv(tables / f"{name}.csv") for name in TABLES}
    forms = {name: folder / name for name in ("shuffled rows", "wide form", "Parquet")}
    for each in forms.values():
        each.mkdir()
    for name, frame in frames.items():
        shuffled = frame.sample(fraction=1, shuffle=True, seed=1)
        shuffled.write_csv(forms["shuffled rows"] / f"{name}.csv")
        frame.write_parquet(forms["Parquet"] / f"{name}.parquet")
    choices = frames["applications"].pivot("rank", index="student", values="school")
    choices = choices.rename({rank: f"choice_{rank}" for rank in choices.columns[1:]})
    frames["students"].join(choices, "student").write_csv(forms["wide form"] / "students.csv")
    frames["schools"].write_csv(forms["wide form"] / "schools.csv")
    del frames, choices, shuffled

    expected = pm.Market.read(tables)._data
    for name, each in forms.items():
        found = pm.Market.read(each)._data
        agree(found.students == expected.students and (found.school == expected.school).all(), name)
        agree(name == "wide form" or (found.priority == expected.priority).all(), name)
    reads = (partial(pm.Market.read, each) for each in (tables, *forms.values()))
    plain, *others = in_turn(*reads, repeats=3)
    for name, seconds in zip(forms, others, strict=True):
        against(f"`Market.read`, D, {name}", seconds, "sorted CSV", plain)


def workbooks(folder: Path) -> None:
    import python_calamine

    market, book = city("C"), folder / "market.xlsx"
    market.write(book)
    agree(pm.Market.read(book).preferences == market.preferences, "the workbook")

    def their_read() -> None:
        workbook = python_calamine.CalamineWorkbook.from_path(book)
        for name in workbook.sheet_names:
            workbook.get_sheet_by_name(name).to_python()

    result = pm.solve(market, "cycles", seed=1)
    read, calamine, write, without = in_turn(
        partial(pm.Market.read, book),
        their_read,
        partial(result.write, folder / "with", workbook=True),
        partial(result.write, folder / "without"),
        repeats=3,
    )
    against("`Market.read`, C, xlsx", read, "`python-calamine`, cells alone", calamine)
    against("`Result.write` with a workbook, C", write, "without one", without)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    generate("city", SIZES["D"], folder / "D")
    header("what", "ours", "against", "theirs", "ours over theirs")
    against_polars(folder / "D", folder)
    other_forms(folder / "D", folder)
    workbooks(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
