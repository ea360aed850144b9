"""`arrange` against HiGHS and CP-SAT on the same aims, and on large cohorts."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import paretomatch as pm
from benchmarks.arrange_peers import BALANCED, Found
from benchmarks.common import agree, command, scratch, timed
from benchmarks.tables import COUNT, FEW_SEEDS, GAP, MEMORY, RATIO, TIME, Rows, how_many, table
from paretomatch.generate import cohorts
from paretomatch.tabular.formats.output import Sheet

PATIENCE = 120
"""The seconds after which HiGHS is stopped. CP-SAT is stopped once it is slower than HiGHS."""
FOR_CLASSES = 40


def written(tables: cohorts.Tables, folder: Path) -> Path:
    for name, sheet in tables.items():
        sheet.write_csv(folder / f"{name}.csv")
    return folder


def peer(*arguments: object) -> Found:
    words = [sys.executable, "-m", "benchmarks.arrange_peers", *map(str, arguments)]
    seconds, values, proven = json.loads(subprocess.check_output(words))
    return seconds, values, proven


def values(arrangement: pm.Arrangement) -> dict[str, int]:
    return {name: aim.value for name, aim in arrangement.aims.items()}


def a_day(seed: int) -> Rows:
    with scratch() as folder:
        cohort = pm.Cohort.read(written(cohorts.day_tables(600, choices=8, seed=seed), folder))
        highs = peer("highs", folder, PATIENCE)
        cp_sat = peer("cp-sat", folder, highs[0])
    faster = min(highs[0], cp_sat[0] if cp_sat[2] else highs[0])
    seconds, best = timed(lambda: pm.arrange(cohort, seed=seed))
    for _, theirs, proven in (highs, cp_sat):
        agree(not proven or theirs.items() <= values(best).items(), "a peer proves other aims")
    quick = values(pm.arrange(cohort, seed=seed, time_limit=faster / 10))
    excess = quick["wishes"] / values(best)["wishes"] - 1
    same_before = {**quick, "wishes": 0} == {**values(best), "wishes": 0}
    yield (
        "600 in 4 periods",
        seconds,
        best.proven_best,
        seconds / faster,
        cp_sat[2],
        same_before,
        excess,
    )


def classes(seed: int) -> Rows:
    for students in (120, 240):
        with scratch() as folder:
            cohort = pm.Cohort.read(written(cohorts.classes_tables(students, seed=seed), folder))
            _, theirs, _ = peer("classes", folder, FOR_CLASSES, students // 30)
        options: dict[str, Any] = {"groups": students // 30, "balance": BALANCED, "seed": seed}
        quick = values(pm.arrange(cohort, time_limit=FOR_CLASSES / 40, **options))
        seconds, usual = timed(lambda: pm.arrange(cohort, **options))  # noqa: B023
        for ours in (quick, values(usual)):
            agree(sum(ours.values()) == ours["friends"], "a class is uneven, or a child is alone")
        # Where CP-SAT finds nothing, it meets no wish.
        unmet = theirs.get("friends", 3 * students)
        yield f"{students} pupils", unmet, quick["friends"], values(usual)["friends"], seconds


def large(seed: int) -> Rows:
    clubs = cohorts.clubs_tables(4000, 400, 5, seed=seed)
    sizes = [(name, 18, 20) for name in clubs["groups"]["group"].values()]
    clubs["groups"] = Sheet.of_rows(("group", "minimum", "capacity"), sizes)
    teams = ("--group-size", 4, "--balance", "sex")
    for name, tables, options in (
        ("5,000 in 4 periods", cohorts.day_tables(5000, choices=8, seed=seed), ()),
        ("4,000 in 400 clubs of 18 to 20", clubs, ()),
        ("2,000 in teams of four", cohorts.classes_tables(2000, seed=seed), teams),
    ):
        with scratch() as folder, scratch() as out:
            usage = command(
                "arrange", written(tables, folder), *options, "--seed", seed, "--out", out
            )
            summary = json.loads((out / "summary.json").read_bytes())
        aims = summary["aims"]
        agree(
            not aims["seats"]["value"] and not aims["balance"]["value"], f"{name}: seats or balance"
        )
        gap = 1 - aims["wishes"]["bound"] / max(aims["wishes"]["value"], 1)
        yield name, *usage, aims["listed"]["value"], summary["without_friend"], gap


if __name__ == "__main__":
    columns = {
        "our time": TIME,
        "proven": how_many,
        "against the faster peer": RATIO,
        "CP-SAT was the faster": how_many,
        "in a tenth of its time: best earlier aims": how_many,
        "and wishes above the best": GAP,
    }
    table("a day of workshops", columns, a_day, seeds=FEW_SEEDS)
    columns = {"CP-SAT in 40 s": COUNT, "we in 1 s": COUNT, "we by default": COUNT, "in": TIME}
    table("unmet wishes in classes of 30", columns, classes, seeds=FEW_SEEDS)
    columns = {
        "time": TIME,
        "memory": MEMORY,
        "unlisted seats": COUNT,
        "with no friend": COUNT,
        "gap to the bound on wishes": GAP,
    }
    table("the whole command", columns, large, seeds=FEW_SEEDS)
