"""A letter's last paragraph: the family, waived claims, the lottery and the waitlists."""

from collections.abc import Iterator

from paretomatch._support.words import listing, ordinal
from paretomatch.mechanisms.registry import is_exchanging
from paretomatch.model.lottery import application_tickets, student_tickets
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.refusals import Background


class Closing:
    """The sentences for one assignment."""

    def __init__(self, known: Background) -> None:
        self.known, self.data, lottery = known, known.verdict.data, known.lottery
        self.exchanging = is_exchanging(known.options.get("method"))
        self.tickets = None
        if lottery is not None and lottery.weighted:
            single = lottery.tie_breaking == "single"
            self.tickets = (student_tickets if single else application_tickets)(self.data)

    def of(self, student: int, letter: Letter) -> str:
        """Return the paragraph."""
        parts = (self._family(student, letter), self._rule(letter), self._lottery(student, letter))
        return " ".join(words for part in (*parts, self._exchanges(letter)) for words in part)

    def _family(self, student: int, letter: Letter) -> Iterator[str]:
        if (rules := self.data.rules) is None:
            return
        origin, (first, end) = (
            rules.part.applications,
            self.data.offsets[student : student + 2].tolist(),
        )
        if not isinstance(origin, slice) and (own := origin[first:end].tolist()) != sorted(own):
            yield "Their family asked to stay together, so schools given to a sibling moved to the"
            yield "front of their list. Their choices are counted in that order."
            if letter.submitted_rank and letter.submitted_rank != letter.rank:
                yield "On the list as they wrote it, their school was"
                yield f"{ordinal(letter.submitted_rank)}."
        stays = rules.staying is not None and rules.staying[student]
        if stays and letter.choices and letter.rank and self.exchanging:
            yield "They take no part in exchanges, since a sibling's seat may depend on theirs."

    def _rule(self, letter: Letter) -> Iterator[str]:
        mechanism = self.known.mechanism
        if letter.choices and (mechanism.seat_more or not mechanism.promises.stable):
            yield mechanism.how_it_works
        if letter.choices and self.data.limits is not None and self.data.round is not None:
            yield "Where schools share a limit, a student with an earlier offer at one of them"
            yield "comes first at the others too."
        if not any(each.reason == "waived" for each in letter.choices):
            return
        if self.known.baseline is not None:
            asked = self.known.options.get("consent") != "all"
            yield "A claim is only waived where it could not have got them the seat, so"
            yield f"{'agreeing' if asked else 'this'} did not change their school in this round."
        yield "A waived claim can cost them that seat in a later round, because whoever has it"
        yield "now may keep it."

    def _draws(self, entry: int) -> int:
        return 1 if self.tickets is None else int(self.tickets[entry])

    def _lottery(self, student: int, letter: Letter) -> Iterator[str]:
        if letter.lottery is not None:
            yield f"Their lottery number is {letter.lottery} (lower comes first)."
            if (draws := self._draws(student)) > 1:
                yield f"It is the lowest of {draws:,} draws, one for each of their lottery tickets."
        elif choices := [each for each in letter.choices if each.lottery is not None]:
            numbers = listing(f"{each.lottery} at {each.school_name}" for each in choices)
            shared = "" if self.data.limits is None else ", or one with those that share its limit"
            yield f"Each school held its own lottery{shared}. Their lottery number is {numbers}"
            yield "(lower comes first)."
            applied = enumerate(letter.choices, self.data.offsets.item(student))
            counts = ((self._draws(at), each.school_name) for at, each in applied)
            if tickets := listing(f"{count:,} at {name}" for count, name in counts if count > 1):
                yield "It is the lowest of one draw for each lottery ticket, and they had"
                yield f"{tickets}."
        if self.known.lottery and any(each.taken.same_number for each in letter.choices):
            families = self.data.rules is not None and self.data.rules.policy.family
            if self.known.lottery.own_numbers is None:
                yield "Siblings in one grade share a lottery number, and students with the same"
                yield "number go in the order of their student ids."
            else:
                yield "Between students with the same lottery number, a second draw decided."
                if families:
                    yield "Siblings in one grade share that draw, and go in the order of their"
                    yield "student ids."

    def _exchanges(self, letter: Letter) -> Iterator[str]:
        if any(choice.taken.exchanged for choice in letter.choices):
            yield "The lottery only breaks ties: it gives no claim to a seat that a student with"
            yield "the same priority got in an exchange."
        if self.exchanging and any(choice.waitlist for choice in letter.choices):
            yield "In a later round, a student who is behind them on a waitlist can still get a"
            yield "seat there first, by trading seats with another student."
