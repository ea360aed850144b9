"""Checks, explains and writes letters for any arrangement of a cohort."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from paretomatch._native import helpful_swaps
from paretomatch._support.errors import InputError
from paretomatch._support.frozen import Frozen
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing, printable
from paretomatch.groups.arrangement import explanation, lines_on_friends
from paretomatch.groups.checker import Verdict
from paretomatch.groups.cohort import Cohort, parts_of, shaped
from paretomatch.groups.earlier import Matching
from paretomatch.groups.framing import frame, read_given, with_groups_of
from paretomatch.groups.options import JUDGING, SHAPING
from paretomatch.groups.outputs.findings import findings
from paretomatch.groups.search.packing import pack
from paretomatch.groups.sentences import breach_words
from paretomatch.report.options import LETTERS

MOST_SWAPS = 50
_LINES_SHOWN = 20

Swap = tuple[tuple[list[int], int], ...]
"""For each of its two sides, the students and the meeting that they leave."""


def verdict_on(
    cohort: Cohort, arrangement: Any, options: Mapping[str, Any], baseline: Any = None
) -> Verdict:
    """Judge an arrangement under some options, and otherwise as the run that made it did."""
    known = (*SHAPING, *JUDGING)
    stated = resolve(known, options)
    given = read_given(shaped(cohort, stated.values), arrangement)
    earlier = keywords_of(known, given.summary.get("options", {}))
    data, source = parts_of(cohort)
    if data.groups or stated.stated & {"groups", "group_size"}:
        earlier = {
            name: own for name, own in earlier.items() if name not in ("groups", "group_size")
        }
    earlier = {name: own for name, own in earlier.items() if name not in source.options}
    settings = resolve(known, {**earlier, **{name: stated.values[name] for name in stated.stated}})
    cohort = with_groups_of(shaped(cohort, settings.values), given)
    task = frame(cohort, settings, given.summary.get("last_term")).task
    if baseline is not None:
        task = replace(task, start=Matching(task.data, read_given(cohort, baseline)).earlier(False))
    return Verdict(task, Matching(task.data, given).earlier(may_have_changed=False).held)


def swaps_that_help(verdict: Verdict, student: int | None = None) -> list[Swap]:
    """Return swaps that give someone a better choice or a friend, and harm no one and no rule.

    Those of one `student` need only do no harm, and have their side first.
    """
    parted = [own.rule for own in verdict.breaches if own.rule.kind == "together"]
    packed = pack(replace(verdict.task, start=None).without(parted), 0)
    party = None if student is None else packed.students[packed.student_order.index(student)].party
    return [
        tuple(
            ([packed.student_order[own] for own in packed.members[side]], packed.meeting_order[at])
            for side, at in swap
        )
        for swap in helpful_swaps(packed, packed.seats(verdict.held), party, MOST_SWAPS)
    ]


class Review(Frozen):
    """What `check` finds in an arrangement. It is for the organiser: it names who is kept apart."""

    _verdict: Verdict

    def __init__(self, verdict: Verdict) -> None:
        self.__dict__.update(_verdict=verdict)

    @property
    def passed(self) -> bool:
        """Whether every rule holds."""
        return not self._verdict.breaches

    @property
    def broken(self) -> list[str]:
        """Each rule that does not hold, in words."""
        return [breach_words(self._verdict, breach) for breach in self._verdict.breaches]

    @property
    def aims(self) -> dict[str, int]:
        """Each aim's value."""
        return dict(self._verdict.aims)

    @property
    def without_friend(self) -> list[Hashable]:
        """The students who named friends, and are with none of them."""
        pairs = zip(self._verdict.task.data.students, self._verdict.alone.tolist(), strict=True)
        return [student for student, is_alone in pairs if is_alone]

    @cached_property
    def _swaps(self) -> list[Swap]:
        return sorted(tuple(sorted(swap)) for swap in swaps_that_help(self._verdict))

    @property
    def swaps(self) -> list[list[dict[str, Any]]]:
        """Up to 50 swaps that would each help and harm nobody: two sides, each with its
        `students`, and the `group` and `period` that they leave."""
        data = self._verdict.task.data
        return [
            [
                {
                    "students": [data.students[s] for s in own],
                    "group": data.groups[data.group_of[at]],
                    "period": data.when(at) or None,
                }
                for own, at in swap
            ]
            for swap in self._swaps
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return all of it, as JSON can hold it."""
        return {
            name: getattr(self, name)
            for name in ("passed", "broken", "aims", "without_friend", "swaps")
        }

    def __str__(self) -> str:
        verdict, data, broken = self._verdict, self._verdict.task.data, self.broken
        lines = [f"Rules that do not hold: {len(broken):,}" if broken else "Every rule holds."]
        lines += _first_of(broken)
        lines += (*findings(verdict), *lines_on_friends(verdict))
        swaps = [
            " with ".join(
                f"{listing(data.names[s] for s in own)} in {data.title(at)}" for own, at in swap
            )
            for swap in self._swaps
        ]
        lines.append(
            "Any one of these swaps would help, and harm nobody:"
            if swaps
            else "No swap would help without harming someone."
        )
        return "\n".join(map(printable, [*lines, *_first_of(swaps)]))


def _first_of(lines: list[str]) -> list[str]:
    more = ["and more, which --json lists"] if len(lines) > _LINES_SHOWN else []
    return [f"  {line}" for line in (*lines[:_LINES_SHOWN], *more)]


def refuse_for_markets(given: Mapping[str, Any]) -> None:
    """Refuse the keywords that only mean something for a market."""
    for name in (name for name, value in given.items() if value is not None):
        raise InputError(f"{name} is for an assignment of a market, and not for an arrangement")


def explain(cohort: Cohort, arrangement: Any, student: Hashable, options: Mapping[str, Any]) -> str:
    """See `paretomatch.explain`."""
    return explanation(verdict_on(cohort, arrangement, options), student)


def letters(
    cohort: Cohort,
    arrangement: Any,
    out: PathLike | None,
    template: PathLike | None,
    options: Mapping[str, Any],
    force: bool,
    library: str = "polars",
) -> Any:
    """See `paretomatch.letters`. The options include those of the letters."""
    from paretomatch.groups.outputs.letters import Letters

    words = keywords_of(LETTERS, options)
    verdict = verdict_on(
        cohort, arrangement, {n: own for n, own in options.items() if n not in words}
    )
    given = read_given(cohort, arrangement)
    for name in ("title", "language"):
        words[name] = words.get(name) or given.summary.get("report", {}).get(name)
    inputs = [*parts_of(cohort)[1].paths, *filter(None, (given.path, template))]
    made = Letters(verdict, template, resolve(LETTERS, words))
    if out is None:
        return made.sheet().to_frame(library)
    made.write(out, inputs, force)
    return len(verdict.held)
