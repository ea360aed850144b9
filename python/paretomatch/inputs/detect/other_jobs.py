"""Refuses the sign-up sheets that are a job for `arrange`, and not for `solve`."""

import re
from collections.abc import Sequence

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import ignoring
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import with_digits
from paretomatch.inputs.columns.questions import (
    asked_choice,
    may_be_a_list,
    period_in,
    ranked_school,
)
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.rows import level_words, row_holds
from paretomatch.inputs.parse.responses import USE_ARRANGE
from paretomatch.tabular.languages import folded, mentioned, words
from paretomatch.tabular.log import column_flag, shortened
from paretomatch.tabular.values.moments import is_a_moment


def refuse_other_jobs(catalogue: Catalogue, first_look: FirstLook) -> None:
    """Look at the tables that may hold the lists, unless the user has named their columns."""
    if any(key.rpartition(".")[2].startswith("choice") for key in first_look.renames.given):
        return
    named = catalogue.chosen.get("applications") or catalogue.chosen.get("students")
    entries = [named] if named else []
    if not named or (
        "applications" not in catalogue.chosen and not row_holds(first_look, named, "students")
    ):
        entries += [entry for entry in catalogue.candidates() if not entry.hidden]
    refusals = [
        _periods(entry, first_look)
        or _row_per_period(entry, first_look)
        or _friends(entry, first_look)
        for entry in entries
    ]
    others = (entry for entry, refusal in zip(entries, refusals, strict=True) if not refusal)
    if any(refusals) and not any(row_holds(first_look, entry) for entry in others):
        raise InputError([refusal for refusal in refusals if refusal])


def refuse_meetings(catalogue: Catalogue, first_look: FirstLook) -> None:
    """Refuse a table of schools that has some of them once for each period."""
    entry, schema = catalogue.chosen.get("schools"), first_look.schema("schools")
    if entry is None or "period" in schema.spellings:
        return
    top, claims = first_look.top(entry, "schools"), first_look.header(entry, "schools").claims
    names = top.column(claims.get("school", [0])[0])
    for at, (header, cells) in first_look.columns(top).items():
        if folded(header) not in words("period column") or schema.match(header):
            continue
        cause = f"has several periods, but solve gives each student one seat. {USE_ARRANGE}"
        problem = Problem(cause, entry.name, column=header)
        if (
            len({*zip(names, top.column(at), strict=True)}) > len({*names})
            and "grade" not in claims
        ):
            raise InputError([problem])
        is_ours = folded(header) == "period" and not first_look.renames.ignores_column(
            header, schema
        )
        if is_ours and len({*re.split(r" ?[;+] ?", ";".join(cells))}) > 1:
            answer = ignoring(f"schools.{header}", "or give each student one seat in all")
            first_look.log.questions.append(Question(*problem).answered_by([answer]))


def _columns(entry: Entry, first_look: FirstLook) -> list[tuple[str, Sequence[str]]]:
    return [*first_look.columns(first_look.top(entry)).values()]


def _holds_wishes(header: str, cells: Sequence[str], first_look: FirstLook) -> bool:
    schools = first_look.schools
    names = [cell for cell in map(str.strip, cells) if not cell.isdecimal()]
    return may_be_a_list(header) and bool(
        asked_choice(header)
        or ranked_school(header, schools)[1] is not None
        or 2 * sum(map(schools.knows, names)) > len(names)
    )


def _periods(entry: Entry, first_look: FirstLook) -> Problem | None:
    """Several periods show as the same choice being asked for under each."""
    columns = _columns(entry, first_look)
    if not first_look.schools.ids and level_words(first_look.top(entry)):
        # The periods themselves are what is chosen.
        return None
    dated = {
        h: found
        for h, _ in columns
        if first_look.schools.index_of(h) is None and not is_a_moment(h) and (found := period_in(h))
    }
    if len({period for period, _ in dated.values()}) < 2:
        return None
    places: dict[str, dict[object, str]] = {}
    undated = 0
    for header, cells in columns:
        # Without a table of schools, nothing but their headers can show such columns.
        numbered = (
            header in dated and not first_look.schools.ids and re.search(r"\d", dated[header][1])
        )
        if not numbered and not _holds_wishes(header, cells, first_look):
            continue
        if header not in dated:
            if asked_choice(header):
                return None
            undated += 1
            continue
        question, school = ranked_school(header, first_look.schools)
        if school is not None and not asked_choice(header):
            if found := period_in(question):
                places.setdefault(found[0], {})[school] = header
        else:
            digits = re.findall(r"\d+", with_digits(dated[header][1]))
            places.setdefault(dated[header][0], {})["".join(digits[-1:])] = header
    first: dict[object, str] = next(iter(places.values()), {})
    others = list(places.values())[1:]
    # Among many other headers, "Di Oak" and "Mo Ash" are students, each with a column.
    is_by_chance = undated > sum(map(len, places.values()))
    if is_by_chance or not any(first.keys() & other.keys() for other in others):
        return None
    begins = listing(
        repr(shortened(next(iter(each.values())))) for each in list(places.values())[:7]
    )
    mapping = {f"choice_{at}": header for at, header in enumerate(first.values(), 1)}
    by_place = all(isinstance(place, str) for place in first)
    flags = " ".join(column_flag(name, header) for name, header in mapping.items())
    how = f"; or, for the first period alone, pass {flags}" if by_place else ""
    cause = (
        f"has choices for several periods, beginning at {begins}, but solve gives each student "
        f"one seat. {USE_ARRANGE}{how}"
    )
    return Problem(cause, entry.name).offering([{"columns": mapping}] if by_place else [])


def _row_per_period(entry: Entry, first_look: FirstLook) -> Problem | None:
    """A student's row, or their row for one rank, comes again under another day or period."""
    if not any(mentioned("period", header) for header, _ in _columns(entry, first_look)):
        return None
    long = row_holds(first_look, entry) == "application"
    table = "applications" if long else "students"
    top, claims = first_look.top(entry, table), first_look.header(entry, table).claims
    if "student" not in claims or not row_holds(first_look, entry):
        return None
    key = [claims[name][0] for name in ("student", *(["rank"] if long else []))]
    for at, header in enumerate(top.headers):
        if folded(header[:100]) in words("period"):
            body = [row for row in top.rows if len(row) > max(at, *key) and row[at]]
            pairs = {(*(row[each] for each in key), row[at]) for row in body}
            repeats = len(pairs) - len({pair[:-1] for pair in pairs})
            # A few repeats under "Day" may be students who answered again on a later one.
            if 4 * repeats > len(pairs) and not any(is_a_moment(row[at]) for row in body):
                cause = (
                    "has a student's choices for several periods, but solve gives each student "
                    f"one seat. {USE_ARRANGE}"
                )
                return Problem(cause, entry.name, column=header)
    return None


def _friends(entry: Entry, first_look: FirstLook) -> Problem | None:
    """Lists of other students, in a table that has no lists of schools."""
    columns, schema = _columns(entry, first_look), schema_of("students")
    ids = {
        cell.strip().casefold()
        for header, cells in columns
        if any(match.name == "student" for match in schema.matches(header))
        for cell in cells
        # A number may well be a school's id too.
        if not cell.strip().isdecimal() and not first_look.schools.knows(cell.strip())
    }

    def names_students(header: str, cells: Sequence[str]) -> bool:
        own = sum(cell.strip().casefold() in ids for cell in cells)
        ours = schema.match(header) and not asked_choice(header)
        return not ours and bool(mentioned("friend", header) or 2 * own > len(cells))

    friends = [header for header, cells in columns if names_students(header, cells)]
    rest = ((header, cells) for header, cells in columns if header not in friends)
    if not friends or any(_holds_wishes(*each, first_look) for each in rest):
        return None
    if not any(map(asked_choice, friends)) and row_holds(first_look, entry):
        return None
    cause = (
        "names other students, but a list here names schools, clubs or projects. To put "
        "friends together, use paretomatch arrange"
    )
    return Problem(cause, entry.name, column=shortened(friends[0]))
