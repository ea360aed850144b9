"""A later round and the letters, against the match itself, from files to files."""

import csv
from itertools import islice

from benchmarks.common import LARGE, command, records, scratch
from benchmarks.tables import RATIO, TIME, Rows, table

DECLINING = 50
"""One student in this many declines."""


def after_the_match(seed: int) -> Rows:
    tables = records("city", LARGE, seed)
    with open(tables / "students.csv", encoding="utf-8", newline="") as file:
        leaving = [each[0] for each in islice(csv.reader(file), 0, None, DECLINING)]
    with scratch() as folder:
        first, declined = folder / "first/assignment.csv", folder / "declined.csv"
        declined.write_text("\n".join(leaving), encoding="utf-8")
        solve = command(
            "solve", tables, "--method", "cycles", "--seed", seed, "--out", first.parent
        )
        for step, options in (
            ("update", ("--previous", first, "--declined", declined)),
            ("letters", (first,)),
        ):
            seconds = command(step, tables, *options, "--out", folder / step).seconds
            yield f"`{step}`", seconds, seconds / solve.seconds


def main() -> None:
    columns = {"time": TIME, "against `solve` with `cycles`": RATIO}
    table(f"the command, for a city of {LARGE}", columns, after_the_match)


if __name__ == "__main__":
    main()
