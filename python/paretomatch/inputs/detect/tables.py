"""Reads an input's tables, once it is known which is which."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.words import counted, listing
from paretomatch.inputs.columns.declared import OTHER_WORDS_FOR_SCHOOL
from paretomatch.inputs.columns.schemas import ROW_LIMITS, schema_of
from paretomatch.inputs.detect.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.places import columns_by_place
from paretomatch.inputs.detect.questions import NO_CHOICE
from paretomatch.inputs.detect.recognition import Recogniser
from paretomatch.inputs.parse.preflib import Orders
from paretomatch.inputs.parse.responses import keep_latest
from paretomatch.inputs.parse.schools import Schools
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.layout.headers import MAX_CELL_LENGTH, squeezed
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import clean_ids, loose_key


@dataclass
class Tables:
    """An input as read."""

    schools: Schools
    students: Table | None
    long: Table | None
    """Applications, in a row each."""
    wide: Table | None
    """Applications in a row per student, if they are not in the table of students."""
    priorities: Table | None


def read_tables(catalogue: Catalogue, recogniser: Recogniser) -> Tables:
    """Read every table, and refuse all that cannot be read at once."""
    log, tables, failed = recogniser.log, {}, []

    @contextmanager
    def collecting() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            # An error that the log raised itself has all the problems already.
            if error.problems != tuple(log.problems.listed):
                log.problems.extend(error.problems, error.count)
            failed.append(error)

    def read(name: str, wide: bool = False) -> Table:
        schema, limit = recogniser.schema(name, wide=wide), ROW_LIMITS["students" if wide else name]
        if wide or (name == "students" and "applications" not in catalogue.chosen):
            schema = recogniser.schema_of_lists(catalogue.chosen[name], name)
        table = catalogue.open(name).read(schema, recogniser.renames, log, limit)
        if not len(table.rows):
            log.tell(f"{table.file} has no rows, so none of its {name} are applied")
        return keep_latest(table, log, row_per_student=wide or name == "students")

    unnamed = recogniser.claim(catalogue, "schools", recogniser.is_schools)
    if "schools" not in catalogue.chosen and recogniser.capacity is None:
        cause = (
            f"has no schools table; {recogniser.seen(catalogue)}. Name it with --file schools=NAME"
        )
        raise InputError([Problem(f"{cause}, or give all the same --capacity N", catalogue.place)])
    schools = None
    if "schools" in catalogue.chosen:
        with collecting():
            table = _by_listed_ids(read("schools"), catalogue, recogniser)
            schools = Schools.read(table, log, recogniser.capacity)
            recogniser.schools = schools.register

    _find_the_others(catalogue, recogniser, unnamed)
    if "schools" not in catalogue.chosen:
        schools = Schools.read(_listed_schools(catalogue, recogniser), log, recogniser.capacity)
        recogniser.schools = schools.register
    for name in ("students", "applications", "priorities"):
        with collecting():
            if (entry := catalogue.chosen.get(name)) is None:
                continue
            if entry.is_preflib and entry.path and name != "priorities":
                voters, tables["applications"] = Orders(entry.path, log).tables(recogniser.schools)
                tables.setdefault("students", voters)
            elif name == "applications" and _is_wide(entry, recogniser):
                tables["wide"] = read(name, wide=True)
            else:
                tables[name] = read(name)
    if failed or schools is None:
        raise InputError(log.problems.listed, log.problems.count)
    return Tables(schools, *map(tables.get, ("students", "applications", "wide", "priorities")))


def _is_wide(entry: Entry, recogniser: Recogniser) -> bool:
    form = recogniser.form(entry)
    return form == "wide" if form else recogniser.may_hold_lists(entry)


def _by_listed_ids(table: Table, catalogue: Catalogue, recogniser: Recogniser) -> Table:
    """Of two columns such as Club and School, make the ids the one that the lists name."""
    ids, other = table.columns["school"], table.columns.get("school_name")
    nouns = ("school", "program", "programme", *OTHER_WORDS_FOR_SCHOOL)
    if (
        other is None
        or other.header == ids.header
        or not all(squeezed(column.header) in nouns for column in (ids, other))
        or {"school", "school_name"} & recogniser.renames.for_table(schema_of("schools")).keys()
    ):
        return table
    mentions = recogniser.mentions(catalogue)
    by_id, by_other = (
        column.where(lambda text: loose_key(text[:MAX_CELL_LENGTH]) in mentions).any()
        for column in (ids, other)
    )
    if by_id and not by_other:
        return table
    if by_other and not by_id:
        refuse_long_cells(other, recogniser.log)
        ids, other = other, ids
    recogniser.log.tell(
        f"column {ids.header!r} in {table.file} is read as the school; if that is "
        f"{other.header!r}, pass --column 'schools.school={other.header}'"
    )
    return replace(table, columns={**table.columns, "school": ids, "school_name": other})


def _find_the_others(catalogue: Catalogue, recogniser: Recogniser, unnamed: bool) -> None:
    """Find the lists. Optional tables only count by their content if the needed ones had to."""
    if "applications" not in catalogue.chosen:
        students = catalogue.chosen.get("students")
        form = students and recogniser.form(students, "students")
        if students and form == "long" and not recogniser.has_choices(students):
            catalogue.take("applications", catalogue.chosen.pop("students"))
        elif not form:
            unnamed |= recogniser.claim(catalogue, "applications", recogniser.form)
            if not students:
                # Reading it gives the lists, or else says just what it lacks.
                recogniser.claim(catalogue, "applications", recogniser.may_hold_lists, needed=False)
    if unnamed:
        recogniser.claim(catalogue, "priorities", recogniser.is_priorities, needed=False)
        recogniser.claim(catalogue, "students", recogniser.is_students, needed=False)


def _listed_schools(catalogue: Catalogue, recogniser: Recogniser) -> Table:
    """Return a table of the schools that the lists name."""
    name = "applications" if "applications" in catalogue.chosen else "students"
    entry, aside, texts = catalogue.chosen.get(name), recogniser.log.aside(), []
    form = entry and recogniser.form(entry, name)
    if entry and entry.path and form == "preflib":
        texts = Orders(entry.path, aside).alternatives()
    elif entry and form:
        schema = (
            recogniser.schema_of_lists(entry, name) if form == "wide" else recogniser.schema(name)
        )
        table = catalogue.open(name).read(schema, recogniser.renames, aside, ROW_LIMITS[name])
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
        raise InputError([Problem(f"{cause}; {recogniser.seen(catalogue)}", catalogue.place)])
    shown = listing([*map(shortened, names[:30]), *["more"] * (len(names) > 30)])
    recogniser.log.tell(
        f"with no schools table, the {counted(len(names), 'school')} in the lists each get "
        f"{counted(recogniser.capacity or 0, 'seat')}; check that none is a misspelling: {shown}"
    )
    index = np.arange(len(names), dtype=np.int32)
    return Table(
        "the lists", {"school": Column("the lists", "school", index + 1, index, names, True)}
    )
