"""Loads an input's tables, and decides what their columns mean."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Answer, Topic, as_column
from paretomatch.inputs.columns.schemas import ROW_LIMITS, schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.files.catalogue import LIMITS, Catalogue
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.identity import with_whole_names
from paretomatch.inputs.detect.limits import find_limits
from paretomatch.inputs.detect.listed_schools import listed_schools, schools_in_headers
from paretomatch.inputs.detect.lists.choice_columns import has_own_lists
from paretomatch.inputs.detect.lists.shape import decide_long, decide_rows, decide_shape
from paretomatch.inputs.detect.other_jobs import refuse_other_jobs
from paretomatch.inputs.detect.recognition import find_schools, find_the_others
from paretomatch.inputs.parse.preflib import Orders
from paretomatch.inputs.parse.responses import keep_latest, without_test_responses
from paretomatch.inputs.parse.schools import Schools
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.languages import words
from paretomatch.tabular.layout.finding import ignored_columns
from paretomatch.tabular.layout.headers import squeezed
from paretomatch.tabular.log import column_flag
from paretomatch.tabular.table import MAX_CELL_LENGTH, Table
from paretomatch.tabular.values.ids import loose_key


def load_tables(catalogue: Catalogue, first_look: FirstLook, draft: Draft) -> Loaded:
    """Load every table, and refuse all that cannot be read at once."""
    log, failed = first_look.log, []

    @contextmanager
    def collecting() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            # An error that the log raised itself has all the problems already.
            if error.problems != tuple(log.problems.listed):
                log.problems.extend(error.problems, error.count)
            failed.append(error)

    def load(name: str, wide: bool = False) -> Table:
        schema, limit = first_look.schema(name, wide=wide), ROW_LIMITS["students" if wide else name]
        if wide or (name == "students" and "applications" not in catalogue.chosen):
            schema = first_look.schema_of_lists(catalogue.chosen[name], name)
        raw = catalogue.open(name)
        layout = raw.layout(schema, first_look.renames, log, limit)
        draft.found(name, raw.name, layout, first_look.requested)
        draft.ignored(
            name, (at + 1 for at in ignored_columns(layout.headers, schema, first_look.renames))
        )
        table = without_test_responses(raw.load(layout, schema, first_look.renames, log), log)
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

    # The schools come first, since their names show which columns of the others hold lists.
    unnamed, schools = find_schools(catalogue, first_look), None
    find_limits(catalogue, first_look)
    if "schools" in catalogue.chosen:
        with collecting():
            table = _by_listed_ids(load("schools"), catalogue, first_look, draft)
            schools = Schools.read(table, log, first_look.capacity)
            first_look.schools = schools.register
    refuse_other_jobs(catalogue, first_look)
    in_headers = []
    if "schools" not in catalogue.chosen and first_look.capacity is not None:
        in_headers = schools_in_headers(catalogue, first_look)
        first_look.schools = SchoolRegister("school", in_headers, "the lists")
    elif "schools" not in catalogue.chosen:
        cause = (
            f"has no schools table; {first_look.seen(catalogue)}. Name it with --file schools=NAME"
        )
        raise InputError([Problem(f"{cause}, or give all the same --capacity N", catalogue.place)])
    find_the_others(catalogue, first_look, unnamed)
    if "schools" not in catalogue.chosen:
        schools = Schools.read(
            listed_schools(catalogue, first_look, draft, in_headers), log, first_look.capacity
        )
        first_look.schools = schools.register
        draft.made("schools", schools.table, "the lists name these schools")

    tables: dict[str, Table] = {}
    for name in ("students", "applications", "priorities", LIMITS):
        with collecting():
            if (entry := catalogue.chosen.get(name)) is None:
                continue
            has_lists = name == "applications" or (name == "students" and entry.is_preflib)
            row = decide_rows(first_look, entry, draft) if has_lists else None
            if row == "order" and entry.path:
                voters, orders = Orders(entry.path, log).tables(first_look.schools)
                for table in (orders,) if "students" in tables else (voters, orders):
                    tables[table.name] = table
                    draft.made(table.name, table, "PrefLib's format")
            else:
                tables[name] = load(name, wide=row == "student")
    if failed or schools is None:
        raise InputError(log.problems.listed, log.problems.count)
    return Loaded(schools, tables)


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
    elif draft.shape == "long" and applications:
        decide_long(applications, first_look, draft)


def _by_listed_ids(
    table: Table, catalogue: Catalogue, first_look: FirstLook, draft: Draft
) -> Table:
    """Of two columns such as Club and School, make the ids the one that the lists name."""
    ids, other = table.columns["school"], table.columns.get("school_name")
    nouns = words("school noun") | words("option noun")
    if (
        other is None
        or other.header == ids.header
        or not all(squeezed(column.header) in nouns for column in (ids, other))
        or {"school", "school_name"} & first_look.renames.for_table(schema_of("schools")).keys()
    ):
        return table
    mentions = first_look.mentions(catalogue)
    by_id, by_other = (
        column.where(lambda text: loose_key(text[:MAX_CELL_LENGTH]) in mentions).any()
        for column in (ids, other)
    )
    if by_id and not by_other:
        return table
    if by_id and by_other:
        answers = (
            Answer(as_column("schools.school", column.header), f"they name {column.header!r}")
            for column in (ids, other)
        )
        cause = f"the lists could name the schools by this column or by {other.header!r}. Which?"
        first_look.log.ask(
            cause, ids, 0, *answers, as_before=as_column("schools.school", ids.header)
        )
        return table
    if by_other:
        refuse_long_cells(other, first_look.log)
        ids, other = other, ids
        for meaning, column in (("school", ids), ("school_name", other)):
            draft.set_aside("schools", meaning, "")
            draft.assign(
                "schools", column, meaning, "the lists name the schools of one column only"
            )
    text = (
        f"column {ids.header!r} in {table.file} is read as the school; if that is "
        f"{other.header!r}, pass {column_flag('schools.school', other.header)}"
    )
    options = (as_column("schools.school", column.header) for column in (ids, other))
    first_look.log.tell(Topic.COLUMN_FOUND, text, table.file, ids.header, *options)
    return replace(table, columns={**table.columns, "school": ids, "school_name": other})
