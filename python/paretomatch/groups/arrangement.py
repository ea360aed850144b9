"""What `arrange` returns."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from paretomatch._native import __version__
from paretomatch._support.frozen import Frozen, frozen, thawed
from paretomatch._support.settings.options import resolve
from paretomatch._support.settings.run import SEED
from paretomatch._support.types import PathLike
from paretomatch._support.words import printable
from paretomatch.groups.checker import Verdict
from paretomatch.groups.cohort import Cohort, parts_of
from paretomatch.groups.earlier import Given, Seat
from paretomatch.groups.framing import Framed
from paretomatch.groups.options import PRINTING, SHAPING
from paretomatch.groups.outputs.findings import (
    Proof,
    findings,
    not_running,
    proof_words,
    some_of,
    unfilled,
)
from paretomatch.groups.outputs.tables import arrangement_table, slots
from paretomatch.groups.sentences import why_alone
from paretomatch.report import languages

FORMAT_VERSION = 1


class Aim(NamedTuple):
    """How an arrangement does on one aim. Less is better."""

    value: int
    bound: int
    """No best arrangement has less."""


def lines_on_friends(verdict: Verdict) -> list[str]:
    """Return who has no friend, with any rule that is the cause."""
    names, causes = verdict.task.data.names, dict(why_alone(verdict))
    lines = [f"{names[at]} can have no friend: {why}." for at, why in causes.items() if why]
    others = [names[at] for at, why in causes.items() if not why]
    return [*lines, f"With no friend: {some_of(others)}."] if others else lines


def explanation(verdict: Verdict, student: Hashable) -> str:
    """Return what a student got, and why not more. It names no other student."""
    from paretomatch.groups.outputs.letters import Explainer

    explainer, at = Explainer(verdict), verdict.task.data.student_index(student)
    lines = [f"{verdict.task.data.names[at]} has:"]
    lines += (f"  {place.text}" for place in explainer.places(at, languages.language()))
    lines += (choice.text for choice in explainer.choices(at, languages.language()))
    if named := int(verdict.friends_named[at]):
        met, why = int(verdict.friends_met[at]), dict(why_alone(verdict)).get(at)
        lines.append(f"They are with {met} of the {named} whom they named as friends.")
        if why:
            lines.append(f"They can have no friend: {why}.")
    return "\n".join(map(printable, lines))


class Arrangement(Frozen):
    """Who is in which group, and how good that is. It keeps every rule."""

    _framed: Framed
    _verdict: Verdict
    _proof: Proof

    def __init__(self, framed: Framed, verdict: Verdict, proof: Proof) -> None:
        self.__dict__.update(_framed=framed, _verdict=verdict, _proof=proof)

    @property
    def cohort(self) -> Cohort:
        """The cohort, with any groups that options made."""
        return self._framed.cohort

    @property
    def seed(self) -> int:
        """The seed, given or drawn."""
        return self._framed.settings[SEED]

    @cached_property
    def assignment(self) -> Mapping[Hashable, Any]:
        """Each student's group, or None.

        With periods it is a mapping from period to that, and if anyone takes several groups
        without periods, a tuple of them.
        """
        data = self._verdict.task.data
        takes_several = data.takes.max() > 1

        def groups(student: int) -> Any:
            own = [
                (p, None if at is None else data.groups[data.group_of[at]])
                for p, at in slots(self._verdict, student)
            ]
            if data.periods:
                return dict(own)
            return tuple(g for _, g in own if g is not None) if takes_several else own[0][1]

        return frozen({name: groups(at) for at, name in enumerate(data.students)})

    @property
    def aims(self) -> Mapping[str, Aim]:
        """Each aim's value and bound, the most important first."""
        bounds = self._proof.bounds
        return frozen({aim: Aim(value, bounds[aim]) for aim, value in self._verdict.aims.items()})

    @property
    def proven_best(self) -> bool:
        """Whether every aim is at its bound."""
        return self._proof.is_proven

    @property
    def stopped_by(self) -> str | None:
        """ "time_limit" or "interrupt", if that ended the search."""
        return self._proof.stopped_by

    def _those(self, marked: Any) -> tuple[Hashable, ...]:
        return tuple(self._verdict.task.data.students[at] for at in np.flatnonzero(marked).tolist())

    @property
    def better_off(self) -> tuple[Hashable, ...]:
        """With `start`, the students who gain."""
        before = self._verdict.before
        return self._those(self._verdict.compared(before)[0]) if before else ()

    @property
    def moved(self) -> tuple[Hashable, ...]:
        """With `keep`, the students who lose a seat that they had."""
        return self._those(self._verdict.lost)

    @cached_property
    def _given(self) -> Given:
        rows = arrangement_table(self._verdict)
        students, groups, ranks = (rows[name].values() for name in ("student", "group", "rank"))
        periods = rows["period"].values() if "period" in rows else [""] * len(students)
        seats = [
            Seat(str(student), "" if group is None else str(group), period, rank == 1)
            for student, group, period, rank in zip(students, groups, periods, ranks, strict=True)
        ]
        return Given(seats, "the arrangement", self.summary())

    def explain(self, student: Hashable) -> str:
        """Say what a student got, and why not each group that they ranked higher."""
        return explanation(self._verdict, student)

    def to_frame(self, library: str = "polars") -> Any:
        """Return arrangement.csv as a polars or a pandas frame."""
        return arrangement_table(self._verdict).to_frame(library)

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds."""
        framed, verdict, (data, source) = self._framed, self._verdict, parts_of(self.cohort)
        shape = {o.name: source.options.get(o.name) for o in SHAPING if o.name in source.options}
        content = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "libraries": {name: version(name) for name in ("highspy", "numpy")},
            "students": len(data.students),
            "groups": len(data.groups),
            "periods": data.periods,
            "unassigned": int((~verdict.held.any(axis=1) & (data.takes > 0)).sum()),
            "missing_seats": int(verdict.missing.clip(0).sum()),
            "unfilled": unfilled(verdict),
            "not_running": not_running(verdict),
            "without_friend": int(verdict.alone.sum()),
            "better_off": len(self.better_off),
            "aims": {name: aim._asdict() for name, aim in self.aims.items()},
            "proven_best": self.proven_best,
            "cut_short": self.stopped_by is not None,
            "stopped_by": self.stopped_by,
            "seed": self.seed,
            "options": {
                **framed.settings.values,
                **shape,
                "balance": framed.settings.values["balance"],
            },
            "reading": {name: own for name, own in source.options.items() if name not in shape},
            "last_term": framed.last_term,
            "inputs": source.hashes,
            "warnings": [notice.text for notice in (*source.reading.notices, *framed.notices)],
        }
        return dict(thawed(content))

    def write(
        self,
        folder: PathLike,
        *,
        title: str | None = None,
        lists_by: str | None = None,
        language: str | None = None,
        force: bool = False,
    ) -> None:
        """Write the table, the workbook, the lists to print, the report and the summary.

        lists_by: a column of the students, such as the homeroom, with a list for each value.
        language: that of the lists, the slips and the workbook, such as "de".
        force: replace files that differ from the new ones.
        """
        from paretomatch.groups.outputs.folder import write_arrangement

        settings = resolve(PRINTING, {"title": title, "lists_by": lists_by, "language": language})
        inputs = (*parts_of(self.cohort)[1].paths, *self._framed.inputs)
        write_arrangement(
            self._verdict, self._proof, self.summary(), folder, settings, inputs, force
        )

    def __str__(self) -> str:
        verdict, lines = self._verdict, list(findings(self._verdict))
        for word, students in (("Moved", self.moved), ("Better off", self.better_off)):
            if names := [
                verdict.task.data.names[verdict.task.data.student_index(s)] for s in students
            ]:
                lines.append(f"{word}: {some_of(names)}.")
        lines += (*lines_on_friends(verdict), proof_words(verdict, self._proof))
        return "\n".join(map(printable, lines))

    def __repr__(self) -> str:
        return f"<Arrangement of {len(self._verdict.held):,} students, seed {self.seed}>"
