"""The whole command, from files to files, as markets grow."""

import json
import tempfile
from pathlib import Path

from benchmarks.common import SIZES, command, duration, generate, header, row, times


def main(folder: Path) -> None:
    sizes = SIZES | {"D / 10": (100_000, 500, 10), "10 D": (10_000_000, 50_000, 10)}
    for name, size in sizes.items():
        generate("city", size, folder / name.replace("/", ""))
    generate("district", SIZES["D"], folder / "district")

    def solve(size: str, method: str) -> tuple[float, float]:
        out = folder / "out"
        seconds, memory = command(
            "solve", folder / size.replace("/", ""), "--method", method, "--seed", 1, "--out", out
        )
        found = json.loads((out / "summary.json").read_bytes())
        gained = f"{found['places_gained']:,}"
        if found["bound"] is not None:
            gained += ", proven best" if found["proven_best"] else f", gap {found['gap']:.2%}"
        row(
            size,
            f"`{method}`",
            duration(seconds),
            f"{memory:,.0f} MB",
            f"{found['better_off']:,}",
            gained,
        )
        return seconds, memory

    header("market", "method", "time", "peak memory", "better off", "places gained")
    solve("A", "hybrid")
    solve("B", "hybrid")
    for method in ("ga", "cycles", "hybrid", "exact"):
        solve("C", method)
    growth = {
        method: (solve("D / 10", method), solve("D", method)) for method in ("cycles", "hybrid")
    }

    largest = solve("10 D", "hybrid")
    plain, with_policy = growth["cycles"][1], solve("district", "cycles")

    header("against D", "time", "memory")
    row("district, `cycles`", times(with_policy[0] / plain[0]), times(with_policy[1] / plain[1]))

    header("ten times the students and schools", "time", "memory")
    for method, (small, large) in growth.items():
        row(f"`{method}`, up to D", times(large[0] / small[0]), times(large[1] / small[1]))
    row(
        "`hybrid`, from D",
        *(times(a / b) for a, b in zip(largest, growth["hybrid"][1], strict=True)),
    )

    header("`simulate` at A with `cycles`", "time", "peak memory")
    for count in (1000, 10_000):
        options = ("--lotteries", count, "--method", "cycles", "--seed", 1)
        seconds, memory = command("simulate", folder / "A", *options, "--out", folder / "chances")
        row(f"{count:,} lotteries", duration(seconds), f"{memory:,.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
