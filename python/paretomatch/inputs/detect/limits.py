"""Finds a table of shared limits, such as supervisors, to which a column of the schools refers."""

from paretomatch._support.errors import Question
from paretomatch._support.notices import Answer, Topic, as_file, ignoring
from paretomatch._support.words import flag
from paretomatch.inputs.columns.declared import SHARED_LIMIT
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.files.catalogue import LIMITS, Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.recognition import inputs_of
from paretomatch.inputs.detect.schools import plain


def find_limits(catalogue: Catalogue, look: FirstLook) -> None:
    """Take the one table that fits, and have the schools' column read too."""
    before, look.requested = look.requested, [*look.requested, SHARED_LIMIT.name]
    if LIMITS not in {*catalogue.chosen, *catalogue.excluded} and "schools" in catalogue.chosen:
        schools = catalogue.chosen["schools"]
        entries = [entry for entry in inputs_of(catalogue, look) if not entry.hidden]
        found = [(entry, own) for entry in entries if (own := _reference(schools, entry, look))]
        if len(found) == 1:
            _take_or_ask(catalogue, look, found[0][0], *found[0][1])
    if LIMITS not in catalogue.chosen:
        look.requested = before


def _reference(schools: Entry, limits: Entry, look: FirstLook) -> tuple[int, int | None] | None:
    """Return a column of the schools, and the column of a table with seats that it refers to."""
    own, theirs = look.header(schools, "schools").claims, look.header(limits, LIMITS).claims
    if len(theirs.get("capacity", ())) != 1:
        return None
    taken = [own[name][0] for name in ("school", "capacity") if name in own]
    worded = [at for at in own.get(SHARED_LIMIT.name, ()) if at not in taken]
    targets = {
        at: set(map(plain, cells))
        for at, cells in look.top(limits, LIMITS).cells.items()
        if at not in theirs["capacity"]
        if len(set(cells)) == len(cells) or [at] == theirs.get("limit")
    }
    top = look.top(schools, "schools")
    for at in (at for at in (*worded, *top.cells) if at not in taken):
        values = set(map(plain, top.cells.get(at, ())))
        # Numbers are equal by chance, unless the header says what they are.
        values = values if at in worded else {value for value in values if not value.isdecimal()}
        least = 1 if at in worded else len(values) // 2 + 1
        fitting = [other for other in targets if len(values & targets[other]) >= least]
        if fitting:
            return at, next(
                (other for other in fitting if [other] == theirs.get("limit")), fitting[0]
            )
    # In long tables the first rows need not refer to each other.
    is_long = not (top.is_whole and look.top(limits, LIMITS).is_whole)
    return (worded[0], None) if worded and is_long else None


def _take_or_ask(
    catalogue: Catalogue, look: FirstLook, entry: Entry, column: int, target: int | None
) -> None:
    schools = catalogue.chosen["schools"]
    header = look.top(schools, "schools").headers[column]
    named = look.header(schools, "schools").claims.get(SHARED_LIMIT.name) == [column]
    ids = look.header(entry, LIMITS).claims.get("limit")
    if named and ids and target in (None, *ids) and says(entry.stem, "limits table"):
        catalogue.take(LIMITS, entry, "its name, and a column of the schools")
        text = (
            f"{entry.name} is read as limits on the schools that share a value of "
            f"{header!r}; to leave it out, pass {flag('ignore', entry.name)}"
        )
        options = as_file(LIMITS, entry.name), {"ignore": [entry.name]}
        look.log.tell(Topic.TABLE_FOUND, text, entry.name, None, *options)
    elif target is not None:
        mapping = {SHARED_LIMIT.name: header, "limit": look.top(entry, LIMITS).headers[target]}
        answers = [
            Answer({**as_file(LIMITS, entry.name), "columns": mapping}, "yes, apply its limits"),
            ignoring(entry.name, "do not use it"),
        ]
        cause = (
            f"does this limit the students of all schools with one {header!r} in {schools.name}?"
        )
        look.log.questions.append(Question(cause, entry.name).answered_by(answers))
        catalogue.free = [other for other in catalogue.free if other.name != entry.name]
