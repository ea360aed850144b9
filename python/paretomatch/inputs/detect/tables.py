"""Loads an input's tables, and decides what their columns mean."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import as_column
from paretomatch._support.words import counted, listing
from paretomatch.inputs.columns.answers import NO_CHOICE
from paretomatch.inputs.columns.declared import OTHER_WORDS_FOR_SCHOOL
from paretomatch.inputs.columns.schemas import ROW_LIMITS, schema_of
from paretomatch.inputs.detect.catalogue import Catalogue
from paretomatch.inputs.detect.choice_columns import columns_by_place, has_own_lists
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.glimpses import Glimpses
from paretomatch.inputs.detect.recognition import find_schools, find_the_others
from paretomatch.inputs.detect.shape import decide_rows, decide_shape, row_holds
from paretomatch.inputs.detect.unused import warn_of_unused
from paretomatch.inputs.parse.preflib import Orders
from paretomatch.inputs.parse.responses import keep_latest
from paretomatch.inputs.parse.schools import Schools
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.layout.headers import squeezed
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Table
from paretomatch.tabular.values.ids import clean_ids, loose_key


def load_tables(catalogue: Catalogue, glimpses: Glimpses, draft: Draft) -> Loaded:
    """Load every table, and refuse all that cannot be read at once."""
    log, failed = glimpses.log, []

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
        schema, limit = glimpses.schema(name, wide=wide), ROW_LIMITS["students" if wide else name]
        if wide or (name == "students" and "applications" not in catalogue.chosen):
            schema = glimpses.schema_of_lists(catalogue.chosen[name], name)
        raw = catalogue.open(name)
        layout = raw.layout(schema, glimpses.renames, log, limit)
        draft.found(name, raw.name, layout, glimpses.requested)
        table = raw.load(layout, schema, glimpses.renames, log)
        if not len(table.rows):
            text = f"{table.file} has no rows, so none of its {name} are applied"
            log.tell("not_applied", text, table.file)
        table = keep_latest(table, log, row_per_student=wide or name == "students")
        draft.loaded(table)
        return table

    # The schools come first, since their names show which columns of the others hold lists.
    unnamed, schools = find_schools(catalogue, glimpses), None
    if "schools" in catalogue.chosen:
        with collecting():
            table = _by_listed_ids(load("schools"), catalogue, glimpses, draft)
            schools = Schools.read(table, log, glimpses.capacity)
            glimpses.schools = schools.register
    elif glimpses.capacity is None:
        cause = (
            f"has no schools table; {glimpses.seen(catalogue)}. Name it with --file schools=NAME"
        )
        raise InputError([Problem(f"{cause}, or give all the same --capacity N", catalogue.place)])
    find_the_others(catalogue, glimpses, unnamed)
    if "schools" not in catalogue.chosen:
        schools = Schools.read(_listed_schools(catalogue, glimpses), log, glimpses.capacity)
        glimpses.schools = schools.register
        draft.made("schools", schools.table, "the lists name these schools")

    tables: dict[str, Table] = {}
    for name in ("students", "applications", "priorities"):
        with collecting():
            if (entry := catalogue.chosen.get(name)) is None:
                continue
            has_lists = name == "applications" or (name == "students" and entry.is_preflib)
            row = decide_rows(glimpses, entry, draft) if has_lists else None
            if row == "order" and entry.path:
                voters, orders = Orders(entry.path, log).tables(glimpses.schools)
                for table in (orders,) if "students" in tables else (voters, orders):
                    tables[table.name] = table
                    draft.made(table.name, table, "PrefLib's format")
            else:
                tables[name] = load(name, wide=row == "student")
    if failed or schools is None:
        raise InputError(log.problems.listed, log.problems.count)
    return Loaded(schools, tables)


def decide_lists(loaded: Loaded, glimpses: Glimpses, draft: Draft) -> None:
    """Decide which columns hold the lists, unless a row is an application."""
    students, applications = map(loaded.tables.get, ("students", "applications"))
    if students and applications:
        if column := has_own_lists(students):
            cause = f"lists are given both here and in {applications.file}; keep one"
            glimpses.log.problems.add(Problem(cause, column.file, column=column.header))
        warn_of_unused(students, (), glimpses.schools, glimpses.log)
        for meaning in ("choices", *students.series):
            draft.set_aside("students", meaning, "the lists are in another table")
    if draft.shape is None and (table := applications or students):
        decide_shape(table, glimpses, draft)


def _by_listed_ids(table: Table, catalogue: Catalogue, glimpses: Glimpses, draft: Draft) -> Table:
    """Of two columns such as Club and School, make the ids the one that the lists name."""
    ids, other = table.columns["school"], table.columns.get("school_name")
    nouns = ("school", "program", "programme", *OTHER_WORDS_FOR_SCHOOL)
    if (
        other is None
        or other.header == ids.header
        or not all(squeezed(column.header) in nouns for column in (ids, other))
        or {"school", "school_name"} & glimpses.renames.for_table(schema_of("schools")).keys()
    ):
        return table
    mentions = glimpses.mentions(catalogue)
    by_id, by_other = (
        column.where(lambda text: loose_key(text[:MAX_CELL_LENGTH]) in mentions).any()
        for column in (ids, other)
    )
    if by_id and not by_other:
        return table
    if by_other and not by_id:
        refuse_long_cells(other, glimpses.log)
        ids, other = other, ids
        for meaning, column in (("school", ids), ("school_name", other)):
            draft.set_aside("schools", meaning, "")
            draft.assign(
                "schools", column, meaning, "the lists name the schools of one column only"
            )
    text = (
        f"column {ids.header!r} in {table.file} is read as the school; if that is "
        f"{other.header!r}, pass --column 'schools.school={other.header}'"
    )
    options = (as_column("schools.school", column.header) for column in (ids, other))
    glimpses.log.tell("guess", text, table.file, ids.header, *options)
    return replace(table, columns={**table.columns, "school": ids, "school_name": other})


def _listed_schools(catalogue: Catalogue, glimpses: Glimpses) -> Table:
    """Return a table of the schools that the lists name."""
    name = "applications" if "applications" in catalogue.chosen else "students"
    entry, aside, texts = catalogue.chosen.get(name), glimpses.log.aside(), []
    row = entry and row_holds(glimpses, entry, name)
    if entry and entry.path and row == "order":
        texts = Orders(entry.path, aside).alternatives()
    elif entry and row:
        schema = (
            glimpses.schema_of_lists(entry, name) if row == "student" else glimpses.schema(name)
        )
        table = catalogue.open(name).read(schema, glimpses.renames, aside, ROW_LIMITS[name])
        columns = [table.columns["school"]] if "school" in table.columns else []
        for column in (
            columns or columns_by_place(table, lambda c: len(c.codes), id, aside).values()
        ):
            refuse_long_cells(column, aside)
            ids = clean_ids(column, aside)
            texts += [ids[code] for code in distinct(column.codes).tolist()]
    names = sorted({loose_key(text): text for text in sorted(texts, reverse=True)}.values())
    names = [text for text in names if text and text.lower() not in NO_CHOICE]
    if not names:
        cause = "has no schools table, and no choice columns to take the schools from"
        raise InputError([Problem(f"{cause}; {glimpses.seen(catalogue)}", catalogue.place)])
    shown = listing([*map(shortened, names[:30]), *["more"] * (len(names) > 30)])
    text = (
        f"with no schools table, the {counted(len(names), 'school')} in the lists each get "
        f"{counted(glimpses.capacity or 0, 'seat')}; check that none is a misspelling: {shown}"
    )
    glimpses.log.tell("guess", text, entry.name if entry else None)
    index = np.arange(len(names), dtype=np.int32)
    return Table(
        "the lists", {"school": Column("the lists", "school", index + 1, index, names, True)}
    )
