"""What `plan` returns."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._native import __version__
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.hashing import write_hashed
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.files.staging import check_destination, is_same, staged, write_json
from paretomatch._support.frozen import FrozenDict
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.run import SEED, THREADS
from paretomatch._support.types import PathLike
from paretomatch.experiments.planning import tables, views
from paretomatch.experiments.planning.findings import Findings
from paretomatch.experiments.planning.trials import PLAN
from paretomatch.inputs.more_seats import with_more_seats
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.model.data import MarketData
from paretomatch.model.growth import ROOM, SEAT_COST
from paretomatch.model.policy.stated import POLICY_FILE, Policy
from paretomatch.model.source import Source
from paretomatch.report.summary import options_and_inputs, policy_entry
from paretomatch.school.market import Market, source_of
from paretomatch.tabular.formats.output import Sheet
from paretomatch.tabular.log import Log

FORMAT_VERSION = 1
_SCHOOLS, _GROUPS = "schools.csv", "plan-groups.csv"
_TABLES = {
    "plan": "plan.csv",
    "schools": _SCHOOLS,
    "budgets": "plan-budgets.csv",
    "groups": _GROUPS,
}


def check_plan_folder(folder: PathLike, source: Source, force: bool) -> None:
    """Refuse a folder in which a plan's files would replace records, or be taken for them."""
    path = check_destination(folder, (*_TABLES.values(), "plan.html", SUMMARY), source.paths)
    beside_input = any(
        is_same(Path(each).parent, path) for each in source.paths if each[-5:] != ".toml"
    )
    strangers = [
        n for n in (_SCHOOLS, POLICY_FILE) if (path / n).exists() and n not in _written(path)
    ]
    if beside_input or (strangers and not force):
        held = f"a {strangers[0]} that no plan wrote" if strangers else "this run's tables"
        raise InputError([Problem(f"holds {held}; choose another folder", os.fspath(folder))])


def _written(folder: Path) -> list[str]:
    """Name the files that an earlier plan wrote there."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        known = (*_TABLES.values(), POLICY_FILE) if "added" in summary else ()
        return [name for name in known if name in summary["outputs"] and (folder / name).is_file()]
    return []


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Where to add seats, and what that gains. Over several lotteries, figures are averages."""

    _found: Findings

    @cached_property
    def added(self) -> Mapping[Any, int]:
        """The new seats of each school that gets any. With grades, the keys are (school, grade)."""
        keys, added = self._found.data.school_keys, self._found.added
        return FrozenDict((keys[at], int(added[at])) for at in np.flatnonzero(added).tolist())

    @property
    def cost(self) -> float:
        """What the new seats cost; without a `seat_cost`, their number."""
        return self._figure("cost")

    @property
    def gain(self) -> float:
        """The fall in the sum of ranks against adding nothing."""
        return self._found.gain

    @property
    def gain_error(self) -> float:
        """The standard error of that average; 0 for one order."""
        return self._figure("gain_error")

    @property
    def bound(self) -> int | None:
        """A gain that no plan within the budget exceeds, if one is known."""
        return self._found.bound

    @property
    def proven_best(self) -> bool | None:
        """Whether the gain reaches the bound; None without a bound."""
        return None if self.bound is None else self._found.proven_best

    @property
    def better_off(self) -> float:
        """How many students get a school that they prefer."""
        return self._figure("better_off")

    @property
    def worse_off(self) -> float:
        """How many get less than without the new seats: by rules for families, or exchanges."""
        return self._figure("worse_off")

    @property
    def newly_seated(self) -> float:
        """How many more students have a seat."""
        return self._figure("newly_seated")

    @property
    def ways(self) -> dict[str, dict[str, Any]]:
        """The figures of "today", "plan", "longest_waitlists" and "in_proportion_to_size"."""
        return {name: dict(row) for name, row in self._found.rows.items()}

    @property
    def lotteries(self) -> int:
        """How many lotteries the figures are averaged over; 1 if they are exact."""
        return self._found.lotteries

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._found.settings[SEED]

    @property
    def cut_short(self) -> bool:
        """Whether a time limit or Ctrl-C ended the search."""
        return self._found.stopped_by is not None

    @cached_property
    def market(self) -> Market:
        """The market with the new seats, for `solve` or `update`."""
        (grown, policy), source = self._grown, source_of(self._found.market)
        source = replace(source, tables=None, hashes={})
        if policy is None:
            return Market(grown, source)
        source = replace(source, before_policy=grown, policy=policy)
        return Market(apply_policy(grown, policy, Log()), source)

    @cached_property
    def _grown(self) -> tuple[MarketData, Policy | None]:
        found = self._found
        return with_more_seats(found.data, source_of(found.market), found.added)

    @property
    def _new_policy(self) -> Policy | None:
        policy, rules = self._grown[1], self._found.data.rules
        return None if policy is rules.policy else policy

    def _figure(self, name: str) -> float:
        figure: float = self._found.rows[PLAN][name]
        return figure

    def _sheets(self) -> dict[str, Sheet]:
        found = self._found
        return {
            "plan": tables.seats_by_school(found),
            "schools": tables.schools_to_use(self._grown[0], found.market.reading),
            "budgets": tables.gain_by_budget(found),
            **({"groups": found.by_group.sheet("seats")} if found.by_group.sets else {}),
        }

    def to_frame(self, library: str = "polars", *, table: str = "plan") -> Any:
        """Return the table "plan", "schools", "budgets" or any "groups", for polars or pandas."""
        sheets = self._sheets()
        return sheets[one_of("table", table, sheets)].to_frame(library)

    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json, but for the hashes of the other files."""
        found, source = self._found, source_of(self._found.market)
        options = {k: v for k, v in found.settings.recorded().items() if k != THREADS.name}
        schools = np.flatnonzero(found.added).tolist()
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "students": found.students,
            "budget": found.amount,
            "added": {found.data.school_name(at): int(found.added[at]) for at in schools},
            **found.rows[PLAN],
            "bound": self.bound,
            "proven_best": self.proven_best,
            "why_no_bound": found.why_no_bound,
            "cut_short": self.cut_short,
            "stopped_by": found.stopped_by,
            "seed": self.seed,
            "ways": self.ways,
            **({"round": found.later_round.round.number} if found.later_round else {}),
            **options_and_inputs(found.data, source, options, [ROOM, SEAT_COST]),
            **policy_entry(found.data),
            **found.by_group.summary(),
            "warnings": [notice.text for notice in (*source.reading.notices, *found.notices)],
        }

    def write(self, folder: PathLike, *, force: bool = False) -> None:
        """Write the tables, plan.html and summary.json, with the policy if that changes.

        `force` replaces other results.
        """
        source = source_of(self._found.market)
        check_plan_folder(folder, source, force)
        texts = {"plan.html": views.page(self._found, self._new_policy is not None)}
        texts |= {POLICY_FILE: self._new_policy.text} if self._new_policy else {}
        with staged(folder, source.paths, _written, force=force) as stage:
            sheets = {_TABLES[name]: sheet for name, sheet in self._sheets().items()}
            hashes = {name: sheet.write_csv(stage / name) for name, sheet in sheets.items()}
            for name, text in texts.items():
                hashes[name] = write_hashed(stage / name, [text.encode(errors="replace")])
            write_json(stage / SUMMARY, self.summary() | {"outputs": dict(sorted(hashes.items()))})

    def __str__(self) -> str:
        return views.text(self._found)

    def __repr__(self) -> str:
        return f"<Plan of {sum(self.added.values()):,} new seats, gain {self.gain:,}>"

    def _repr_html_(self) -> str:
        return views.notebook_view(self._found, self._new_policy is not None)
