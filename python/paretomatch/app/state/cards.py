"""A board as its script draws it: figures, columns and cards, all in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from paretomatch._support.words import counted, listing, ordinal
from paretomatch.app.state.board import MOST_STUDENTS, Board, Edit
from paretomatch.app.words import sentence
from paretomatch.groups.checker import Verdict
from paretomatch.groups.offers import Move, Offer, offers
from paretomatch.groups.outputs.findings import findings
from paretomatch.groups.outputs.tables import Rosters
from paretomatch.groups.sentences import breach_words, rule_words, why_alone
from paretomatch.report.languages import language

_BREACHES_SHOWN = 8


class Cards:
    """Describes one board, as it is at each call."""

    def __init__(self, board: Board) -> None:
        self.board, self.data = board, board.data
        self.rosters = Rosters(board.first, language())
        self.names = self.rosters.names

    @property
    def verdict(self) -> Verdict:
        """What is true of the board now."""
        return self.board.verdict

    def state(self) -> dict[str, Any]:
        """Return all that is shown while no card is selected."""
        verdict, edits = self.verdict, self.board.edits
        broken = [sentence(breach_words(verdict, own)) for own in verdict.breaches]
        more = len(broken) - _BREACHES_SHOWN
        is_shown = len(self.names) <= MOST_STUDENTS
        return {
            "figures": list(self._figures()),
            "findings": list(findings(verdict)),
            "broken": broken[:_BREACHES_SHOWN] + ([f"And {more:,} more."] if more > 0 else []),
            "undo": self.edit_words(edits[-1]) if edits else "",
            "columns": list(self._columns()) if is_shown else [],
            "students": list(self._students()) if is_shown else [],
        }

    def _figures(self) -> Iterator[tuple[str, str]]:
        verdict, data = self.verdict, self.data

        def of(marked: Any, among: Any) -> str:
            return f"{np.count_nonzero(marked & among):,} of {np.count_nonzero(among):,}"

        placed = "placed" if (data.takes == 1).all() else "fully placed"
        yield of(verdict.missing <= 0, data.takes >= 0), placed
        if data.has_list.any():
            yield of(verdict.has_first, data.has_list), "with a first choice"
        if data.wishes:
            yield of(verdict.friends_met > 0, verdict.friends_named > 0), "with a friend"
        count = len(verdict.breaches)
        yield f"{count:,}", "rule broken" if count == 1 else "rules broken"

    def _columns(self) -> Iterator[dict[str, Any]]:
        verdict, data = self.verdict, self.data
        traits = [(t, verdict.counts(t), verdict.outside(t)) for t in verdict.task.traits]
        broken = {at for own in verdict.breaches if not own.students for at in own.meetings}
        for at in self.rosters.meetings:
            meeting, size = data.meetings[at], int(verdict.sizes[at])
            notes = [
                counted(size, "student")
                if data.is_numbered
                else f"{size:,} of {meeting.capacity:,}"
            ]
            if size < meeting.minimum and not data.is_numbered:
                needs = f"needs {meeting.minimum:,}"
                notes.append(needs if size else f"not running, {needs}")
            notes += [data.when(at)] if len(meeting.periods) > 1 else []
            yield {
                "at": at,
                "title": data.titles[meeting.group],
                "periods": meeting.periods,
                "notes": " \u00b7 ".join([*notes, *self.rosters.details(at)]),
                "balance": [
                    f"{trait.header}: "
                    + ", ".join(map("{}\u00a0({})".format, trait.values, counts[at].tolist()))
                    + (", uneven" if outside[at].any() else "")
                    for trait, counts, outside in traits
                ],
                "isBroken": at in broken,
            }

    def _broken_by_student(self) -> dict[int, list[str]]:
        """A rule about a size is named on the cards whose move by hand broke it."""
        verdict, found = self.verdict, defaultdict(list)
        for breach in verdict.breaches:
            now, first = (own.held[:, breach.meetings] for own in (verdict, self.board.first))
            changed = now != first if breach.rule.kind == "minimum" else now & ~first
            for student in breach.students or np.flatnonzero(changed.any(axis=1)).tolist():
                found[student].append(sentence(breach_words(verdict, breach)))
        return found

    def _students(self) -> Iterator[dict[str, Any]]:
        verdict, data, broken = self.verdict, self.verdict.task.data, self._broken_by_student()
        pins, seats = set(data.pairs("pinned")), defaultdict(list)
        for student, at in zip(*(own.tolist() for own in verdict.seats), strict=True):
            seats[student].append((at, self._choice(student, at), (student, at) in pins))
        lacking, named, met, lost, unlisted = (
            own.tolist()
            for own in (
                *(verdict.missing > 0, verdict.friends_named, verdict.friends_met),
                *(verdict.lost > 0, verdict.has_unlisted),
            )
        )
        for student in self.rosters.order:
            yield {
                "at": student,
                "name": self.names[student],
                "note": ", ".join(filter(None, self.rosters.classes(student))),
                "seats": seats[student],
                "friends": met[student] if named[student] else None,
                "lacks": lacking[student],
                "unlisted": unlisted[student],
                "moved": lost[student],
                "broken": broken.get(student, ()),
            }

    def _choice(self, student: int, meeting: int) -> str:
        data = self.data
        if rank := data.ranks.item(student, meeting):
            return f"{ordinal(rank)} choice"
        if self.board.first.task.ranks.item(student, meeting):
            return "decided already"
        if data.has_list[student]:
            return "not on their list"
        return "gave no list" if data.has_list.any() else ""

    def details(self, student: int, meeting: int | None) -> dict[str, Any]:
        """Return what is shown beside a selected card."""
        verdict, data = self.verdict, self.verdict.task.data
        friends = [other for own, other in data.wishes if own == student]
        ranks, facts = data.ranks[student], []
        listed = sorted(np.flatnonzero(ranks).tolist(), key=ranks.item)
        wishes = dict.fromkeys(
            f"{ordinal(ranks.item(at))} "
            + (data.title(at) if data.lists_by_period else data.titles[data.group_of[at]])
            for at in listed
        )
        if wishes:
            facts.append(f"Choices: {', '.join(wishes)}.")
        for own in verdict.task.traits:
            facts.append(f"{own.header}: {data.columns[own.header][student] or 'blank'}.")
        if friends:
            facts.append(f"Would like to be with {listing(map(self._where, friends))}.")
        if verdict.alone[student] and (why := dict(why_alone(verdict))[student]):
            facts.append(f"Can have no friend: {why}.")
        for rule in data.rules:
            is_second = rule.kind in ("together", "apart") and rule.other == student
            if rule.kind != "pinned" and (rule.subject == student or is_second):
                facts.append(sentence(rule_words(data, rule)))
        found = [] if meeting is None else offers(verdict, student, meeting)
        return {
            "facts": facts,
            "friends": friends,
            "choices": {at: self._choice(student, at) for at in listed},
            "makesRoom": meeting is not None
            and bool(verdict.sizes[meeting] > data.meetings[meeting].capacity),
            "offers": [self._offer(student, own) for own in found],
        }

    def _where(self, student: int) -> str:
        groups = np.flatnonzero(self.verdict.held[student]).tolist()
        return f"{self.names[student]} ({listing(map(self.data.title, groups)) or 'not placed'})"

    def _offer(self, student: int, offer: Offer) -> dict[str, Any]:
        before, after = self.verdict, offer.after
        more, less = after.compared(before)
        effects = []
        for other in np.flatnonzero(more | less).tolist():
            name, joined = (
                self.names[other],
                np.flatnonzero(after.held[other] & ~before.held[other]),
            )
            if len(joined) and self.data.has_list[other]:
                choice = self._choice(other, int(joined[0]))
                effects.append(
                    f"for {name} that is {'the ' if choice[0].isdecimal() else ''}{choice}"
                )
            if (met := int(after.friends_met[other])) != before.friends_met[other]:
                was = before.friends_met[other]
                effects.append(f"{name} then has {met} of their friends, not {was}")
        if after.aims["balance"] > before.aims["balance"]:
            effects.append("the balance gets worse")
        elif not less.any():
            effects.append("nobody is worse off")
        others = [move for move in offer.moves if move.student != student]
        mine = next((move for move in offer.moves if move.student == student), None)
        who = listing(self.names[move.student] for move in others if move.joins == others[-1].joins)
        if mine and mine.joins is not None:
            label = f"Swap with {who} in {self.data.title(mine.joins)}"
        else:
            label = f"Send {self._moves_words(others)}"
        return {"label": label, "effect": sentence("; ".join(effects)), "moves": offer.moves}

    def _moves_words(self, moves: Sequence[Move]) -> str:
        title = self.data.title
        return listing(
            f"{self.names[student]} to {title(joins)}"
            if joins is not None
            else f"{self.names[student]} out of {title(leaves or 0)}"
            for student, leaves, joins in moves
        )

    def edit_words(self, edit: Edit) -> str:
        """Return an edit as something that was done."""
        [(kind, values)] = edit.items()
        if kind == "move":
            return f"moved {self._moves_words(self.board.moves_in(edit))}"
        first = self.names[self.data.student_index(values[0])]
        if kind in ("pin", "unpin"):
            return f"pinned {first}" if kind == "pin" else f"unpinned {first}"
        return f"kept {first} and {self.names[self.data.student_index(values[1])]} {kind}"
