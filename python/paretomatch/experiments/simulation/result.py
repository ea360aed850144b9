"""What `simulate` returns."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from paretomatch._native import __version__
from paretomatch._support.files.staging import check_destination, staged, write_json
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.options import Settings
from paretomatch._support.settings.run import SEED
from paretomatch._support.types import NONE, PathLike
from paretomatch._support.words import counted
from paretomatch.experiments.engine.groups import ByGroup, outdated
from paretomatch.experiments.engine.tally import Spread, Tally
from paretomatch.experiments.simulation.arms import BASE, MEASURES, SUBMITTED, Arm, measures_in
from paretomatch.experiments.simulation.plots import plot_cutoffs, plot_spread
from paretomatch.experiments.simulation.tables import TABLES
from paretomatch.experiments.simulation.words import summary_lines
from paretomatch.mechanisms.registry import MECHANISM, METHOD, columns_read, libraries, method_of
from paretomatch.model.data import Id
from paretomatch.model.source import Source
from paretomatch.report.summary import options_and_inputs, policy_entry
from paretomatch.tabular.formats.output import Sheet

FORMAT_VERSION = 1
FILES = (*(f"{name}.csv" for name in TABLES), "spread.png", "cutoffs.png", "summary.json")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Chances and spreads over many lotteries, for the market ("base") and each scenario."""

    lotteries: int
    _settings: Settings
    _arms: tuple[Arm, ...]
    _source: Source
    _tally: Tally
    _groups: ByGroup

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._settings[SEED]

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The scenarios' names, with "base" first."""
        return tuple(arm.name for arm in self._arms)

    def _index(self, scenario: str) -> int:
        return self.scenarios.index(one_of("scenario", scenario, self.scenarios))

    def chances(
        self, student: Id, scenario: str = BASE, *, baseline: bool = False
    ) -> dict[Id | None, float]:
        """Return a student's chance of each listed school and of None, by default once improved."""
        data = self._arms[self._index(scenario)].data
        own = slice(*data.offsets[data.student_index(student) :][:2])
        name = f"{'baseline' if baseline else 'improved'} {self._index(scenario)}"
        counts = self._tally.sums[name][own].tolist()
        if (fixed := data.fixed_schools[data.student_index(student)]) != NONE:
            return {data.schools[fixed]: 1.0, None: 0.0}
        schools = [*(data.schools[each] for each in data.school[own]), None]
        counts.append(self.lotteries - sum(counts))
        return {
            school: count / self.lotteries for school, count in zip(schools, counts, strict=True)
        }

    def spread(self, measure: str, scenario: str = BASE) -> Spread:
        """Summarise one measure over the lotteries.

        They are better_off, places_gained, unassigned, first_choice and submitted_first_choice.
        """
        if one_of("measure", measure, MEASURES) == SUBMITTED and SUBMITTED not in measures_in(
            self._tally
        ):
            measure = "first_choice"
        return self._tally.spread(self._index(scenario), measure)

    def to_frame(self, library: str = "polars", *, table: str = "chances") -> Any:
        """Return chances, spread, cutoffs or any groups as a polars or a pandas frame."""
        return self._table(one_of("table", table, self._tables)).to_frame(library)

    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json, which is the same wherever the lotteries ran."""
        options = self._settings.recorded()
        del options["threads"], options["time_limit"], options["tie_breaking"], options["fill"]
        data, read = self._arms[0].data, columns_read(options)
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "libraries": libraries(method_of(self._settings)),
            "lotteries": self.lotteries,
            "students": len(data.students),
            **{name: options[name] for name in ("method", "objective", "seed")},
            **options_and_inputs(data, self._source, options, read),
            **policy_entry(data),
            "scenarios": {
                arm.name: {
                    "tie_breaking": arm.tie_breaking,
                    "market": arm.data.content_hash(read),
                    **policy_entry(arm.data),
                    **{
                        each: self.spread(each, arm.name)._asdict()
                        for each in measures_in(self._tally)
                    },
                }
                for arm in self._arms
            },
            **self._groups.summary(),
        }

    def write(self, folder: PathLike, *, force: bool = False) -> None:
        """Write the tables, two plots and summary.json. `force` replaces other results."""
        inputs = self._source.paths
        check_destination(folder, FILES, inputs)
        with staged(
            folder, inputs, partial(outdated, "summary.json", "groups.csv"), force=force
        ) as stage:
            for name in self._tables:
                self._table(name).write_csv(stage / f"{name}.csv")
            plot_spread(self._arms, self._tally, self.lotteries, Path(stage, "spread.png"))
            plot_cutoffs(self._arms, self._tally, self.lotteries, Path(stage, "cutoffs.png"))
            write_json(stage / "summary.json", self.summary())

    def __str__(self) -> str:
        mechanism = self._settings[MECHANISM]
        heading = (
            f"{counted(self.lotteries, 'lottery', 'lotteries')}, "
            f"{'' if mechanism == MECHANISM.default else f'mechanism {mechanism}, '}"
            f"method {self._settings[METHOD]}, seed {self.seed}"
        )
        lines = summary_lines(self._arms, self._tally, self.lotteries)
        return "\n".join((heading, *lines, *self._groups.lines()))

    @property
    def _tables(self) -> list[str]:
        return [*TABLES, *(["groups"] if self._groups.sets else [])]

    def _table(self, name: str) -> Sheet:
        if name not in TABLES:
            return self._groups.sheet("scenario")
        return TABLES[name](self._arms, self._tally, self.lotteries)

    def __repr__(self) -> str:
        return f"<Simulation of {self.lotteries:,} lotteries, seed {self.seed}>"
