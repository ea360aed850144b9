"""Decides about the columns that have none of our headers, or asks."""

from collections.abc import Collection, Iterable
from itertools import count

from paretomatch._support.errors import Question
from paretomatch._support.notices import Answer, Topic, as_column, ignoring
from paretomatch.groups.options import COHORT_READING
from paretomatch.groups.reading.look import PEERS
from paretomatch.groups.reading.names import Directory
from paretomatch.inputs.columns.answers import mostly_schools
from paretomatch.inputs.columns.cell_values import is_a_switch
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.unused.leftovers import Leftovers, Unused, unused_columns
from paretomatch.inputs.detect.unused.of_schools import ask_about_schools
from paretomatch.inputs.detect.unused.of_students import ask_about_students
from paretomatch.inputs.parse.attributes import ByStudent
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.tabular.languages import folded, mentioned
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table, times_used

_CELLS_LOOKED_AT = 200
_PEER_WORDS = {
    "friends": "each student would like to be with them",
    "apart": "each student must be kept apart from them",
    "together": "each student must be with them",
}
_FOR_ADMISSIONS = (
    "would decide who has a claim to a seat, which is the job of paretomatch solve. "
    "In arranging, nobody has a claim"
)


def names_others(column: Column, own: ByStudent, directory: Directory, is_likely: bool) -> bool:
    """Whether a column's cells mostly name other students. Numbers only do if it `is_likely`."""
    column = column.without_blanks()
    students = own.student[own.table.indices(column)][:_CELLS_LOOKED_AT].tolist()
    named = []
    for at, student in enumerate(students):
        text = column.text(at).strip()
        if found := list(directory.named(text)):
            is_a_name = is_likely or (len(text) > 1 and not text.isdecimal())
            named.append(is_a_name and any(isinstance(o, int) and o != student for o in found))
    return 2 * sum(named) >= max(len(named), 1)


def decide_peers(tables: Iterable[ByStudent], directory: Directory, draft: Draft, log: Log) -> None:
    """Give a meaning to each further column that names students, if its header says which."""
    taken = {meaning for column in draft.samples() for meaning in column.meanings}
    numbers = (n for n in count(1) if all(f"{name}_{n}" not in taken for name in PEERS))
    for own in tables:
        table = own.table
        for number, column in sorted(table.by_number().items()):
            header = column.header
            kinds = _kinds_in(header)
            # A comment may mention a student, and a teacher may share a first name with one.
            is_other = says(header, "remark") or (
                says(header, "background", "someone else") and not kinds
            )
            if is_other or not draft.is_undecided(table.name, number):
                continue
            is_sure = names_others(column, own, directory, bool(kinds))
            # The header asks for other students, though few of the names are known.
            is_asked_for = says(header, "friend", "apart") and not is_a_switch(column)
            if not is_sure and not is_asked_for:
                continue
            if is_sure and len(kinds) == 1:
                meaning = f"{kinds[0]}_{next(numbers)}"
                draft.assign(table.name, column, meaning, "its header, and its cells name students")
                text = f"column {shortened(header)!r} in {column.file} is read as {kinds[0]}"
                log.tell(Topic.COLUMN_FOUND, text, column.file, header)
                continue
            place = next(numbers)
            answers = [
                Answer(as_column(f"{kind}_{place}", header), _PEER_WORDS[kind])
                for kind in dict.fromkeys((*kinds, *_PEER_WORDS))
            ]
            ignore = ignoring(draft.name_to_ignore(table.name, header), "do not use it")
            if is_sure:
                cause, answers = "names other students. What for?", [*answers, ignore]
            else:
                cause, answers = "names few of the students. Is it about them?", [ignore, *answers]
            log.ask(cause, column.without_blanks(), 0, *answers)
            draft.assign(table.name, column, "undecided", "")


def _kinds_in(header: str) -> list[str]:
    """Return what a header could ask for. "Who would you not like as a friend?" has two."""
    is_negative = says(header, "apart", "keep apart") or mentioned("negation", header)
    if is_negative:
        return (
            ["apart"]
            if says(header, "apart") and not says(header, "friend")
            else ["apart", "friends"]
        )
    if says(header, "friend"):
        return ["friends"]
    return ["together", "friends"] if says(header, "together") else []


def ask_about_choices_of_students(own: ByStudent, directory: Directory, log: Log) -> bool:
    """Ask whether columns such as "Choice 1" name friends, where there are no groups to choose."""
    columns = list(choice_columns(own.table).values())
    if not columns or not names_others(columns[0], own, directory, is_likely=False):
        return False
    mapping = {f"friends_{place}": column.header for place, column in enumerate(columns, 1)}
    answers = [
        Answer({"columns": mapping}, _PEER_WORDS["friends"]),
        Answer({"ignore": list(mapping.values())}, "do not use the choices"),
    ]
    log.ask("names other students. Are they friends?", columns[0], 0, *answers)
    return True


def ask_about_claims(
    tables: Iterable[Table], balanced: Collection[str], draft: Draft, log: Log
) -> None:
    """Ask about what only admissions apply: priorities, lottery numbers, floors and ceilings."""
    for table in tables:
        if table.name == "priorities":
            answer = ignoring("priorities", "arrange without it")
            log.questions.append(Question(_FOR_ADMISSIONS, table.file).answered_by([answer]))
            continue
        for meaning, column in (*table.columns.items(), *table.series.items()):
            is_a_bound = meaning.startswith(("floor_", "ceiling_"))
            if meaning not in ("priority", "score", "lottery") and not is_a_bound:
                continue
            if folded(column.header) in map(folded, balanced) or not column.filled().any():
                continue
            answers = [
                ignoring(draft.name_to_ignore(table.name, column.header), "arrange without it")
            ]
            if meaning == "score":
                answers.append(
                    Answer({"balance": [column.header]}, "make it even among the groups")
                )
            cause = "is a limit that arranging does not have" if is_a_bound else _FOR_ADMISSIONS
            log.ask(cause, column, int(column.filled().argmax()), *answers)


def ask_about_the_rest(loaded: Loaded, balanced: Collection[str], draft: Draft, log: Log) -> None:
    """Ask about any other column that looks like a rule, with the answers that arranging has."""
    known = set(map(folded, balanced))
    columns = [own for own in unused_columns(loaded, draft) if folded(own.header) not in known]
    left = Leftovers(columns, loaded, draft, log, has_policy=False, ranked=True)
    for unused in list(columns):
        if _bars_groups(unused, left):
            barred = unused.read_as("barred", "no student gets a group that their cell names")
            left.ask(unused, "names groups to avoid, but is not used", barred)
        elif unused.table.name != "schools" and says(unused.header, "friend", "keep apart"):
            # It was seen not to name students.
            left.columns.remove(unused)
    first = len(log.questions)
    ask_about_schools(left)
    ask_about_students(left)
    options = {option.name for option in COHORT_READING}
    log.questions[first:] = [
        question.answered_by(answer for answer in question.options if answer.keys() <= options)
        for question in log.questions[first:]
    ]


def _bars_groups(unused: Unused, left: Leftovers) -> bool:
    cells = list(times_used(unused.column))[:_CELLS_LOOKED_AT]
    says_so = unused.table.name != "schools" and says(unused.header, "keep apart")
    return says_so and mostly_schools(cells, left.schools)
