"""What `solve` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, Self

from paretomatch._support.frozen import FrozenDict
from paretomatch._support.notices import Notice
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.genetic import Generation
from paretomatch._support.settings.options import keywords_of
from paretomatch._support.types import PathLike
from paretomatch._support.words import plain_number
from paretomatch.inputs.assignment.given import Origin, Remembered
from paretomatch.inputs.assignment.mappings import Assignment, SchoolsByStudent, named
from paretomatch.inputs.recall import memory_of
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.closures import decisions_made
from paretomatch.model.data import Id
from paretomatch.model.outcome import Outcome
from paretomatch.report.options import BY, REPORTING, inheriting
from paretomatch.report.seating import seating_figures
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, data_of, source_of

if TYPE_CHECKING:
    from paretomatch.report.explain.explanation import Explainer


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A baseline, its improvement, and the verdicts of the checks that were run on it."""

    market: Market
    audit: Audit
    seconds: float
    _outcome: Outcome

    @classmethod
    def read(cls, folder: PathLike, market: Market) -> Self:
        """Open what `write` or a command wrote, given the market that it was made from.

        It is refused if the records or the assignment have changed. It has no `history`.
        """
        from paretomatch.school.stored import read_outcome

        outcome, data = read_outcome(folder, data_of(market), source_of(market))
        market = market if data is data_of(market) else Market(data, outcome.source)
        return cls(market, Audit(outcome.verdict), 0.0, outcome)

    @property
    def assignment(self) -> Mapping[Id, Id | None]:
        """Each student's school, or None."""
        return self._last

    @property
    def baseline(self) -> Mapping[Id, Id | None]:
        """Each student's school before any improvement: by the mechanism, or as `start` gave it."""
        return self._first

    @property
    def reserves(self) -> Mapping[Id, str | None]:
        """Under a policy, each student's reserve or None; without one, this is empty."""
        return self._last.reserves

    @property
    def baseline_reserves(self) -> Mapping[Id, str | None]:
        """Under a policy, each student's reserve before any improvement."""
        return self._first.reserves

    @cached_property
    def _last(self) -> SchoolsByStudent:
        return self._in_its_round(self._outcome.verdict.placement)

    @cached_property
    def _first(self) -> SchoolsByStudent:
        return self._in_its_round(self._outcome.baseline_placement)

    def _in_its_round(self, placement: Placement) -> SchoolsByStudent:
        schools, later = named(self._outcome.data, placement), self._outcome.data.round
        schools.previous = self._previous
        outcome = self._outcome
        schools.drawn_as = self._drawn_as
        memory = memory_of(data_of(self.market), outcome.source, outcome.reporting)
        schools.origin = Origin(outcome.options, memory=memory, has_table=False)
        stated = outcome.market.stakes.stated if outcome.market.stakes else {}
        stakes = {name: Remembered(own.column, own) for name, own in stated.items()}
        number, decisions = later.number, decisions_made(outcome.data)
        schools.origin = schools.origin._replace(round=number, decisions=decisions, stakes=stakes)
        return schools

    @cached_property
    def _previous(self) -> SchoolsByStudent | None:
        data = self._outcome.data
        if not data.is_later_round:
            return None
        held = Placement(data.round.before(data.offers), data.round.reserves, data.offers.placed)
        schools = named(data, held, data.round.lapsed)
        schools.drawn_as = self._drawn_as
        return schools

    @cached_property
    def _drawn_as(self) -> Mapping[Id, str]:
        market = self._outcome.market
        return FrozenDict((market.students[at], text) for at, text in market.drawn_as.items())

    @property
    def previous(self) -> Mapping[Id, Id | None] | None:
        """After `update`, each student's school in the round before, or None."""
        return self._previous

    @property
    def placed(self) -> frozenset[Id]:
        """The students who were placed at a school that they did not list."""
        return self._last.placed

    @property
    def on_appeal(self) -> frozenset[Id]:
        """The students who have a seat that they won on appeal."""
        data, schools = self._outcome.data, self._outcome.verdict.schools
        marked = data.round.on_appeal(schools).nonzero()[0].tolist()
        return frozenset(map(data.students.__getitem__, marked))

    @cached_property
    def lottery(self) -> Mapping[Any, Any]:
        """Each student's number; with multiple tie-breaking, each (student, school) pair's."""
        data, lottery = self._outcome.data, self._outcome.lottery
        keys: Any = data.students
        if lottery.tie_breaking == "multiple":
            pairs = zip(data.applicants().tolist(), data.school.tolist(), strict=True)
            keys = [(data.students[s], data.schools[c]) for s, c in pairs]
        return FrozenDict(zip(keys, map(plain_number, lottery.numbers.tolist()), strict=True))

    @property
    def mechanism(self) -> str:
        """The mechanism that was used."""
        return self._outcome.mechanism

    @property
    def method(self) -> str:
        """The method that was used."""
        return self._outcome.method

    @property
    def closed(self) -> tuple[Any, ...]:
        """The schools that were closed, in this round or before; with grades, (school, grade)."""
        data = self._outcome.data
        return tuple(compress(data.school_keys, data.closed))

    @property
    def objective(self) -> str:
        """The objective that was used."""
        return self._outcome.objective

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._outcome.lottery.seed

    @property
    def unassigned(self) -> int:
        """The number of students without a school."""
        return self.audit.unassigned

    @property
    def seated(self) -> int:
        """The number of students who have a school on their list."""
        return int((self._outcome.verdict.ranks() > 0).sum())

    @property
    def seated_bound(self) -> int | None:
        """Under "most-seated", a number that no stable assignment seats more than."""
        return (figures := seating_figures(self._outcome)) and figures.seated_bound

    @property
    def worse_than_da(self) -> int | None:
        """Under "most-seated", how many would do better under deferred acceptance."""
        return (figures := seating_figures(self._outcome)) and figures.worse_than_da

    @property
    def better_off(self) -> int:
        """The number of students who prefer their school to the baseline's."""
        return self._outcome.better_off

    @property
    def worse_off(self) -> int:
        """The number who prefer the baseline's, as counted by the check: always 0."""
        return self._outcome.worse_off

    @property
    def places_gained(self) -> int:
        """The places that students rose in their own lists, in all."""
        return self._outcome.change.places_gained

    @property
    def gain(self) -> float:
        """The objective's value: places, utility, values or students, times any weights."""
        return self._outcome.gain

    @property
    def stable(self) -> bool:
        """Feasible and without a blocking pair, as found by the check."""
        return self.audit.stable

    @property
    def stable_with_consent(self) -> bool:
        """Feasible, and only students who consent block. With no consent, the same as `stable`."""
        return self.audit.stable_with_consent

    @property
    def student_optimal(self) -> bool:
        """No stable assignment is better for some and worse for none; else see `audit.exchange`."""
        return self.audit.student_optimal

    @property
    def proven_best(self) -> bool:
        """No stable improvement of the baseline has a greater gain. False means not proven."""
        return self._outcome.proven_best

    @property
    def bound(self) -> float | None:
        """A gain that no stable improvement of the baseline exceeds, if one is known."""
        return self._outcome.bound

    @property
    def gap(self) -> float | None:
        """The share of `bound` that `gain` may be missing."""
        return self._outcome.gap

    @property
    def cut_short(self) -> bool:
        """The search was stopped early, so the seed alone does not reproduce this result."""
        return self._outcome.cut_short

    @property
    def stopped_by(self) -> str | None:
        """What stopped it: "time_limit" or "interrupt"."""
        return self._outcome.found.stopped_by

    @property
    def history(self) -> tuple[Generation, ...]:
        """Best and mean fitness per generation, from the first population on."""
        return tuple(Generation(*each) for each in self._outcome.found.history)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The market's warnings and the run's."""
        return tuple(notice.text for notice in self.notices)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings as records, each with its place and any options that would settle it."""
        return self._outcome.all_notices()

    def summary(self) -> dict[str, Any]:
        """Return the figures, verdicts, options and input hashes of summary.json."""
        from paretomatch.report.summary import summary

        return summary(self._outcome)

    def to_frame(
        self,
        library: str = "polars",
        *,
        table: str = "assignment",
        by: str | Sequence[str] | None = None,
    ) -> Any:
        """Return one of the output tables, by name, as a polars or a pandas frame.

        `by` is as in `write`, for the table "groups".
        """
        from paretomatch.report.by_group import group_figures
        from paretomatch.report.tables.result import tables_of

        names = inheriting([BY], {"by": by}, self._outcome.reporting)[BY]
        groups = group_figures(self._outcome, names, None) if table == "groups" else None
        tables = tables_of(self._outcome, groups)
        return tables[one_of("table", table, tables)](self._outcome).to_frame(library)

    def explain(self, student: Id) -> str:
        """Say why a student got their school and not each one they ranked higher."""
        return self._explainer.text(self._outcome.data.student_index(student))

    @cached_property
    def _explainer(self) -> "Explainer":
        from paretomatch.report.explain.explanation import Explainer

        return Explainer.of(self._outcome)

    def write(
        self,
        folder: PathLike,
        *,
        workbook: bool = False,
        title: str | None = None,
        min_count: int | None = None,
        by: str | Sequence[str] | None = None,
        language: str | None = None,
        force: bool = False,
    ) -> None:
        """Write the tables, summary.json and report.html.

        `workbook` adds results.xlsx, and lists.html to print. Both are in `language`.

        `title` heads the report, which hides counts of students below `min_count`. `by` names
        columns of students, or facts, for whose groups to give the outcomes. A later round has
        those that the folder before it was written with. Files that are there with other contents
        are refused, unless `force` replaces them.
        """
        from paretomatch.report.folder import write_result

        settings = inheriting(REPORTING, keywords_of(REPORTING, locals()), self._outcome.reporting)
        write_result(self._outcome, folder, workbook, settings, force)

    def __str__(self) -> str:
        from paretomatch.report.summary import summary_text

        return summary_text(self._outcome)

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.better_off:,} better off, seed {self.seed}>"

    def _repr_html_(self) -> str:
        from paretomatch.report.page.rendering import notebook_view

        return notebook_view(self._outcome)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def outcome_of(result: Result) -> Outcome:
    """Return the record behind a result."""
    return result._outcome


def explainer_of(result: Result) -> "Explainer":
    """Return what explains a result."""
    return result._explainer


def assignment_of(given: Result | Assignment) -> Assignment:
    """Return a result's assignment, and any other as it is."""
    return given.assignment if isinstance(given, Result) else given
