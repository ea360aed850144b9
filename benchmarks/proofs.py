"""How often the default method proves its result in a large city, over many cities."""

import json
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.common import SIZES, agree, command, generate, header, row, spread

SEEDS = range(1, 11)


def solved(records: Path, method: str, seed: int) -> dict[str, Any]:
    """Return the summary of a whole command, with its seconds."""
    out = records.with_name(method)
    seconds, _ = command("solve", records, "--method", method, "--seed", seed, "--out", out)
    return {**json.loads((out / "summary.json").read_bytes()), "command_seconds": seconds}


def main(folder: Path) -> None:
    runs = []
    for seed in SEEDS:
        generate("city", SIZES["C"], records := folder / str(seed) / "city", seed)
        greedy, found = solved(records, "cycles", seed), solved(records, "hybrid", seed)
        agree(greedy["places_gained"] <= found["places_gained"] <= found["bound"], "the bound")
        runs.append(found | {"ratio": found["command_seconds"] / greedy["command_seconds"]})

    header("cities", "number", "better off", "places gained", "gap", "time", "against `cycles`")
    for name, proven in (("all", (True, False)), ("proven", (True,)), ("not proven", (False,))):
        if own := [each for each in runs if each["proven_best"] in proven]:
            columns = {
                "better_off": "{:,.0f}",
                "places_gained": "{:,.0f}",
                "gap": "{:.2%}",
                "command_seconds": "{:.1f} s",
                "ratio": "{:.1f}\u00d7",
            }
            cells = (spread((each[key] for each in own), form) for key, form in columns.items())
            row(name, len(own), *cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
