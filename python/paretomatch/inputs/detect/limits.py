"""Finds a table of shared limits, such as supervisors, to which the schools refer."""

from paretomatch._support.notices import Topic, as_file
from paretomatch._support.words import flag
from paretomatch.inputs.columns.declared import SHARED_LIMIT
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.detect.files.catalogue import LIMITS, Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.tabular.languages import folded, words
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.values.ids import loose_key


def find_limits(catalogue: Catalogue, first_look: FirstLook) -> None:
    """Take the one table that fits, and have the schools' column read too."""
    requested = [*first_look.requested, SHARED_LIMIT.name]
    if LIMITS not in {*catalogue.chosen, *catalogue.excluded} and "schools" in catalogue.chosen:
        found = [entry for entry in catalogue.candidates() if _holds_limits(entry, first_look)]
        schools = catalogue.chosen["schools"]
        if len(found) == 1 and (column := _reference(schools, found[0], first_look, requested)):
            catalogue.take(LIMITS, found[0], "its name, and a column of the schools")
            text = (
                f"{found[0].name} is read as limits on the schools that share a value of "
                f"{column!r}; to leave it out, pass {flag('ignore', found[0].name)}"
            )
            options = as_file(LIMITS, found[0].name), {"ignore": [found[0].name]}
            first_look.log.tell(Topic.TABLE_FOUND, text, found[0].name, None, *options)
    if LIMITS in catalogue.chosen:
        first_look.requested = requested


def _holds_limits(entry: Entry, first_look: FirstLook) -> bool:
    named = words("limits table").intersection([folded(entry.stem), *header_words(entry.stem)])
    if entry.hidden or not named:
        return False
    header = first_look.header(entry, schema_of(LIMITS))[1]
    return header is not None and len(header.claims["capacity"]) == 1


def _reference(
    schools: Entry, limits: Entry, first_look: FirstLook, requested: list[str]
) -> str | None:
    """Return the header of the schools' one column that names those limits, and is nothing else."""
    rows, header = first_look.header(schools, schema_of("schools", requested))
    if header is None or len(own := header.claims.get(SHARED_LIMIT.name, [])) != 1:
        return None
    if own[0] in (header.claims[name][0] for name in ("school", "capacity")):
        return None
    # Its header or one of its first cells must be in the other table too.
    theirs = {
        loose_key(cell) for row in first_look.header(limits, schema_of(LIMITS))[0] for cell in row
    }
    cells = {loose_key(cell) for row in rows[header.row :] for cell in row[own[0] : own[0] + 1]}
    return rows[header.row][own[0]] if cells & theirs - {""} else None
