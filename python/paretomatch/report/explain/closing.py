"""A letter's last paragraph: the family, waived claims, the lottery and the waitlists."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from paretomatch.mechanisms.registry import is_exchanging
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import application_tickets, student_tickets
from paretomatch.report.explain.opening import Seat
from paretomatch.report.explain.refusals import Background, Choice
from paretomatch.report.languages import Language

_Met = tuple[bool, bool, bool, bool]
"""Whether any choice has a waived claim, a tie of lottery numbers, an exchange and a waitlist."""


class Closing:
    """Writes the closing paragraph of each letter about one assignment."""

    def __init__(self, known: Background, language: Language) -> None:
        self.language, self.say = language, language.say
        self.known, self.data, lottery = known, known.verdict.data, known.lottery
        self.exchanging = is_exchanging(known.options.get("method"))
        self.tickets = None
        if lottery is not None and lottery.weighted:
            single = lottery.tie_breaking == "single"
            self.tickets = (student_tickets if single else application_tickets)(self.data)
        self.reordered = _reordered(self.data)
        self.staying = self.data.rules.staying if self.exchanging else None
        self._around = cache(self._around_the_lottery)

    def of(self, student: int, seat: Seat, number: object, choices: Sequence[Choice]) -> str:
        """Return the paragraph. `number` is the student's own in the lottery, or None."""
        before, after = self._around(_met(choices)) if choices else ((), ())
        family = self._family(student, seat, bool(choices))
        return " ".join([*family, *before, *self._lottery(student, number, choices), *after])

    def _around_the_lottery(self, met: _Met) -> tuple[Sequence[str], Sequence[str]]:
        waived, same_number, exchanged, waits = met
        after = [*self._same_number()] if same_number else []
        return [*self._rule(waived)], [*after, *self._exchanges(exchanged, waits)]

    def _family(self, student: int, seat: Seat, refused: bool) -> Iterator[str]:
        if self.reordered[student]:
            yield self.say(
                "Their family asked to stay together, so schools given to a sibling moved to the "
                "front of their list."
            )
            yield self.say("Their choices are counted in that order.")
            if seat.submitted_rank and seat.submitted_rank != seat.rank:
                nth = self.language.ordinal(seat.submitted_rank)
                yield self.say("On the list as they wrote it, their school was {nth}.", nth=nth)
        if refused and seat.rank and self.staying is not None and self.staying[student]:
            yield self.say(
                "They take no part in exchanges, since a sibling's seat may depend on theirs."
            )

    def _rule(self, waived: bool) -> Iterator[str]:
        mechanism = self.known.mechanism
        if mechanism.seat_more or not mechanism.promises.stable:
            yield self.say(mechanism.how_it_works)
        if self.data.limits is not None and self.data.is_later_round:
            yield self.say(
                "Where schools share a limit, a student with an earlier offer at one of them "
                "comes first at the others too."
            )
        if not waived:
            return
        if self.known.baseline is not None and self.known.options.get("consent") == "all":
            yield self.say(
                "A claim is only waived where it could not have got them the seat, so this did "
                "not change their school in this round."
            )
        elif self.known.baseline is not None:
            yield self.say(
                "A claim is only waived where it could not have got them the seat, so agreeing "
                "did not change their school in this round."
            )
        yield self.say(
            "A waived claim can cost them that seat in a later round, because whoever has it now "
            "may keep it."
        )

    def _draws(self, entry: int) -> int:
        return 1 if self.tickets is None else int(self.tickets[entry])

    def _lottery(self, student: int, number: object, choices: Sequence[Choice]) -> Iterator[str]:
        if number is not None:
            yield self._number(number)
            if (draws := self._draws(student)) > 1:
                yield self.say(
                    "It is the lowest of {draws} draws, one for each of their lottery tickets.",
                    draws=self.language.number(draws),
                )
        elif drawn := [choice for choice in choices if choice.lottery is not None]:
            if self.data.limits is None:
                yield self.say("Each school held its own lottery.")
            else:
                yield self.say(
                    "Each school held its own lottery, or one with those that share its limit."
                )
            yield self._number(self._at_schools((own.lottery, own) for own in drawn))
            applied = enumerate(choices, self.data.offsets.item(student))
            counts = ((self._draws(at), choice) for at, choice in applied)
            if tickets := self._at_schools(own for own in counts if own[0] > 1):
                yield self.say(
                    "It is the lowest of one draw for each lottery ticket, and they had {tickets}.",
                    tickets=tickets,
                )

    def _number(self, number: object) -> str:
        # It is written as in the tables in every language, so that a family can check it.
        return self.say("Their lottery number is {number} (lower comes first).", number=number)

    def _at_schools(self, numbers: Iterable[tuple[object, Choice]]) -> str:
        return self.language.all_of(
            self.say("{number} at {school}", number=number, school=choice.school_name)
            for number, choice in numbers
        )

    def _same_number(self) -> Iterator[str]:
        if not self.known.lottery:
            return
        if self.known.lottery.own_numbers is None:
            yield self.say(
                "Siblings in one grade share a lottery number, and students with the same number "
                "go in the order of their student ids."
            )
            if self.data.is_later_round:
                yield self.say("One who took a sibling's number by applying late comes after them.")
        else:
            yield self.say("Between students with the same lottery number, a second draw decided.")
            if self.data.policy.family:
                yield self.say(
                    "Siblings in one grade share that draw, and go in the order of their student "
                    "ids."
                )

    def _exchanges(self, exchanged: bool, waits: bool) -> Iterator[str]:
        if exchanged:
            yield self.say(
                "The lottery only breaks ties: it gives no claim to a seat that a student with "
                "the same priority got in an exchange."
            )
        if self.exchanging and waits:
            yield self.say(
                "In a later round, a student who is behind them on a waitlist can still get a "
                "seat there first, by trading seats with another student."
            )


def _met(choices: Sequence[Choice]) -> _Met:
    waived = same_number = exchanged = waits = False
    for choice in choices:
        waived = waived or choice.reason == "waived"
        same_number = same_number or choice.taken.same_number != 0
        exchanged = exchanged or choice.taken.exchanged != 0
        waits = waits or bool(choice.waitlist)
    return waived, same_number, exchanged, waits


def _reordered(data: MarketData) -> NDArray[np.bool_]:
    """Return whose list is no longer in the order in which they wrote it."""
    reordered = np.zeros(len(data.students), dtype=bool)
    if not isinstance(origin := data.rules.part.applications, slice):
        student = data.applicants()
        reordered[student[1:][(origin[1:] < origin[:-1]) & (student[1:] == student[:-1])]] = True
    return reordered
