"""Figure 1: mean utility by generation in a game of 100 players, with goal welfare."""

from pathlib import Path

from paretomatch import hedonic
from paretomatch._support.settings.genetic import GaParameters
from paretomatch._support.settings.run import Progress
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.figures import colour, figure
from paretomatch.experiments.paper.experiment import Experiment, require_proof
from paretomatch.hedonic.generators import GENERATORS
from paretomatch.tabular.formats.output import Sheet

_PLAYERS, _WINDOW = 100, (25, 30)
_GA = GaParameters(population=700, baseline_copies=100, generations=50, crossover=0.4, mutation=0.2)

# A tally adds whole numbers, and mean utility times this is always one.
_PARTS = _PLAYERS**2


class Figure1(Experiment):
    cases = len(GENERATORS)
    repeats = (20, 2)
    game_methods = ("ga", "exact")

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        generator, seed = GENERATORS[number % self.cases], self.seed_of(number)
        game = hedonic.generate(_PLAYERS, *_WINDOW, generator=generator, seed=seed)
        found = hedonic.solve(game, "ga", "welfare", seed, 1, ga=_GA, progress=heartbeat)
        best = hedonic.solve(game, "exact", "welfare", seed, 1, effort=50, progress=heartbeat)
        require_proof(best.proven_best)
        utilities = [round(generation.best * _PARTS) for generation in found.history]
        ends = [
            _PARTS + _PLAYERS - rank_sum for rank_sum in (found.baseline_rank_sum, best.rank_sum)
        ]
        tally.array(generator, len(utilities) + 2)[:] += [*ends, *utilities]

    def write(self, tally: Tally, folder: Path) -> list[str]:
        rows = []
        findings = [
            f"Figure 1, mean utility over {self.repeat_count} games",
            "  paper: the GA rises above the baseline",
        ]
        with figure(folder / "figure1.png", 1, 2, (9, 3.6)) as (drawn, panels):
            for axes, generator in zip(panels, GENERATORS, strict=True):
                means = tally.sums[generator] / (_PARTS * self.repeat_count)
                baseline, optimum, *curve = means.round(6).tolist()
                rows += [
                    (generator, at, baseline, value, optimum) for at, value in enumerate(curve)
                ]
                axes.axhline(baseline, color=colour(0), label="Bogomolnaia-Jackson")
                axes.plot(curve, color=colour(4), label="genetic algorithm")
                axes.axhline(optimum, color=colour(5), linestyle="--", label="proven optimum")
                axes.set(
                    title=f"{generator}, mean of {self.repeat_count} games",
                    xlabel="generation",
                    ylabel="mean utility",
                )
                findings.append(
                    f"  {generator}: baseline {baseline:.3f}, ga {curve[-1]:.3f}, "
                    f"exact {optimum:.3f}"
                )
            drawn.legend(
                *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3
            )
        headers = ("generator", "generation", "baseline", "ga", "exact")
        Sheet.of_rows(headers, rows).write_csv(folder / "figure1.csv")
        return findings
