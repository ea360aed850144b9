"""Reading other forms of a market, against sorted CSV."""

from functools import partial

import polars as pl

import paretomatch as pm
from benchmarks.common import LARGE, agree, records, scratch, timed
from benchmarks.tables import RATIO, TIME, Rows, table

TABLES = ("schools", "students", "applications")


def other_forms(seed: int) -> Rows:
    tables = records("city", LARGE, seed)
    plain, market = timed(partial(pm.Market.read, tables), 3)
    with scratch() as shuffled, scratch() as parquet, scratch() as books:
        for name in TABLES:
            frame = pl.read_csv(tables / f"{name}.csv")
            frame.sample(fraction=1, shuffle=True, seed=seed).write_csv(shuffled / f"{name}.csv")
            frame.write_parquet(parquet / f"{name}.parquet")
        market.write(book := books / "market.xlsx")
        for form, path, repeats in (
            ("CSV with shuffled rows", shuffled, 3),
            ("Parquet", parquet, 3),
            ("xlsx", book, 1),
        ):
            seconds, read = timed(partial(pm.Market.read, path), repeats)
            found, expected = read._data, market._data
            agree(found.students == expected.students, form)
            agree((found.school == expected.school).all(), form)
            agree((found.priority == expected.priority).all(), form)
            yield form, seconds, seconds / plain


def main() -> None:
    columns = {"time": TIME, "against sorted CSV": RATIO}
    table(f"`Market.read`, a city of {LARGE}", columns, other_forms)


if __name__ == "__main__":
    main()
