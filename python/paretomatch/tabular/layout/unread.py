"""Other columns are ignored, but not in silence if one may have been meant to count."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import pairwise

from paretomatch._support.notices import Hint, Keywords, as_column
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import Schema, squeezed
from paretomatch.tabular.log import Log, column_flag, shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH

_SERIES = {"floor": "floor_TYPE", "ceiling": "ceiling_TYPE", "choice": "choice_N"}
# Remarks about one of our columns, and a field that Qualtrics adds.
_NOT_OURS = re.compile(r"\b(why|reasons?|comments?|feedback)\b|^response type$")


def header_words(header: str) -> list[str]:
    """Return a header's words, also those joined as in minSize."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:MAX_CELL_LENGTH])
    spaced = re.sub(r"\b(min|max)(?=size|load|stud|cap|num|seat|group)", r"\1 ", folded(spaced))
    # After a length of time, min is minutes.
    return re.findall(r"[^\W\d]+", re.sub(r"\b(duration|length|time)\W+(in )?min\b", r"\1", spaced))


def not_applied(
    header: str, file: str, advice: str, log: Log, option: Keywords | None = None
) -> None:
    """Warn of one column. The advice may be to use an `option`."""
    words = f"; {advice}" * bool(advice)
    text = f"column {shortened(header)!r} in {file} is not applied{words}"
    log.tell("not_applied", text, file, header, *([Hint(option, words)] if option else []))


def warn_of_unread(
    headers: Iterable[str], file: str, schema: Schema, found: Collection[str], log: Log
) -> None:
    """Warn of each header that looks like a rule, or like one of ours that was not `found`."""
    taken = {name for group in schema.rivals if set(group) & set(found) for name in group}
    absent = [name for name in schema.spellings if name not in {*found, *taken, *schema.shared}]
    absent += [name for name in _SERIES if schema.patterned(f"{name}_1")]
    for header in filter(None, headers):
        words = header_words(header)
        key = re.sub(r"[0-9]", "", squeezed(header[:MAX_CELL_LENGTH]))
        unlike = schema.match(header) or _NOT_OURS.search(" ".join(words))
        near = [
            match
            for word in ([] if unlike else words)
            for match in (get_close_matches(word, absent, 1, 0.8) if 2 < len(word) < 20 else ())
            # Many words are close to a short one: "Typed signature" is no type.
            if len(words) == 1 or len(match) > 4 or word.removesuffix("s") == match
        ]
        pairs = map(" ".join, pairwise(words))
        rules = [schema.rules[word] for word in (*words, *pairs) if word in schema.rules]
        if key in schema.misplaced:
            not_applied(header, file, f"it counts only in the {schema.misplaced[key]} table", log)
        elif near:
            ours = _SERIES.get(near[0], near[0])
            not_applied(
                header, file, f"to use it, pass {column_flag(ours, header)}", log, _as(ours, header)
            )
        elif rules:
            advice, ours = rules[0].text, rules[0].column.replace("TABLE", schema.table)
            advice = advice.replace("OPTION", column_flag(ours, header))
            not_applied(header, file, advice, log, _as(ours, header))


def _as(ours: str, header: str) -> Keywords | None:
    """A name such as floor_TYPE is for the user to complete, so it is no option yet."""
    return as_column(ours, header) if ours.islower() else None
