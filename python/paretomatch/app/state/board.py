"""An arrangement with the changes that were made to it by hand."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch.app.state.folder import Folder
from paretomatch.app.state.runs import Run
from paretomatch.groups.arrangement import Arrangement
from paretomatch.groups.checker import Verdict
from paretomatch.groups.cohort import Cohort, parts_of, read_cohort
from paretomatch.groups.data import Kind, Rule
from paretomatch.groups.earlier import Matching
from paretomatch.groups.framing import Framed, frame_run, read_given
from paretomatch.groups.house_rules import PAIRS, meeting_name, pair_rule
from paretomatch.groups.marks import TABLE
from paretomatch.groups.offers import Move, after_moves
from paretomatch.groups.options import ARRANGING, COHORT_READING, PINNED
from paretomatch.groups.outputs.findings import Proof
from paretomatch.groups.outputs.tables import arrangement_table
from paretomatch.inputs.reader import Context

BOARDS, KEEP, LAST_TERM = "boards", "keep.csv", "last-term.csv"
MOST_STUDENTS = 5_000
"""With more, there are only the figures and the downloads."""
_FORMAT_VERSION = 1

Edit = Mapping[str, Any]
"""`{"move": [[student, leaves, joins], ...]}`, or "pin", "unpin", "together" or "apart" with a
list of two. Students go by their ids and meetings by their names, which outlast any order."""


def _framed(run: Run) -> Framed:
    stored = {**run.summary["reading"], **run.summary["options"]}
    run.input.config()
    reading = resolve(COHORT_READING, keywords_of(COHORT_READING, stored))
    cohort = read_cohort(run.input.root, reading, Context(stored.get("ignore") or ()))
    paths = (run.folder.path(name) for name in (KEEP, LAST_TERM))
    keep, last_term = (path if path.exists() else None for path in paths)
    settings = resolve(ARRANGING, keywords_of(ARRANGING, stored))
    return frame_run(cohort, settings, keep, None, last_term)


class Board:
    """One run of `arrange`, and its edits. Each edit is saved before it counts."""

    def __init__(self, folder: Folder, run: Run) -> None:
        self.run, self._folder, self._framed = run, folder.within(BOARDS), _framed(run)
        task = self._framed.task
        self.data, given = task.data, read_given(self._framed.cohort, run.results.path(TABLE))
        self.first = Verdict(task, Matching(task.data, given).earlier(False).held)
        self.edits: list[Edit] = []
        self.revision = 0
        """It rises with every change, an undoing too."""
        if (path := self._folder.path(f"{run.name}.json")).exists():
            try:
                stored = json.loads(path.read_bytes())
                self.edits, self.revision = list(stored["edits"]), int(stored["revision"])
                self.verdict = self._replayed(self.edits)
            except (ValueError, LookupError, TypeError, AttributeError):
                cause = "is damaged; remove it to go back to the arrangement without your changes"
                raise InputError([Problem(cause, f"{BOARDS}/{path.name}")]) from None
        else:
            self.verdict = self.first

    @cached_property
    def meeting_names(self) -> list[str]:
        """What edits call each meeting."""
        return [meeting_name(self.data, at) for at in range(len(self.data.meetings))]

    def moves_in(self, edit: Edit) -> list[Move]:
        """Return an edit's moves, by index."""
        return [
            Move(self.data.student_index(student), *map(self._meeting, meetings))
            for student, *meetings in edit.get("move", ())
        ]

    def _meeting(self, name: str | None) -> int | None:
        return None if name is None else self.meeting_names.index(name)

    def _replayed(self, edits: Sequence[Edit]) -> Verdict:
        verdict, index = self.first, self.data.student_index
        pins = set(self.data.pairs("pinned"))
        rules = [rule for rule in self.data.rules if rule.kind != "pinned"]
        for edit in edits:
            [(kind, values)] = edit.items()
            if kind == "move":
                verdict = after_moves(verdict, moves := self.moves_in(edit))
                # A pin goes along with its card.
                pins |= {(s, to) for s, was, to in moves if (s, was) in pins and to is not None}
                pins = {pin for pin in pins if verdict.held[pin]}
            elif kind in ("together", "apart"):
                rules.append(pair_rule(cast(Kind, kind), *map(index, values)))
            else:
                pin = {(index(values[0]), self.meeting_names.index(values[1]))}
                pins = pins | pin if kind == "pin" else pins - pin
        data = replace(self.data, rules=[*rules, *(Rule("pinned", *pin) for pin in sorted(pins))])
        return Verdict(replace(self.first.task, data=data), verdict.held)

    def add(self, edit: Edit) -> None:
        """Make one more edit."""
        self._save([*self.edits, edit])

    def undo(self) -> Edit:
        """Take back the latest edit, and return it."""
        if not self.edits:
            raise InputError("there is nothing to undo")
        *earlier, latest = self.edits
        self._save(earlier)
        return latest

    def _save(self, edits: list[Edit]) -> None:
        verdict, revision = self._replayed(edits), self.revision + 1
        content = {"format_version": _FORMAT_VERSION, "revision": revision, "edits": edits}
        self._folder.write(f"{self.run.name}.json", json.dumps(content).encode())
        self.edits, self.revision, self.verdict = edits, revision, verdict

    @property
    def pins(self) -> dict[str, list[str]]:
        """The pins, as the option has them."""
        found: dict[str, list[str]] = {}
        for student, at in self.verdict.task.data.pairs("pinned"):
            found.setdefault(str(self.data.students[student]), []).append(self.meeting_names[at])
        return found

    @property
    def is_edited(self) -> bool:
        """Whether what the search said of its result no longer holds."""
        unpinned = not {*self.data.rules} <= {*self.verdict.task.data.rules}
        return bool(
            unpinned or self.verdict.breaches or (self.verdict.held != self.first.held).any()
        )

    def is_behind(self, today: Cohort, rules: Iterable[tuple[str, str, str]]) -> bool:
        """Whether today's files, or the house rules that are stated now, are not this board's."""
        options = self.arrangement().summary()["options"]
        own = {
            (kind, student, other)
            for kind in ("fixed", "barred", *PAIRS)
            for student, others in options[kind].items()
            for other in others
        }
        return own != set(rules) or parts_of(today)[1].hashes != self.run.summary["inputs"]

    def table(self) -> bytes:
        """Return arrangement.csv."""
        return b"".join(arrangement_table(self.verdict).csv_blocks())

    def arrangement(self) -> Arrangement:
        """Return what is on the board, to be written."""
        summary, settings = self.run.summary, self._framed.settings
        bounds = {aim: own["bound"] for aim, own in summary["aims"].items()}
        proof = Proof(bounds, summary["proven_best"], summary["stopped_by"])
        if self.is_edited:
            proof = Proof(dict.fromkeys(bounds, 0), False, None, is_edited=True)
        pairs = {kind: dict(settings.values[kind]) for kind in PAIRS}
        for kind, (first, second) in (
            own for e in self.edits for own in e.items() if own[0] in PAIRS
        ):
            pairs[kind][first] = (*pairs[kind].get(first, ()), second)
        settings = settings.updated(**pairs, **{PINNED.name: self.pins})
        framed = self._framed._replace(task=self.verdict.task, settings=settings)
        return Arrangement(framed, self.verdict, proof)
