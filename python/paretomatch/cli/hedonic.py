"""The commands for hedonic games."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import paretomatch as pm
from paretomatch._support.files.staging import check_destination
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch._support.settings.run import EFFORT, SEED, resolve_seed
from paretomatch._support.words import yes_no
from paretomatch.cli import common
from paretomatch.cli.flags import with_options
from paretomatch.hedonic.methods import SOLVING
from paretomatch.hedonic.options import FROM_SIZE, GAME_READING, UP_TO_SIZE

app = common.new_app("Form coalitions of players who care about their coalition's level.")

_Game = Annotated[Path, Argument(metavar="GAME", help="A JSON file, or a table of named players.")]


@with_options(*SOLVING, *GAME_READING)
def solve(
    source: _Game,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write partition.csv and summary.json.")
    ] = None,
    force: common.Force = False,
    config: common.Config = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
    **given: Any,
) -> None:
    """Find an individually stable partition, and improve it."""
    from paretomatch.hedonic.files import RESULT_FILES

    game = pm.hedonic.Game.read(source, **keywords_of(GAME_READING, given))
    if out is not None:
        check_destination(out, RESULT_FILES, [source])
    with common.progress_bar("Searching") as progress:
        options = keywords_of(SOLVING, given)
        found = pm.hedonic.solve(game, config=config, progress=progress, **options)
        summary = found.summary()
    if out is not None:
        found.write(out, force=force)
    if as_json:
        print(json.dumps(summary))
        return
    print(found)
    print(
        f"Among all partitions, Pareto optimal: {yes_no(found.pareto_optimal)}; "
        f"weakly: {yes_no(found.weakly_pareto_optimal)}"
    )


@with_options(EFFORT, *GAME_READING)
def check(
    source: _Game,
    partition: Annotated[
        Path, Argument(metavar="PARTITION", help="A table of player and coalition, or JSON.")
    ],
    baseline: Annotated[
        Path | None,
        Option(metavar="PARTITION", help="Also check that nobody fares worse than here."),
    ] = None,
    as_json: common.AsJson = False,
    **given: Any,
) -> None:
    """Check any partition. Exits with 1 if not individually stable, or anyone is worse off."""
    game = pm.hedonic.Game.read(source, **keywords_of(GAME_READING, given))
    effort = resolve([EFFORT], keywords_of([EFFORT], given))[EFFORT]
    audit = pm.hedonic.check(game, partition, baseline, effort=effort)
    print(json.dumps(audit.to_dict()) if as_json else audit)
    if not audit.passed:
        raise typer.Exit(common.VIOLATION)


@with_options(FROM_SIZE, UP_TO_SIZE, SEED)
def generate(
    out: Annotated[
        Path, Option(metavar="PATH", help="A .json or .csv file, or a folder for game.json.")
    ],
    generator: Annotated[
        str, Argument(metavar="[conitzer|walsh]", help="How orders are drawn.")
    ] = "conitzer",
    players: Annotated[int, Option("--players", "-n", help="How many.")] = 20,
    force: common.Force = False,
    **given: Any,
) -> None:
    """Write a random game."""
    from paretomatch.hedonic.files import GAME_FILE

    file = out if out.suffix.lower() in (".json", ".csv") else out / GAME_FILE
    seed = resolve_seed(given["seed"])
    game = pm.hedonic.generate(players, given["a"], given["b"], generator=generator, seed=seed)
    game.write(file, force=force)
    print(f"Wrote {game.n:,} players to {file}, with seed {seed}")
    if game.a is not None and file.suffix.lower() == ".csv":
        common.note(f"A table has no window: pass --a {game.a} --b {game.b} when you solve it.")


common.register(app, solve, "game.json --out teams", "hedonic")
common.register(app, check, "game.json teams/partition.csv", "hedonic")
common.register(app, generate, "--players 20 --out game.json", "hedonic")
