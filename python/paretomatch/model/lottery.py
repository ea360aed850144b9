"""The numbers that break ties: supplied, or drawn from the seed and the ids."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Lottery as RankedLottery
from paretomatch._native import draw_application_numbers, draw_numbers
from paretomatch._support.errors import InputError
from paretomatch._support.notices import Notice, Topic
from paretomatch._support.settings.checks import one_of, whole_number
from paretomatch._support.settings.run import resolve_seed
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, plain_number
from paretomatch.model.data import Id, MarketData, id_texts
from paretomatch.model.optional_columns import MAX_TICKETS, own_tickets
from paretomatch.model.policy.rules import rows_of
from paretomatch.tabular.texts import packed

TIE_BREAKINGS = ("single", "multiple")

# Of the 64 bits that order students, 48 are published: a spreadsheet keeps only 15 digits.
_UNPUBLISHED_BITS = np.uint64(16)

_LAST_AMONG_EQUALS = np.uint64(0xFFFF)

Keys = NDArray[np.uint64]


def lottery_number(seed: int, student: Id, school: Id | None = None, *, tickets: int = 1) -> int:
    """Return the number that `seed` draws for a student, or for their application to `school`.

    With several `tickets`, it is the lowest of that many draws.
    """
    text = packed([str(student) if school is None else f"{student}:{school}"])
    count = np.array([whole_number("tickets", tickets, 1, MAX_TICKETS)])
    drawn = _lowest(resolve_seed(seed), count, lambda seed, _: draw_numbers(seed, text, 1))
    return int(drawn[0] >> _UNPUBLISHED_BITS)


def _lowest(
    seed: int, tickets: NDArray[Any] | None, draw: Callable[[str, Indices | None], Keys]
) -> Keys:
    """Return each entry's lowest draw. `draw` takes a seed's text, and some entries or None."""
    keys = draw(str(seed), None)
    if tickets is not None:
        rows = np.flatnonzero(tickets > 1).astype(np.int32)
        for ticket in range(2, int(tickets.max(initial=1)) + 1):
            rows = rows[tickets[rows] >= ticket]
            keys[rows] = np.minimum(keys[rows], draw(f"{seed}#{ticket}", rows))
    return keys


def student_tickets(data: MarketData) -> Indices | None:
    """Return the tickets that each student has at every school; None if all have one."""
    own, rules = own_tickets(data), data.rules
    if rules.tickets is None or rules.tickets_vary:
        return own
    return rules.tickets if own is None else np.maximum(own, rules.tickets)


def application_tickets(data: MarketData) -> Indices | None:
    """Return the tickets of each application; None if all have one."""
    own, rules = student_tickets(data), data.rules
    own = None if own is None else own[data.applicants()]
    if rules.tickets is None or not rules.tickets_vary:
        return own
    return rules.tickets if own is None else np.maximum(own, rules.tickets)


def single_draw(data: MarketData, lottery: "Lottery") -> Keys:
    """Return what a lottery's seed draws for each student of a whole market."""
    ids = data.lottery_texts

    def draw(seed: str, rows: Indices | None) -> Keys:
        if rows is None:
            return draw_numbers(seed, ids, lottery.threads)
        return draw_numbers(seed, ids.take(rows), 1)

    tickets = student_tickets(data) if lottery.weighted else None
    return _lowest(lottery.seed, tickets, draw)


def _draw_per_school(data: MarketData, lottery: "Lottery") -> Keys:
    ids, schools = data.lottery_texts, id_texts(data.schools)
    if (limits := data.limits) is not None:
        # The schools of an outermost limit hold one lottery, under its name.
        pairs = zip(data.schools, limits.outermost().tolist(), strict=True)
        schools = id_texts([school if at == NONE else limits.names[at] for school, at in pairs])
    tickets = application_tickets(data) if lottery.weighted else None
    owner = data.applicants() if tickets is not None else data.offsets[:0]

    def draw(seed: str, rows: Indices | None) -> Keys:
        offsets, school, students = data.offsets, data.school, ids
        if rows is not None:
            offsets = np.arange(len(rows) + 1, dtype=np.int32)
            school, students = school[rows], ids.take(owner[rows])
        return draw_application_numbers(offsets, school, seed, students, schools, lottery.threads)

    return _lowest(lottery.seed, tickets, draw)


@dataclass(frozen=True, eq=False)
class Lottery:
    """A market's lottery numbers: by student or, with multiple tie-breaking, by application."""

    data: MarketData
    seed: int
    tie_breaking: str
    own_numbers: NDArray[Any] | None
    """The numbers that the input supplied, unless the lottery is drawn."""
    threads: int
    given_keys: NDArray[np.uint64] | None = None
    """For a part of a market, its share of the keys of the whole."""
    given_list_keys: NDArray[np.uint64] | None = None
    """For a part of a market, its share of the whole market's `list_keys`."""

    @property
    def numbers(self) -> NDArray[Any]:
        """The numbers as the outputs show them."""
        if (own := self.own_numbers) is not None:
            return np.where(own == np.inf, np.array(None), own) if own.dtype == object else own
        return (self.keys >> _UNPUBLISHED_BITS).astype(np.int64)

    @cached_property
    def keys(self) -> NDArray[np.uint64]:
        """What the core compares: the order of `numbers`, with any equal ones split by the draw."""
        if self.given_keys is not None:
            return self.given_keys
        if self.own_numbers is None:
            return self._drawn
        classes, shared = self._classes
        keys = classes.astype(np.uint64)
        if len(shared):
            keys[np.lexsort((self._drawn, classes))] = np.arange(len(keys), dtype=np.uint64)
        return keys

    @cached_property
    def list_keys(self) -> Keys | None:
        """With tied lists, what orders each application within its level for a mechanism."""
        data = self.data
        if data.level is None or self.given_list_keys is not None:
            return self.given_list_keys
        ids, schools, seed = data.lottery_texts, id_texts(data.schools), f"{self.seed}#list"
        return draw_application_numbers(data.offsets, data.school, seed, ids, schools, self.threads)

    @property
    def weighted(self) -> bool:
        """Whether tickets count. Supplied numbers win over them."""
        return self.own_numbers is None

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Warnings about the lottery numbers that the input supplied."""
        return tuple(self._shared())

    def _shared(self) -> Iterator[Notice]:
        if self.own_numbers is None or not len(shared := self._classes[1]):
            return
        data, single = self.data, self.tie_breaking == "single"
        student = data.students[shared[0] if single else data.applicants()[shared[0]]]
        number = plain_number(self.own_numbers[shared[:1]].tolist()[0])
        text = (
            f"{counted(len(shared), 'student' if single else 'application')} share a lottery "
            f"number with another, such as student {student} with {number}; the seeded draw "
            "decides between them"
        )
        yield Topic.SHARED_NUMBERS.notice(text)

    def entries(self, students: NDArray[Any], applications: Indices) -> NDArray[Any]:
        """Return where the numbers of these students' applications are."""
        return applications if self.tie_breaking == "multiple" else students

    def at_seats(self, seats: Indices) -> NDArray[Any]:
        """Return where each student's number is; with multiple tie-breaking, that at their seat."""
        return self.entries(np.arange(len(seats)), seats)

    def within(self, data: MarketData) -> "Lottery":
        """Return this lottery for a market with fixed lists, or for a part of the market."""
        if data is self.data:
            return self
        students, applications = data.rules.part
        entries = applications if self.tie_breaking == "multiple" else students
        own = rows_of(self.own_numbers, entries)
        return replace(
            self,
            data=data,
            own_numbers=own,
            given_keys=self.keys[entries],
            given_list_keys=rows_of(self.list_keys, applications),
        )

    def with_other_seats(self, data: MarketData) -> "Lottery":
        """Return this lottery for a market that has the same applications, and other seats."""
        return replace(self, data=data, given_keys=self.keys, given_list_keys=self.list_keys)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def ranked(self) -> RankedLottery:
        """The native market with its ties broken."""
        return RankedLottery(
            self.data.core, self.keys, self.tie_breaking == "multiple", self.threads, self.list_keys
        )

    @cached_property
    def _drawn(self) -> NDArray[np.uint64]:
        data, single = self.data, self.tie_breaking == "single"
        keys = (single_draw if single else _draw_per_school)(data, self)
        if data.rules.families and (late := data.rules.families.borrowing):
            students = np.array(late)
            # The published digits stay the same.
            keys[students if single else data.applications_of(students)[1]] |= _LAST_AMONG_EQUALS
        return keys

    @cached_property
    def _classes(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the supplied numbers' order, and the entries that tie with a rival's."""
        assert self.own_numbers is not None
        distinct, classes = np.unique(self.own_numbers, return_inverse=True)
        if len(distinct) == len(classes):
            return classes, np.zeros(0, dtype=np.intp)
        rivals = classes if self.tie_breaking == "single" else classes << 32 | self.data.school
        _, group, sizes = np.unique(rivals, return_inverse=True, return_counts=True)
        # NaN or infinity stands in where there is no number, as for a school that was not listed.
        given = (self.own_numbers == self.own_numbers) & (self.own_numbers != np.inf)
        return classes, np.flatnonzero((sizes[group] > 1) & given)


def own_tie_breaking(data: MarketData) -> str:
    """Return the rule that applies unless another is asked for."""
    return "single" if data.application_lottery is None else "multiple"


def hold_lottery(
    data: MarketData, seed: int, tie_breaking: str | None, redraw: bool, threads: int
) -> Lottery:
    """Return the market's own numbers unless it has none or `redraw` sets them aside."""
    own = own_tie_breaking(data)
    supplied = data.student_lottery if own == "single" else data.application_lottery
    rule = own if tie_breaking is None else one_of("tie_breaking", tie_breaking, TIE_BREAKINGS)
    if supplied is not None and rule != own and not redraw:
        raise InputError(
            f"{rule} tie-breaking was asked for, but the input has a lottery number per "
            f"{'student' if own == 'single' else 'application'}; leave the option out, or set "
            "those numbers aside with --redraw (redraw=True in Python)"
        )
    lottery = Lottery(data, seed, rule, None if redraw else supplied, threads)
    if lottery.weighted and rule == "single" and data.rules.tickets_vary:
        raise InputError(
            f"{data.policy.name}, key tickets: depends on the school, but a student has one "
            "lottery number for all; pass --tie-breaking multiple, or use facts of the student"
        )
    return lottery


def lottery_matters(data: MarketData) -> bool:
    """Whether a list has a tie, or two applicants to a school could have the same priority."""
    if data.level is not None:
        return True
    school, priority = data.school, data.priority
    if (families := data.rules.families) is not None:
        changed = families.priority_if_offered != priority[families.followers]
        school = np.append(school, school[families.followers[changed]])
        priority = np.append(priority, families.priority_if_offered[changed])
    claims = np.sort((school.astype(np.int64) << 32 | priority)[priority != NONE])
    return bool((claims[1:] == claims[:-1]).any())
