"""Loads an input's tables, and decides what their columns mean."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch.inputs.columns.answers import is_a_rank
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.columns.schemas import ROW_LIMITS
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.detect.files.catalogue import LIMITS, Catalogue
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.identity import student_column, with_whole_names
from paretomatch.inputs.detect.limits import find_limits
from paretomatch.inputs.detect.listed_schools import (
    ask_for_seats,
    listed_schools,
    schools_in_first_rows,
)
from paretomatch.inputs.detect.lists.choice_columns import has_own_lists
from paretomatch.inputs.detect.lists.rows import (
    ask_if_turned,
    long_columns,
    row_holds,
    scored_column,
)
from paretomatch.inputs.detect.lists.shape import ask_about_any_schools, decide_long, decide_shape
from paretomatch.inputs.detect.other_jobs import refuse_meetings, refuse_other_jobs
from paretomatch.inputs.detect.recognition import claim, find_the_others
from paretomatch.inputs.detect.schools import References, find_schools, plain, school_columns
from paretomatch.inputs.parse.preflib import Orders
from paretomatch.inputs.parse.responses import keep_latest, without_test_responses
from paretomatch.inputs.parse.schools import Schools
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.tabular.layout.finding import ignored_columns
from paretomatch.tabular.layout.headers import Schema
from paretomatch.tabular.table import Table


class Loader:
    """Loads an input's tables."""

    def __init__(self, catalogue: Catalogue, look: FirstLook, draft: Draft) -> None:
        self.catalogue, self.look, self.draft, self.log = catalogue, look, draft, look.log
        self.tables: dict[str, Table] = {}
        self.failed = False

    @contextmanager
    def _collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            # An error that the log raised itself has all the problems already.
            if error.problems != tuple(self.log.problems.listed):
                self.log.problems.extend(error.problems, error.count)
            self.failed = True

    def consider_the_job(self) -> None:
        """Act on what the first rows show of the job, once the schools are known."""
        refuse_other_jobs(self.catalogue, self.look)

    def load_all(self) -> Loaded:
        """Load every table, and refuse all that cannot be read at once."""
        catalogue, look, schools = self.catalogue, self.look, None
        # The schools come first, since their names show which columns of the others hold lists.
        references = References(catalogue, look)
        unnamed = find_schools(catalogue, look, references)
        find_limits(catalogue, look)
        refuse_meetings(catalogue, look)
        if "schools" in catalogue.chosen:
            with self._collecting():
                schools = self._schools(references)
        if self.failed and any(problem.options for problem in self.log.problems.listed):
            # Until the schools are known, nothing sensible can be asked about the lists.
            claim(catalogue, look, "applications", row_holds, needed=False)
            self.log.problems.raise_if_any()
        self.consider_the_job()
        if "schools" not in catalogue.chosen:
            look.know(schools_in_first_rows(catalogue, look))
        find_the_others(catalogue, look, unnamed)
        with_lists = "applications" if "applications" in catalogue.chosen else "students"
        for name in ("students", "applications", "priorities", LIMITS):
            with self._collecting():
                if name == with_lists and name in catalogue.chosen:
                    self._load_lists(name)
                elif name in catalogue.chosen:
                    self.tables[name] = self.load(name, look.schema(name))
        if "schools" not in catalogue.chosen and not self.failed:
            table = listed_schools(self.tables.get(with_lists), catalogue, look, self.draft)
            schools = Schools.read(table, self.log, look.capacity, look.noun)
            look.know(schools.register)
            self.draft.made("schools", schools.table, "the lists name these schools")
        if self.failed or schools is None:
            raise InputError(self.log.problems.listed, self.log.problems.count)
        if "capacity" not in schools.table.columns and look.capacity is None:
            ask_for_seats(schools, self.tables.get(with_lists), catalogue, look)
        return Loaded(schools, self.tables)

    def _schools(self, references: References) -> Schools:
        entry = self.catalogue.chosen["schools"]
        schema = replace(
            self.look.schema("schools"),
            is_value=lambda cell: not cell.isdecimal() and references.to(entry, plain(cell)) > 0,
        )
        self.look.pin(entry, schema)
        top = self.look.top(entry, "schools")
        if top.rows and not any(any(map(is_a_rank, own)) for own in top.cells.values()):
            # No column could hold the seats, so they are asked for once the students are counted.
            schema = replace(schema, required=["school"])
        table = self.load("schools", schema, school_columns(entry, self.look, references))
        schools = Schools.read(table, self.log, self.look.capacity, self.look.noun)
        self.look.know(schools.register)
        names = table.columns.get("school_name")
        is_a_code = names and says(names.header, "id word") and names is not table.columns["school"]
        if (
            names
            and is_a_code
            and self.draft.evidence("schools", names, "school_name") != BY_OPTION
        ):
            self.draft.set_aside("schools", "school_name", "lists may use it, but it is no name")
        return schools

    def _load_lists(self, name: str) -> None:
        """Load the table that has the lists, and note any shape that follows from its rows."""
        entry, look, draft = self.catalogue.chosen[name], self.look, self.draft
        row = row_holds(look, entry, name)
        if row == "order" and entry.path:
            draft.shape, draft.shape_evidence = "preflib", "the file's name ends as PrefLib's do"
            draft.lists_guessed = True
            voters, orders = Orders(entry.path, self.log).tables(look.schools)
            for table in (orders,) if "students" in self.tables else (voters, orders):
                self.tables[table.name] = table
                draft.made(table.name, table, "PrefLib's format")
            return
        found: dict[str, int] | None = {}
        if row != "application":
            ask_if_turned(look, entry, look.top(entry, name, wide=True), is_plain=row is not None)
            found = None if row else long_columns(look, entry)
        if found is None:
            schema = look.schema(name, wide=True)
            found = student_column(look, entry, name) | scored_column(look, entry, name)
            self.tables[name] = self.load(name, schema, found, wide=True)
            return
        self.catalogue.take("applications", self.catalogue.chosen.pop(name), entry.evidence)
        draft.shape, draft.shape_evidence = "long", "no row holds a student's whole list"
        draft.lists_guessed |= bool(found)
        self.tables["applications"] = self.load("applications", look.schema("applications"), found)

    def load(
        self, name: str, schema: Schema, found: Mapping[str, int] | None = None, wide: bool = False
    ) -> Table:
        """Load a table, in which cells have identified the columns that are `found`."""
        log, draft, renames = self.log, self.draft, self.look.renames
        schema, raw = (
            replace(schema, found=found or {}),
            self.look.opened(self.catalogue.open(name)),
        )
        layout = raw.layout(schema, renames, log, ROW_LIMITS["students" if wide else name])
        draft.found(name, raw.name, layout, self.look.requested)
        ignored = ignored_columns(layout.top.headers, schema, renames)
        draft.leave(name, (at + 1 for at in ignored), BY_OPTION)
        table = without_test_responses(raw.load(layout, schema, renames, log), log)
        if (doubt := layout.doubts.get("student")) is not None:
            table = with_whole_names(table, doubt, draft, log)
        if not len(table.rows):
            text = f"{table.file} has no rows, so none of its {name} are applied"
            log.tell(Topic.IDLE_RULE, text, table.file)
        table = keep_latest(
            table,
            log,
            row_per_student=wide or name == "students",
            plain_id=doubt in range(10),
            stated=doubt is not None and doubt < 0,
        )
        draft.loaded(table)
        return table


def decide_lists(loaded: Loaded, first_look: FirstLook, draft: Draft) -> None:
    """Decide which columns hold the lists, unless a row is an application."""
    students, applications = map(loaded.tables.get, ("students", "applications"))
    if students and applications:
        if column := has_own_lists(students):
            cause = f"lists are given both here and in {applications.file}; keep one"
            first_look.log.problems.add(Problem(cause, column.file, column=column.header))
        for meaning in ("choices", *students.series):
            draft.reconsider("students", meaning)
    if draft.shape is None and (table := applications or students):
        decide_shape(table, first_look, draft)
        if draft.shape is None:
            ask_about_any_schools(table, first_look.schools)
    elif draft.shape == "long" and applications:
        decide_long(applications, first_look, draft)
