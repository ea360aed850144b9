"""Tells which table a file or a sheet is from its first rows, whatever it is called."""

from collections.abc import Callable
from functools import partial

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Topic, as_file
from paretomatch._support.words import listing
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry, could_each_be
from paretomatch.inputs.detect.first_look import FILES_SHOWN, FirstLook
from paretomatch.inputs.detect.lists.rows import has_choices, may_hold_lists, row_holds
from paretomatch.tabular.layout.headers import squeezed

# Only paretomatch's own outputs have these.
_OUTPUT_HEADERS = {"baselineschool", "assignedschool", "fromschool", "schoolfilled"}
_OUTPUT_HEADERS |= {"baselinechance", "changese", "filledmedian", "friendsmet"}

Test = Callable[[FirstLook, Entry], object]


def find_the_others(catalogue: Catalogue, look: FirstLook, unnamed: bool) -> None:
    """Find the lists. Optional tables only count by their content if the needed ones had to."""
    take = partial(claim, catalogue, look)
    if "applications" not in catalogue.chosen:
        students = catalogue.chosen.get("students")
        row = students and row_holds(look, students, "students")
        if students and row == "application" and not has_choices(look, students):
            catalogue.take("applications", catalogue.chosen.pop("students"), "its content")
        elif not row:
            unnamed |= take("applications", row_holds)
            if not students:
                unnamed |= take("applications", may_hold_lists)
            elif "applications" not in catalogue.chosen and not may_hold_lists(look, students):
                take("applications", may_hold_lists, needed=False)
    if unnamed:
        take("priorities", is_priorities, needed=False)
        take("students", is_students, needed=False)


def claim(
    catalogue: Catalogue, look: FirstLook, table: str, fits: Test, needed: bool = True
) -> bool:
    """Take the one free entry that fits as `table`, and say so."""
    if table in catalogue.chosen or table in catalogue.excluded:
        return False
    found = [e for e in inputs_of(catalogue, look) if not e.hidden and fits(look, e)]
    if len(found) > 1 and needed:
        names = listing(entry.name for entry in found[:FILES_SHOWN])
        raise InputError([could_each_be(names, found[:FILES_SHOWN], table, catalogue)])
    if len(found) == 1:
        catalogue.take(table, found[0], "its content")
        what = "the students' lists" if table == "applications" else f"the {table} table"
        text = f"{found[0].name} is read as {what}, going by its content"
        look.log.tell(Topic.TABLE_FOUND, text, found[0].name, None, as_file(table, found[0].name))
    return len(found) == 1


def inputs_of(catalogue: Catalogue, look: FirstLook) -> list[Entry]:
    """Return the entries that are not read, but for our own outputs."""
    return [
        entry
        for entry in catalogue.candidates()
        if not any(squeezed(header[:40]) in _OUTPUT_HEADERS for header in look.top(entry).headers)
    ]


def is_priorities(look: FirstLook, entry: Entry) -> bool:
    """Whether an entry gives priorities by student and school."""
    has = partial(look.has, entry, "priorities", "student", "school")
    return has("priority") or has("score")


def is_students(look: FirstLook, entry: Entry) -> bool:
    """Whether an entry says something of each student that counts."""
    if look.has(entry, "priorities", "student", "school") or row_holds(look, entry):
        return False
    has = partial(look.has, entry, "students", "student")
    return any(map(has, ("type", "lottery", "score", "priority")))
