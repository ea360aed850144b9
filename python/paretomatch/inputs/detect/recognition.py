"""Tells which table a file or a sheet is from its first rows, whatever it is called."""

from collections.abc import Callable
from functools import partial

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Topic, as_file
from paretomatch._support.words import listing
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry, could_each_be
from paretomatch.inputs.detect.first_look import FILES_SHOWN, FirstLook
from paretomatch.inputs.detect.lists.shape import (
    may_hold_lists,
    pairs_students_with_schools,
    row_holds,
)
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.layout.headers import header_words, squeezed

# Only paretomatch's own outputs have these.
_OUTPUT_HEADERS = {"baselineschool", "assignedschool", "fromschool", "schoolfilled"}
_OUTPUT_HEADERS |= {"baselinechance", "changese", "filledmedian"}

Test = Callable[[FirstLook, Entry], object]


def find_schools(catalogue: Catalogue, first_look: FirstLook) -> bool:
    """Find the table of schools by its content, unless it is known. Return whether it was."""
    claim = partial(_claim, catalogue, first_look, "schools")
    # Reading one that only has the name says just which column it lacks.
    return claim(_is_schools) or (first_look.capacity is None and claim(_only_named, needed=False))


def find_the_others(catalogue: Catalogue, first_look: FirstLook, unnamed: bool) -> None:
    """Find the lists. Optional tables only count by their content if the needed ones had to."""
    claim = partial(_claim, catalogue, first_look)
    if "applications" not in catalogue.chosen:
        students = catalogue.chosen.get("students")
        row = students and row_holds(first_look, students, "students")
        if students and row == "application" and not first_look.has_choices(students):
            catalogue.take("applications", catalogue.chosen.pop("students"), "its content")
        elif not row:
            unnamed |= claim("applications", row_holds)
            if not students:
                # Reading it gives the lists, or else says just what it lacks.
                claim("applications", may_hold_lists, needed=False)
                claim("applications", pairs_students_with_schools, needed=False)
    if unnamed:
        claim("priorities", is_priorities, needed=False)
        claim("students", is_students, needed=False)


def _claim(
    catalogue: Catalogue, first_look: FirstLook, table: str, fits: Test, needed: bool = True
) -> bool:
    """Take the one free entry that fits as `table`, and say so."""
    if table in catalogue.chosen or table in catalogue.excluded:
        return False
    found = [e for e in inputs_of(catalogue, first_look) if not e.hidden and fits(first_look, e)]
    if table == "schools":
        found = [entry for entry in found if _named_for_schools(entry)] or found
    if len(found) > 1 and needed:
        names = listing(entry.name for entry in found[:FILES_SHOWN])
        raise InputError([could_each_be(names, found[:FILES_SHOWN], table, catalogue)])
    if len(found) == 1:
        catalogue.take(table, found[0], "its content")
        what = "the students' lists" if table == "applications" else f"the {table} table"
        text = f"{found[0].name} is read as {what}, going by its content"
        first_look.log.tell(
            Topic.TABLE_FOUND, text, found[0].name, None, as_file(table, found[0].name)
        )
    return len(found) == 1


def inputs_of(catalogue: Catalogue, first_look: FirstLook) -> list[Entry]:
    """Return the entries that are not read, but for our own outputs."""
    return [
        entry
        for entry in catalogue.candidates()
        if not any(squeezed(each[:40]) in _OUTPUT_HEADERS for each in first_look.headers(entry)[0])
    ]


def _is_schools(first_look: FirstLook, entry: Entry) -> bool:
    has = partial(first_look.has, entry)
    _, header = first_look.header(entry, first_look.schema("schools"))
    if header is None or "capacity" in header.claims:
        # A bare "id" would pass for a student's too.
        _, pairs = first_look.header(entry, schema_of("priorities"))
        return header is not None and (
            pairs is None or pairs.claims["student"] == header.claims["school"]
        )
    return (
        not has("applications", "rank")
        and row_holds(first_look, entry) is None
        and (not has("students", "student") or _named_for_schools(entry))
    )


def _only_named(first_look: FirstLook, entry: Entry) -> bool:
    return (
        _named_for_schools(entry)
        and not row_holds(first_look, entry)
        and not may_hold_lists(first_look, entry)
    )


def is_priorities(first_look: FirstLook, entry: Entry) -> bool:
    """Whether an entry gives priorities by student and school."""
    has = partial(first_look.has, entry, "priorities", "student", "school")
    return has("priority") or has("score")


def is_students(first_look: FirstLook, entry: Entry) -> bool:
    """Whether an entry says something of each student that counts."""
    if first_look.has(entry, "priorities", "student", "school") or row_holds(first_look, entry):
        return False
    has = partial(first_look.has, entry, "students", "student")
    return any(map(has, ("type", "lottery", "score", "priority")))


def _named_for_schools(entry: Entry) -> bool:
    return bool(mentioned("options", " ".join(header_words(entry.stem))))
