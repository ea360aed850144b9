"""From files or frames to a cohort, by the same detection and parsing as for a market."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.notices import ignoring
from paretomatch._support.settings.options import Settings
from paretomatch.groups.data import CohortData, check_size, made_groups, with_even_sizes
from paretomatch.groups.options import BALANCE, COHORT_READING, GROUP_SIZE, GROUPS, PERIODS
from paretomatch.groups.reading import unused
from paretomatch.groups.reading.assembling import cohort_of
from paretomatch.groups.reading.lists import Answers, ListReader
from paretomatch.groups.reading.look import (
    CohortLoader,
    CohortLook,
    has_groups,
    has_lists,
    refuse_two_kinds_of_groups,
    set_aside,
)
from paretomatch.groups.reading.meetings import (
    Timetable,
    ask_if_one_group_each,
    stated_periods,
    timetable_of,
)
from paretomatch.groups.reading.periods import ask_about_cells
from paretomatch.groups.reading.students import StudentColumns
from paretomatch.groups.reading.wording import Rewording, as_question
from paretomatch.inputs.detect.conditions import decide_grades, decide_matches
from paretomatch.inputs.detect.draft import BY_OPTION
from paretomatch.inputs.detect.files.catalogue import LIMITS, Catalogue
from paretomatch.inputs.detect.meanings import bounds_of_no_type
from paretomatch.inputs.detect.unused.files import ask_about_files
from paretomatch.inputs.options import CAPACITY, FILES, PREFER_MATCH
from paretomatch.inputs.parse.building import register_students
from paretomatch.inputs.parse.schools import Schools
from paretomatch.inputs.parse.tables import Loaded, with_meanings
from paretomatch.inputs.policy.beside import policy_beside
from paretomatch.inputs.reader import Context, Reader, as_given
from paretomatch.model.shared_limits import SHARED_LIMITS
from paretomatch.model.source import Source
from paretomatch.tabular.options import COLUMNS
from paretomatch.tabular.table import Column, Table


def _as_for_schools(given: Mapping[str, str]) -> dict[str, str]:
    """The shared reader calls the table of groups that of schools."""
    return {
        f"schools{key[6:]}" if key == "groups" or key.startswith("groups.") else key: value
        for key, value in given.items()
    }


class CohortReader(Reader[CohortData]):
    """Reads a cohort once. If nothing says what its groups are, it has none."""

    options = COHORT_READING

    def __init__(self, settings: Settings, context: Context, earlier: Source | None = None) -> None:
        renamed = {option.name: _as_for_schools(settings[option]) for option in (COLUMNS, FILES)}
        settings = settings.updated(**renamed, **{PREFER_MATCH.name: {}})
        super().__init__(settings, context, earlier)
        self.look = CohortLook(self.renames, self.log, settings, ())
        self.is_numbered = bool(settings[GROUPS] or settings[GROUP_SIZE])
        self.ids_stated = any(key.rpartition(".")[2] == "student" for key in settings[COLUMNS])

    @property
    def needs_schools(self) -> bool:
        return False

    def read_cohort(self, tables: Path | Mapping[str, Any]) -> tuple[CohortData, Source]:
        """Like `read`, but in an organiser's words."""
        try:
            data, source = self.read(tables)
        except InputError as error:
            raise Rewording(self.draft).error(error) from None
        data = replace(
            data,
            students=list(as_given(data.students, tables, source.reading, "student")),
            groups=list(as_given(data.groups, tables, source.reading, "school")),
        )
        return data, replace(source, reading=Rewording(self.draft).reading(source.reading))

    def build(
        self, catalogue: Catalogue, tables: Path | Mapping[str, Any]
    ) -> tuple[CohortData, Source]:
        try:
            return self._cohort(catalogue, tables)
        except InputError as error:
            raise InputError(list(map(as_question, error.problems)), error.count) from None

    def _cohort(
        self, catalogue: Catalogue, tables: Path | Mapping[str, Any]
    ) -> tuple[CohortData, Source]:
        log, draft, balanced = self.log, self.draft, self.settings[BALANCE] or ()
        self._ask_about_policy(tables)
        loaded = self._load(catalogue)
        self.check_mappings(catalogue, self.look)
        loaded, timetable, answers = self._lists_and_meetings(loaded)
        if not answers.students.ids:
            log.problems.add(Problem("has no students", answers.students.source))
        log.problems.raise_if_any()
        check_size(len(answers.students.ids), len(timetable.meetings))

        columns = StudentColumns(answers, draft, log)
        unused.decide_peers(answers.tables, columns.directory, draft, log)
        decide_matches(loaded, draft, self.settings, log)
        decide_grades(loaded, draft, log)
        groups = loaded.schools._replace(table=self._decided(loaded.schools.table))
        unused.ask_about_claims((groups.table, *loaded.tables.values()), balanced, draft, log)
        limits = None if self.renames.ignores(SHARED_LIMITS) else loaded.tables.get(LIMITS)
        data = cohort_of(groups, limits, timetable, columns)
        if self.is_numbered:
            data = with_even_sizes(data)
        unused.ask_about_the_rest(loaded, balanced, draft, log)
        ask_about_files(catalogue, self.look, answers.students, self.context.other_files)
        self.check_ignored(catalogue, self.look)
        log.problems.raise_if_any()
        paths = list(dict.fromkeys(entry.path for entry in catalogue.chosen.values() if entry.path))
        return data, Source(
            draft.reading(log.notices()),
            self.remembered_options(),
            hashes={path.name: file_hash(path) for path in paths},
            paths=tuple(str(path.absolute()) for path in paths),
        )

    def _ask_about_policy(self, tables: Path | Mapping[str, Any]) -> None:
        policy = policy_beside(tables) if isinstance(tables, Path) else None
        if policy is not None and not self.renames.ignores(policy.name, "policy"):
            cause = "gives students claims to seats, which is the job of paretomatch solve"
            answer = ignoring(policy.name, "arrange without it")
            self.log.questions.append(Question(cause, policy.name).answered_by([answer]))

    def _decided(self, table: Table) -> Table:
        reading = self.draft.reading().table(table.name or "schools")
        return table if reading is None else with_meanings(table, reading)

    def _load(self, catalogue: Catalogue) -> Loaded:
        look, loader = self.look, CohortLoader(catalogue, self.look, self.draft)
        set_aside(catalogue, look, self.context.other_files)
        if has_groups(catalogue, look):
            if self.is_numbered:
                refuse_two_kinds_of_groups(catalogue)
            return loader.load_all()
        if not self.is_numbered and (
            self.settings[CAPACITY] is not None or has_lists(catalogue, look)
        ):
            return loader.load_all()
        tables = loader.load_students()
        first = tables.get("students") or tables["applications"]
        students, own_rows = register_students([first], True, self.log.aside())
        assert students is not None
        absent = StudentColumns(
            Answers(students, own_rows, []), self.draft, self.log.aside()
        ).absent()
        count, names = int((~absent).sum()), []
        if self.is_numbered and count:
            names = made_groups(count, self.settings[GROUPS], self.settings[GROUP_SIZE])
        index = np.arange(len(names), dtype=np.int32)
        place = f"the groups {names[0]} to {names[-1]}" if names else "the groups"
        ids = Column(place, "group", index + 1, index, names, True)
        groups = Schools.read(
            Table(place, {"school": ids}, name="schools"), self.log, count, look.noun
        )
        self.draft.made("schools", groups.table, BY_OPTION)
        return Loaded(groups, tables)

    def _lists_and_meetings(self, loaded: Loaded) -> tuple[Loaded, Timetable, Answers]:
        log, draft, groups = self.log, self.draft, loaded.schools
        for meaning in bounds_of_no_type(groups.table, set()):
            draft.reconsider("schools", meaning)
        column = groups.table.columns.get("period")
        if column is not None and not column.filled().any():
            draft.set_aside("schools", "period", "it is blank")
            column, groups = None, groups._replace(table=self._decided(groups.table))
        periods = stated_periods(column, self.settings[PERIODS])
        if column is not None:
            ask_about_cells(column, log)
        if not self.look.schools.ids and any(
            t.series.keys() & {"choice_1"} for t in loaded.tables.values()
        ):
            self._know_numbered_groups(loaded)
        answers = ListReader(self.look, draft, periods, self.ids_stated).read(loaded.tables)
        states_takes = any("takes" in own.table.columns for own in answers.tables)
        if column and len(periods.names) > 1 and not states_takes:
            stated = draft.evidence("schools", column, "period") == BY_OPTION
            if not stated and not any(part.period for part in answers.parts):
                ask_if_one_group_each(groups, column, log)
        return loaded, timetable_of(groups, periods, answers.parts, log), answers

    def _know_numbered_groups(self, loaded: Loaded) -> None:
        """Choices may name numbered groups. Anything else in them is more likely a friend."""
        tables = (
            loaded.tables[name] for name in ("students", "applications") if name in loaded.tables
        )
        students, own_rows = register_students(tables, True, self.log.aside())
        assert students is not None
        directory = StudentColumns(Answers(students, own_rows, []), self.draft, self.log).directory
        if not unused.ask_about_choices_of_students(own_rows[-1], directory, self.log):
            self.look.know(loaded.schools.register)
