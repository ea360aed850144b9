"""Section 4.2.2: eight students whom DAA-SB leaves with a stable improvement."""

from pathlib import Path

from paretomatch._support.settings.run import Progress
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.figures import colour, figure
from paretomatch.experiments.paper.experiment import Experiment, require_proof, solved
from paretomatch.school.market import Market
from paretomatch.tabular.formats.output import Sheet

_LISTS = dict(enumerate(("AD", "AB", "BA", "AD", "BC", "CB", "CA", "CD"), 1))
_PAPER = {"paper_baseline": "DBADCBAC", "paper_improved": "DAADBBCC"}
_SCHOOLS = "ABCD"


def example_market() -> Market:
    """Return the market of the paper's Tables 2 and 3, with its lottery."""
    return Market.from_dicts(
        {student: list(schools) for student, schools in _LISTS.items()},
        dict.fromkeys(_SCHOOLS, 2),
        {
            "A": [[3, 7], [1, 2], [4, 5, 6, 8]],
            "B": [6, [2, 5], [1, 3, 4, 7, 8]],
            "C": [4, [5, 7], 8, [1, 2, 3, 6]],
        },
        types={
            student: "normal" if student in (1, 2, 5, 7) else "disadvantaged" for student in _LISTS
        },
        floors={school: {"disadvantaged": 1} for school in "ABC"},
        lottery={student: place for place, student in enumerate((3, 4, 1, 2, 5, 7, 6, 8), 1)},
    )


class Example(Experiment):
    cases = 1
    repeats = (1, 1)
    school_methods = ("ga", "exact")

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        ga, exact = (
            solved(example_market(), method, None, seed=self.seed) for method in self.school_methods
        )
        require_proof(exact.proven_best)
        for name, matching in (
            ("baseline", ga.baseline),
            ("ga", ga.assignment),
            ("exact", exact.assignment),
        ):
            tally.array(name, len(_LISTS))[:] = [
                _SCHOOLS.index(str(each)) for each in matching.values()
            ]

    def write(self, tally: Tally, folder: Path) -> list[str]:
        ours = {
            name: "".join(_SCHOOLS[seat] for seat in seats) for name, seats in tally.sums.items()
        }
        names = ("paper_baseline", "baseline", "paper_improved", "ga", "exact")
        columns = {name: (_PAPER | ours)[name] for name in names}
        rows = list(zip(_LISTS, *columns.values(), strict=True))
        Sheet.of_rows(("student", *names), rows).write_csv(folder / "example.csv")
        with figure(folder / "example.png", 1, 1, (6, 2.6)) as (_, [axes]):
            for row, schools in enumerate(columns.values()):
                for student, school in enumerate(schools, 1):
                    box = {"color": colour(0) if school == _LISTS[student][0] else "#aeb9c4"}
                    axes.text(
                        student, row, school, ha="center", va="center", color="white", bbox=box
                    )
            axes.set_yticks(range(len(names)), [name.replace("_", " ") for name in names])
            axes.set(xlim=(0.5, 8.5), ylim=(4.5, -0.5), xlabel="student; blue is a first choice")
        return [
            "Example 4.2.2, the schools of students 1 to 8",
            *(f"  {name.replace('_', ' '):<15}{' '.join(each)}" for name, each in columns.items()),
        ]
