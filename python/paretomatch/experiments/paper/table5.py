"""Table 5: ranks and gains in the Namur district, and again where ties leave more to gain."""

from pathlib import Path

import numpy as np

from paretomatch._support.settings.run import Progress
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.figures import colour, figure
from paretomatch.experiments.paper.experiment import Experiment, require_proof, solved
from paretomatch.generate import namur
from paretomatch.school.result import outcome_of
from paretomatch.tabular.formats.output import Sheet

# Each case's number of priority classes, and its tie-breaking.
_CASES = {
    "paper": (1, "single"),
    "four classes": (4, "single"),
    "multiple tie-breaking": (1, "multiple"),
}
_CHOICES = ("unassigned", *(f"choice {rank}" for rank in range(1, 6)))
_RISES = tuple(f"up {places}" for places in range(1, 5))
_MEASURES = (*_CHOICES[1:], _CHOICES[0], *_RISES, "better off", "places gained")

# The paper's means and standard deviations, in the order of _MEASURES.
_PAPER = {
    "baseline": (
        (1245.3, 222.55, 130.2, 69.4, 37.25, 45.35),
        (27.4963, 16.8369, 11.7748, 7.9671, 5.2211, 6.3347),
    ),
    "ga": (
        (1254.3, 221.85, 127.55, 65.85, 35.1, 45.35, 7.3, 3.8, 2.45, 0.75, 14.3),
        (27.4084, 16.5642, 11.4877, 8.5474, 4.9329, 6.3347, 1.8007, 1.9746, 1.4381, 0.7017, 2.6034),
    ),
}


class Table5(Experiment):
    cases = len(_CASES)
    repeats = (100, 4)
    school_methods = ("none", "ga", "exact")

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        repeat, case = divmod(number, self.cases)
        (setting, (classes, tie_breaking)), seed = list(_CASES.items())[case], self.seed_of(repeat)
        market = namur(classes=classes, seed=seed)
        for column, method in (("baseline", "none"), ("ga", "ga"), ("exact", "exact")):
            result = solved(market, method, heartbeat, seed=seed, tie_breaking=tie_breaking)
            require_proof(result.proven_best or method != "exact")
            outcome = outcome_of(result)
            counts = dict(
                zip(
                    _CHOICES,
                    np.bincount(outcome.data.rank_at(outcome.seats), minlength=6),
                    strict=True,
                )
            )
            if column != "baseline":
                counts |= zip(
                    _RISES, np.bincount(outcome.change.places, minlength=5)[1:], strict=True
                )
                counts |= {"better off": result.better_off, "places gained": result.places_gained}
            for measure, count in counts.items():
                tally.observe((setting, column, measure), count)

    def write(self, tally: Tally, folder: Path) -> list[str]:
        def ours(*key: str) -> tuple[float | None, ...]:
            return (
                tuple(round(x, 2) for x in tally.spread(*key)[:2])
                if key in tally.histograms
                else (None, None)
            )

        def theirs(setting: str, column: str, at: int) -> tuple[float | None, ...]:
            return tuple(
                each[at] if setting == "paper" and at < len(each) else None
                for each in _PAPER[column]
            )

        columns = ("paper_baseline", "paper_ga", "baseline", "ga", "exact")
        headers = ("setting", "measure", *(name + end for name in columns for end in ("", "_sd")))
        rows = [
            (
                setting,
                measure,
                *(each for column in _PAPER for each in theirs(setting, column, at)),
                *(each for column in columns[2:] for each in ours(setting, column, measure)),
            )
            for setting in _CASES
            for at, measure in enumerate(_MEASURES)
        ]
        Sheet.of_rows(headers, rows).write_csv(folder / "table5.csv")

        reported = theirs("paper", "ga", _MEASURES.index("better off"))
        findings = [
            f"Table 5, students better off: mean (standard deviation) of {self.repeat_count} runs"
        ]
        with figure(folder / "table5.png", 1, 3, (9, 3.4)) as (_, panels):
            for axes, setting in zip(panels, _CASES, strict=True):
                bars = {"as reported": reported} if setting == "paper" else {}
                bars |= {method: ours(setting, method, "better off") for method in ("ga", "exact")}
                means, spreads = zip(*bars.values(), strict=True)
                colours = [colour(each) for each in (5, 0, 2)][-len(bars) :]
                axes.bar_label(axes.bar(list(bars), means, yerr=spreads, color=colours), fmt="%.1f")
                axes.set(
                    title=setting, ylabel="students better off", ylim=(0, axes.get_ylim()[1] * 1.08)
                )
                parts = (f"{name} {mean:.1f} ({sd:.1f})" for name, (mean, sd) in bars.items())
                findings.append(f"  {setting}: {', '.join(parts)}")
        return findings
