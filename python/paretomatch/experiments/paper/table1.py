"""Table 1: how often a game of 20 players has a stable Pareto improvement, for each window."""

import math
from pathlib import Path

import numpy as np

from paretomatch import hedonic
from paretomatch._support.settings.run import Progress
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.figures import figure
from paretomatch.experiments.paper.experiment import Experiment, require_proof
from paretomatch.hedonic.generators import GENERATORS
from paretomatch.tabular.formats.output import Sheet

_PLAYERS = 20
_WINDOWS = [(a, b) for a in range(1, 19) for b in range(a + 1, 20)]
_METHODS = ("ga", "exact")

# The paper's percentages: a row for each a, with b from a + 1.
_PAPER = """
2 11 3 8 6 5 2 2 3 2 0 1 0 0 0 0 0 0
9 2 6 3 4 6 4 1 2 1 0 0 0 0 0 0 0
4 4 7 7 3 4 3 1 2 0 2 3 2 1 0 2
2 4 4 1 2 4 3 3 4 1 2 2 1 3 2
0 7 3 2 1 3 1 0 1 3 0 1 4 3
2 2 3 2 3 4 3 3 2 0 0 1 2
2 1 5 1 2 3 1 0 0 1 1 4
4 1 2 3 2 2 0 0 1 1 1
1 2 1 1 1 0 1 1 0 2
3 3 2 2 1 2 3 3 0
4 4 0 4 2 4 1 6
3 2 3 1 2 0 2
3 4 1 2 2 3
3 3 2 2 2
4 3 3 6
6 4 7
2 1
3
"""
PAPER_PERCENT = np.array(_PAPER.split(), dtype=np.float64)
_PAPER_BETTER_OFF = 4.08


class Table1(Experiment):
    cases = len(_WINDOWS) * len(GENERATORS)
    repeats = (100, 2)
    batch = 40
    game_methods = _METHODS

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        cell, which = divmod(number % self.cases, len(GENERATORS))
        generator, seed = GENERATORS[which], self.seed_of(number)
        game = hedonic.generate(_PLAYERS, *_WINDOWS[cell], generator=generator, seed=seed)
        for method in _METHODS:
            found = hedonic.solve(game, method, "pareto", seed, 1)
            require_proof(found.proven_best or method == "ga")
            tally.array(f"{generator} {method}", len(_WINDOWS))[cell] += found.better_off > 0
            tally.observe((generator, method), found.better_off)

    def write(self, tally: Tally, folder: Path) -> list[str]:
        columns = {"paper": PAPER_PERCENT}
        findings = [
            f"Table 1, games improved of {self.runs // len(GENERATORS):,}, "
            "and players better off in those",
            f"  paper, ga: {PAPER_PERCENT.mean():.2f}%, {_PAPER_BETTER_OFF}",
        ]
        for generator in GENERATORS:
            for method in _METHODS:
                improved = tally.sums[f"{generator} {method}"]
                columns[f"{generator}_{method}"] = 100 * improved / self.repeat_count
                count, games = int(improved.sum()), len(_WINDOWS) * self.repeat_count
                error = 100 * math.sqrt(count * (games - count) / games) / games
                findings.append(
                    f"  {generator}, {method}: {100 * count / games:.2f}% ({count} games, standard "
                    f"error {error:.2f}), {tally.total(generator, method) / max(count, 1):.2f}"
                )
        rows = [
            (*window, *(float(c[at]) for c in columns.values()))
            for at, window in enumerate(_WINDOWS)
        ]
        Sheet.of_rows(("a", "b", *columns), rows).write_csv(folder / "table1.csv")

        with figure(folder / "table1.png", 2, 3, (11, 6.6)) as (drawn, panels):
            panels[3].remove()
            top = max(array.max() for array in columns.values())
            for axes, (name, percent) in zip(np.delete(panels, 3), columns.items(), strict=True):
                grid = np.full((18, 18), np.nan)
                grid[np.triu_indices(18)] = percent
                image = axes.imshow(grid, "YlGnBu", vmin=0, vmax=top, extent=(1.5, 19.5, 18.5, 0.5))
                title = f"{name.replace('_', ', ')}: mean {percent.mean():.2f}%"
                axes.set(
                    title=title,
                    xlabel="b",
                    ylabel="a",
                    xticks=range(2, 20, 3),
                    yticks=range(1, 19, 3),
                )
            drawn.colorbar(image, ax=panels[[2, 5]], label="games improved, %")
        return findings
