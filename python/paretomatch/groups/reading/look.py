"""The columns of a cohort's tables, and how those tables are found."""

import re
from collections.abc import Collection
from dataclasses import replace

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Answer, as_file, ignoring
from paretomatch.groups.marks import GROUP_HEADERS
from paretomatch.inputs.columns.answers import with_digits
from paretomatch.inputs.columns.questions import period_in
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.identity import student_column
from paretomatch.inputs.detect.lists.rows import may_hold_lists, row_holds
from paretomatch.inputs.detect.recognition import claim, inputs_of
from paretomatch.inputs.detect.schools import References, find_schools
from paretomatch.inputs.detect.tables import Loader
from paretomatch.tabular.languages import any_of, folded, words
from paretomatch.tabular.layout.headers import Match, Schema, doubts_of, without_notes
from paretomatch.tabular.table import Table

PEERS = ("friends", "together", "apart")
"""The columns whose cells name other students."""
_OF_STUDENTS = (*PEERS, "barred", "takes", "weight")
NOT_READ = {"type", "consent", "tickets", "latitude", "longitude", "room", "seat_cost", "eligible"}
"""Admissions read these. Here they are columns like any other."""


def _numbered_peer(header: str) -> Match | None:
    """Recognise "Friend 1", "Second friend" and "apart_2"."""
    text = with_digits(re.sub(r"(?<=[a-z])(?=\d)", " ", without_notes(header[:100])))
    for name in PEERS:
        noun = rf"(?:{name}|{any_of(name, *(['friend'] if name == 'friends' else []))})"
        noun += rf"(?: {any_of('choice')})?"
        if found := re.fullmatch(rf"{noun} #?(\d{{1,3}})|(\d{{1,3}})(?:th)? {noun}", text):
            return Match(f"{name}_{int(found[1] or found[2])}")
    return None


def _has_a_unit(header: str) -> bool:
    """A camp's "Weight (kg)" is no weight of ours."""
    return bool(re.search(r"\b(?:kg|lbs?)\b", folded(header)))


class CohortLook(FirstLook):
    """The first rows of a cohort's tables. Their table of schools is that of the groups."""

    noun = "group"

    def schema(self, table: str, *, wide: bool = False) -> Schema:
        schema = super().schema(table, wide=wide)
        spellings = {name: own for name, own in schema.spellings.items() if name not in NOT_READ}
        if "school" in spellings:
            spellings["school"] = {
                **GROUP_HEADERS,
                **spellings["school"],
            }
        if table == "schools":
            # A group is open to some grades. It has no row for each.
            spellings["grades"] = {**spellings.pop("grade"), **spellings["grades"]}
        elif table in ("students", "applications"):
            spellings |= {name: doubts_of((name,)) for name in _OF_STUDENTS}
        if table != "limits":
            spellings["period"] = doubts_of(("period column",))

        def patterned(header: str) -> Match | None:
            if table == "schools":
                return schema.patterned(header)
            # Each period may have a "Choice 1".
            return _numbered_peer(header) or (
                None if period_in(header) else schema.patterned(header)
            )

        return replace(
            schema,
            spellings=spellings,
            patterned=patterned,
            may_matter=bool,
            is_about_an_item=lambda header: schema.is_about_an_item(header) or _has_a_unit(header),
            unlimited=(*schema.unlimited, *PEERS),
        )


def has_groups(catalogue: Catalogue, look: FirstLook) -> bool:
    """Whether an input has a table of groups, which is then taken."""
    named = [
        entry
        for entry in inputs_of(catalogue, look)
        if folded(entry.stem) in words("group") | words("options")
        if look.has(entry, "schools", "school", "capacity")
    ]
    if len(named) == 1 and "schools" not in catalogue.chosen:
        catalogue.take("schools", named[0], "its name")
    find_schools(catalogue, look, References(catalogue, look))
    return "schools" in catalogue.chosen


def refuse_two_kinds_of_groups(catalogue: Catalogue) -> None:
    """Refuse a table of groups beside an option that makes them."""
    name = catalogue.chosen["schools"].name
    cause = "is a table of groups, and so cannot go with --groups or --group-size; drop either"
    raise InputError([Problem(cause, name).offering([ignoring(name, "do not use the table")])])


def has_lists(catalogue: Catalogue, look: FirstLook) -> bool:
    """Whether the headers of some table ask for choices."""
    entries = (*catalogue.chosen.values(), *inputs_of(catalogue, look))
    return any(row_holds(look, entry) for entry in entries)


def _has_students(look: FirstLook, entry: Entry) -> bool:
    return look.has(entry, "students", "student") and not says(entry.stem, "limits table")


def set_aside(catalogue: Catalogue, look: FirstLook, names: Collection[str]) -> None:
    """Leave out files with another use, such as a draft, unless they alone have the students."""
    others = [entry for entry in catalogue.free if entry.name not in names]
    if any(_has_students(look, entry) for entry in (*others, *catalogue.chosen.values())):
        catalogue.free = others


class CohortLoader(Loader):
    """Loads tables that need have no lists."""

    def consider_the_job(self) -> None:
        catalogue, look = self.catalogue, self.look
        entries = inputs_of(catalogue, look)
        unnamed = catalogue.chosen.keys().isdisjoint(("students", "applications"))
        if unnamed and not any(may_hold_lists(look, entry) for entry in entries):
            self._find_students()

    def _find_students(self) -> None:
        catalogue, look = self.catalogue, self.look
        if not claim(catalogue, look, "students", _has_students):
            claim(catalogue, look, "students", lambda _, entry: look.top(entry).rows)
        if "students" not in catalogue.chosen:
            cause = f"has no table of students; {look.seen(catalogue)}"
            answers = [
                Answer(as_file("students", entry.name), f"it is {entry.name}")
                for entry in inputs_of(catalogue, look)
            ]
            kind = Question if answers else Problem
            raise InputError([kind(cause, catalogue.place).offering(answers)])

    def load_students(self) -> dict[str, Table]:
        """Load the students, and any table of their answers, where there is no table of groups."""
        catalogue, look = self.catalogue, self.look
        if catalogue.chosen.keys().isdisjoint(("students", "applications")):
            self._find_students()
        claim(catalogue, look, "applications", _names_peers, needed=False)
        for name in (name for name in ("students", "applications") if name in catalogue.chosen):
            found = student_column(look, catalogue.chosen[name], name)
            self.tables[name] = self.load(name, look.schema(name, wide=True), found, wide=True)
        return self.tables


def _names_peers(look: FirstLook, entry: Entry) -> bool:
    headers = look.top(entry).headers
    return _has_students(look, entry) and any(says(text, "friend", "apart") for text in headers)
