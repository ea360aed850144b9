"""Headers of several rows, as survey tools and merged cells make them."""

from itertools import pairwise

from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import MAX_COLUMNS, Renames, Schema, squeezed
from paretomatch.tabular.layout.likeness import Rows
from paretomatch.tabular.table import MAX_CELL_LENGTH

QUALTRICS_CODES = ("StartDate", "ResponseId", "ResponseID")
_KINDS_OF_ANSWER = ("Response", "Open-Ended Response")
"""What SurveyMonkey writes under a question that has no items."""


def with_one_survey_header(rows: Rows, schema: Schema, renames: Renames) -> Rows:
    """Return the rows with any header of several rows joined in the last of them."""
    if len(rows) < 2:
        return rows
    width = min(max(map(len, rows[:2])), MAX_COLUMNS)
    upper, lower = ([*row, *[""] * width][:width] for row in rows[:2])
    imports = len(rows) > 2 and any(cell.lstrip("{ '\"").startswith("ImportId") for cell in rows[2])
    if imports or _are_codes_and_questions(upper, lower, schema):
        joined = _codes_or_questions(upper, lower, schema, renames)
    elif _are_questions_and_items(upper, lower, schema):
        joined = _with_items(upper, lower)
    else:
        return rows
    return [*[[]] * (1 + imports), joined, *rows[2 + imports :]]


def _is_id(header: str, schema: Schema) -> bool:
    return any(match.name == schema.required[0] for match in schema.matches(header))


def _are_codes_and_questions(codes: list[str], questions: list[str], schema: Schema) -> bool:
    """Whether two rows are Qualtrics' codes and questions, or both read as the header."""
    pairs = list(zip(codes, questions, strict=True))
    if any(code in QUALTRICS_CODES and squeezed(text[:40]) == code.lower() for code, text in pairs):
        return True
    both_ids = [_is_id(code, schema) and _is_id(text, schema) for code, text in pairs]
    rest = [pair for pair, is_id in zip(pairs, both_ids, strict=True) if not is_id and all(pair)]
    if any(
        code == text and is_id for (code, text), is_id in zip(pairs, both_ids, strict=True)
    ) and (any(code != text for code, text in rest) and not any(t[0].isdecimal() for _, t in rest)):
        # No student is called what the column of students is, so this row has labels too.
        return True
    return any(
        code != text and " " in text.strip() and _is_id(code, schema) and _is_id(text, schema)
        for code, text in pairs
    ) and any(
        schema.match(code) and schema.gathers(text[:MAX_CELL_LENGTH], None) for code, text in pairs
    )


def _codes_or_questions(
    codes: list[str], questions: list[str], schema: Schema, renames: Renames
) -> list[str]:
    named = {folded(header) for header in renames.given.values()}

    def header(code: str, question: str) -> str:
        by_code = folded(code[:MAX_CELL_LENGTH]) in named or schema.match(code)
        by_question = folded(question[:MAX_CELL_LENGTH]) in named
        return code if (by_code and not by_question) or not question else question

    return list(map(header, codes, questions))


def _are_questions_and_items(upper: list[str], lower: list[str], schema: Schema) -> bool:
    """Whether two rows are questions and their items, as SurveyMonkey writes them."""
    ids = [below for above, below in zip(upper, lower, strict=True) if _is_id(above, schema)]
    if not ids or any(cell and cell not in _KINDS_OF_ANSWER for cell in ids):
        return False

    def is_an_item(text: str) -> bool:
        return bool(text) and schema.gathers(f"Question - {text[:MAX_CELL_LENGTH]}", None)

    return any(cell in _KINDS_OF_ANSWER for cell in lower) or any(
        question
        and not beside
        and not schema.match(question)
        and all(map(is_an_item, (first, second)))
        for (question, first), (beside, second) in pairwise(zip(upper, lower, strict=True))
    )


def _with_items(upper: list[str], lower: list[str]) -> list[str]:
    joined, question = [], ""
    for above, item in zip(upper, lower, strict=True):
        question = above[:MAX_CELL_LENGTH] or question
        joined.append(f"{question} - {item}" if item and item not in _KINDS_OF_ANSWER else above)
    return joined
