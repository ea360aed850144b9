"""What `compare` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from paretomatch._native import __version__
from paretomatch._support.files.staging import check_destination, staged, write_json
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.options import Settings
from paretomatch._support.settings.run import SEED
from paretomatch._support.types import PathLike
from paretomatch._support.words import plain_number, yes_no
from paretomatch.experiments.comparison.contenders import SUBMITTED, Contender
from paretomatch.experiments.comparison.views import Findings, notebook_view, page, text
from paretomatch.experiments.engine.groups import ByGroup, outdated
from paretomatch.experiments.engine.tally import Tally
from paretomatch.mechanisms.registry import libraries, method_of
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import MINIMUM
from paretomatch.model.source import Source
from paretomatch.report.summary import options_and_inputs, policy_entry
from paretomatch.tabular.formats.output import Sheet

FORMAT_VERSION = 1
FILES = ("compare.csv", "compare.html", "compare.json")
_GROUPS = "compare-groups.csv"

_MEASURES = (
    *("first_choice", "first_three", "unassigned", "better_off", "worse_off", "overridden"),
    *("floors_missed", "floors_missed_with_waiting"),
)
_DECIMALS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """How each contender fares on one market. Over many lotteries, its figures are averages."""

    lotteries: int
    left_out: Mapping[str, str]
    """The mechanisms that do not suit the market, each with the reason."""
    _title: str | None
    _data: MarketData
    _source: Source
    _contenders: Sequence[Contender]
    _settings: Settings
    _tally: Tally
    _groups: ByGroup

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._settings[SEED]

    @property
    def rows(self) -> dict[str, dict[str, Any]]:
        """The rows of compare.csv, by their column `rule`."""
        return {contender.name: self._row(contender) for contender in self._contenders}

    @cached_property
    def _measures(self) -> list[str]:
        counted = {str(name) for _, name in self._tally.histograms}

        def ranks(prefix: str) -> list[str]:
            numbers = (
                int(name.removeprefix(prefix)) for name in counted if name.startswith(prefix)
            )
            return [f"{prefix}{rank}" for rank in range(1, max(numbers, default=0) + 1)]

        optional = ["short_of_minimums"] if "short_of_minimums" in counted else []
        if self._data.policy.guarantee:
            optional.append("guaranteed_unlisted")
        submitted = [SUBMITTED + name for name in _MEASURES if SUBMITTED + name in counted]
        return [*_MEASURES, *optional, *ranks("rank_"), *submitted, *ranks(f"{SUBMITTED}rank_")]

    def _row(self, contender: Contender) -> dict[str, Any]:
        totals = (self._tally.total(contender.name, name) for name in self._measures)
        means = (total / self.lotteries for total in totals)
        rounded = (plain_number(round(mean, _DECIMALS)) for mean in means)
        return {
            "rule": contender.name,
            "mechanism": contender.mechanism,
            "method": contender.method,
            "honest_lists_safe": yes_no(contender.strategy_proof),
            **dict(zip(self._measures, rounded, strict=True)),
        }

    def _sheet(self) -> Sheet:
        rows = list(self.rows.values())
        return Sheet.of_rows(list(rows[0]), [list(row.values()) for row in rows])

    def to_frame(self, library: str = "polars", *, table: str = "rules") -> Any:
        """Return compare.csv, or any table of "groups", as a polars or a pandas frame."""
        one_of("table", table, ["rules", *(["groups"] if self._groups.sets else [])])
        return (self._sheet() if table == "rules" else self._groups.sheet("rule")).to_frame(library)

    def summary(self) -> dict[str, Any]:
        """Return the content of compare.json, which is the same wherever the lotteries ran."""
        options, data = self._settings.recorded(), self._data
        del options["threads"]
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "libraries": libraries(method_of(self._settings)),
            "lotteries": self.lotteries,
            "students": len(data.students),
            "seed": self.seed,
            **options_and_inputs(data, self._source, options, [MINIMUM]),
            **policy_entry(data),
            "rules": self.rows,
            "left_out": dict(self.left_out),
            **self._groups.summary(),
        }

    def write(self, folder: PathLike, *, force: bool = False) -> None:
        """Write compare.csv, the page compare.html, compare.json, and any compare-groups.csv.

        `force` replaces other results.
        """
        check_destination(folder, FILES, self._source.paths)
        with staged(
            folder, self._source.paths, partial(outdated, "compare.json", _GROUPS), force=force
        ) as stage:
            if self._groups.sets:
                self._groups.sheet("rule").write_csv(stage / _GROUPS)
            self._sheet().write_csv(stage / "compare.csv")
            written = page(self._findings(), self._title)
            (stage / "compare.html").write_bytes(written.encode(errors="replace"))
            write_json(stage / "compare.json", self.summary())

    def _findings(self) -> Findings:
        students = len(self._data.students)
        rows = {name: _as_submitted(row) for name, row in self.rows.items()}
        return Findings(
            self._contenders, rows, self.left_out, students, self.lotteries, self.seed, self._groups
        )

    def __str__(self) -> str:
        return text(self._findings())

    def __repr__(self) -> str:
        return f"<Comparison of {len(self._contenders)} rules, seed {self.seed}>"

    def _repr_html_(self) -> str:
        return notebook_view(self._findings())


def _as_submitted(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the row with its figures for lists as handed in, which is what people are shown."""
    own = {name.removeprefix(SUBMITTED): row[name] for name in row if name.startswith(SUBMITTED)}
    replaced = (SUBMITTED, "rank_") if own else ()
    return {name: value for name, value in row.items() if not name.startswith(replaced)} | own
