"""A later round and the letters, against the match itself, from files to files."""

import csv
import tempfile
from itertools import islice
from pathlib import Path

from benchmarks.common import SIZES, command, duration, generate, header, row, times

DECLINING = 50
"""One student in this many declines."""
REPEATS = 3


def main(folder: Path) -> None:
    header("market", "method", "`solve`", "`update`", "`letters`")
    for generator in ("city", "district"):
        tables, first = folder / generator, folder / "first/assignment.csv"
        generate(generator, SIZES["C"], tables)
        with open(tables / "students.csv", encoding="utf-8", newline="") as file:
            leaving = [each[0] for each in islice(csv.reader(file), 0, None, DECLINING)]
        (declined := folder / "declined.csv").write_text("\n".join(leaving), encoding="utf-8")
        for method in ("cycles", "hybrid"):
            later = ("--previous", first, "--declined", declined)
            steps = (
                ("solve", tables, "--method", method, "--seed", 1, "--out", first.parent),
                ("update", tables, *later, "--out", folder / "next"),
                ("letters", tables, first, "--out", folder / "letters"),
            )
            runs = [[command(*step)[0] for step in steps] for _ in range(REPEATS)]
            solve, *others = map(min, zip(*runs, strict=True))
            against = (f"{duration(each)} ({times(each / solve)})" for each in others)
            row(
                "C" if generator == "city" else "a district of that size",
                f"`{method}`",
                duration(solve),
                *against,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
