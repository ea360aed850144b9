"""The commands for hedonic games."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import paretomatch as pm
from paretomatch._files import check_destination
from paretomatch._parameters import GA_NAMES, resolve_seed
from paretomatch._words import yes_no
from paretomatch.cli import common
from paretomatch.cli.generate import refuse_to_replace

app = common.new_app("Form coalitions of players who care about their coalition's level.")

_Game = Annotated[Path, Argument(metavar="GAME", help="A JSON file, or a table of named players.")]
_A = Annotated[
    int | None, Option("--a", "-a", help="From this size, a level is at most the lowest peak.")
]
_B = Annotated[
    int | None, Option("--b", "-b", help="Up to this size. With neither, level is size.")
]
_Ties = Annotated[
    str | None, Option(help="Of two levels as close to a peak: smaller (default) or larger.")
]
_Effort = Annotated[
    float | None, Option(help="Multiplies the work of the exact search; 1 by default.")
]


@app.command()
def solve(
    source: _Game,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write partition.csv and summary.json.")
    ] = None,
    a: _A = None,
    b: _B = None,
    ties: _Ties = None,
    method: Annotated[str | None, Option(help="exact (the default), ga or none.")] = None,
    goal: Annotated[str | None, Option(help="pareto (the default) or welfare.")] = None,
    seed: common.Seed = None,
    threads: common.Threads = None,
    time_limit: common.TimeLimit = None,
    effort: _Effort = None,
    config: common.Config = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
    columns: common.Columns = None,
    encoding: common.Encoding = None,
    population: common.Population = None,
    baseline_copies: common.BaselineCopies = None,
    generations: common.Generations = None,
    crossover: common.Crossover = None,
    mutation: common.Mutation = None,
    selection: common.Selection = None,
    tournament_size: common.TournamentSize = None,
    elitism: common.Elitism = None,
    penalty: common.Penalty = None,
    threshold: common.Threshold = None,
) -> None:
    """Find an individually stable partition, and improve it."""
    parameters: dict[str, Any] = {
        name: value for name, value in locals().items() if name in GA_NAMES
    }
    from paretomatch.hedonic.files import RESULT_FILES

    mapping = common.pairs("--column", columns)
    game = pm.hedonic.Game.read(source, a, b, ties=ties, columns=mapping, encoding=encoding)
    if out is not None:
        check_destination(out, RESULT_FILES, [source])
    with common.progress_bar("Searching") as progress:
        options: dict[str, Any] = {
            "time_limit": time_limit,
            "effort": effort,
            "config": config,
            "progress": progress,
        }
        found = pm.hedonic.solve(game, method, goal, seed, threads, **options | parameters)
        summary = found.summary()
    if out is not None:
        found.write(out)
    if as_json:
        print(json.dumps(summary))
        return
    print(found)
    print(
        f"Among all partitions, Pareto optimal: {yes_no(found.pareto_optimal)}; "
        f"weakly: {yes_no(found.weakly_pareto_optimal)}"
    )


@app.command()
def check(
    source: _Game,
    partition: Annotated[
        Path, Argument(metavar="PARTITION", help="A table of player and coalition, or JSON.")
    ],
    baseline: Annotated[
        Path | None,
        Option(metavar="PARTITION", help="Also check that nobody fares worse than here."),
    ] = None,
    a: _A = None,
    b: _B = None,
    ties: _Ties = None,
    effort: _Effort = None,
    as_json: common.AsJson = False,
    columns: common.Columns = None,
    encoding: common.Encoding = None,
) -> None:
    """Check any partition. Exits with 1 if not individually stable, or anyone is worse off."""
    mapping = common.pairs("--column", columns)
    game = pm.hedonic.Game.read(source, a, b, ties=ties, columns=mapping, encoding=encoding)
    audit = pm.hedonic.check(game, partition, baseline, effort=1 if effort is None else effort)
    print(json.dumps(audit.to_dict()) if as_json else audit)
    if not audit.passed:
        raise typer.Exit(common.VIOLATION)


@app.command()
def generate(
    out: Annotated[
        Path, Option(metavar="PATH", help="A .json or .csv file, or a folder for game.json.")
    ],
    generator: Annotated[
        str, Argument(metavar="[conitzer|walsh]", help="How orders are drawn.")
    ] = "conitzer",
    players: Annotated[int, Option("--players", "-n", help="How many.")] = 20,
    a: _A = None,
    b: _B = None,
    seed: common.Seed = None,
    force: Annotated[bool, Option("--force", help="Replace a file that is already there.")] = False,
) -> None:
    """Write a random game."""
    from paretomatch.hedonic.files import GAME_FILE

    file = out if out.suffix.lower() in (".json", ".csv") else out / GAME_FILE
    if not force:
        refuse_to_replace([file])
    seed = resolve_seed(seed)
    game = pm.hedonic.generate(players, a, b, generator=generator, seed=seed)
    game.write(file)
    print(f"Wrote {game.n:,} players to {file}, with seed {seed}")
    if game.a is not None and file.suffix.lower() == ".csv":
        common.note(f"A table has no window: pass --a {game.a} --b {game.b} when you solve it.")
