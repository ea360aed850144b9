"""Keeps small counts of students off the report, and from being worked out.

By default counts are exact, and only the outcomes of small groups are left out.

With --min-count, every count is rounded down to a multiple of one step, so it stands for a band of
values, and the lowest band holds zero too. All lower ends are then multiples of the step and all
upper ends are one short of a multiple. So sums and differences of bands can only close on one value
where about as many counts as the step are all at the top of their bands. Where a column comes near
to that, a further row is withheld, which leaves its total open.

Shares, bars, orders and colours must be made from what this returns, never from the true counts.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

WITHHELD = -1
SMALLEST_GROUP = 10
_LEAST_STEP = 5
"""The narrowest band for rounding. Narrower ones would let a total give counts away."""
_OUTSIDE = 2
"""How many counts from elsewhere, such as the unassigned, may join a column's sum."""
_STEPS_FOR_A_SHARE = 10


@dataclass(frozen=True)
class Disclosure:
    """How one page shows its counts."""

    step: int = 1
    smallest_group: int = 1
    """The outcomes of a group of fewer students are left out."""

    @classmethod
    def of(cls, min_count: int | None) -> Self:
        """Return the rounding that hides every count below `min_count`."""
        if min_count is None:
            return cls(smallest_group=SMALLEST_GROUP)
        return cls(max(min_count, _LEAST_STEP) if min_count > 1 else 1)

    def groups_left_out(self, sizes: ArrayLike) -> NDArray[np.bool_]:
        """Return which of some groups, who together are everyone, may not be shown.

        The totals less the other rows would give the small groups' outcomes. So if those are
        too few students even together, the next smallest group is left out with them.
        """
        students = np.asarray(sizes)
        left_out = (students > 0) & (students < self.smallest_group)
        if 0 < students[left_out].sum() < self.smallest_group:
            larger = np.flatnonzero(students >= self.smallest_group)
            left_out[larger[np.argsort(students[larger], kind="stable")[:1]]] = True
        return left_out

    @property
    def exact(self) -> bool:
        """Whether counts are shown as they are."""
        return self.step == 1

    def count(self, count: Any) -> int:
        """Return a count that stands alone, as it may be shown."""
        return int(count) // self.step * self.step

    def table(self, counts: ArrayLike, parts: NDArray[Any] | None = None) -> NDArray[np.int64]:
        """Return rows of counts as they may be shown, where each column's total may be known.

        `parts` gives each row a group, if the groups' totals may be known as well.
        """
        true = np.asarray(counts, dtype=np.int64)
        shown = true // self.step * self.step
        if self.exact or not true.size:
            return shown
        whole = np.zeros(len(true), dtype=np.intp)
        for group in (whole,) if parts is None else (whole, parts):
            for column in true.T:
                # The whole row goes, since its other counts would bound this one.
                shown[self._complements(column, group)] = WITHHELD
        return shown

    def _complements(self, column: NDArray[np.int64], group: NDArray[Any]) -> NDArray[np.intp]:
        """Return a row of each group whose total could give its counts away."""
        rows = np.flatnonzero(column)
        _, first, member = np.unique(group[rows], return_index=True, return_inverse=True)
        tight = self._tight(np.bincount(member, self._room(column[rows])), np.bincount(member))
        return np.asarray(rows[first[tight]], dtype=np.intp)

    def subtotals_tell(self, subtotals: NDArray[Any], counts: NDArray[Any], parts: Any) -> bool:
        """Return whether showing each group's total beside its rows could give a count away.

        A reader may add some groups' totals to the other groups' rows, and so get past a withheld
        row in either table.
        """
        if self.exact:
            return False
        for column in counts.T:
            room = np.bincount(parts, self._room(column), len(subtotals))
            terms = np.where(room <= 1, np.bincount(parts, column > 0, len(subtotals)), 0)
            least = np.minimum(room, self._room(subtotals))
            if self._tight(least.sum(), np.maximum(terms, subtotals > 0).sum()):
                return True
        return False

    def _room(self, counts: NDArray[Any]) -> NDArray[Any]:
        """Return how far each count is from the top of its band."""
        # A reader may know which counts are zero, so those give no cover.
        return np.where(counts > 0, self.step - 1 - counts % self.step, 0)

    def _tight(self, room: Any, terms: Any) -> Any:
        """Return whether a total would give away counts this near the tops of their bands."""
        # A room of 1 counts too: otherwise the withholding itself would tell the counts.
        return (room <= 1) & (terms >= self.step - _OUTSIDE)

    def hides(self, shown: int) -> bool:
        """Return whether there is no number to show."""
        return shown == WITHHELD or not (shown or self.exact)

    def cell(self, shown: int) -> str:
        """Return a count as it stands in a table."""
        if shown == WITHHELD:
            return "*"
        return f"<{self.step:,}" if self.hides(shown) else f"{shown:,}"

    def words(self, shown: int) -> str:
        """Return a count as it stands in a sentence."""
        return f"fewer than {self.step:,}" if self.hides(shown) else f"{shown:,}"

    def allows_average(self, count: int) -> bool:
        """Return whether so many students are enough to show an average of theirs."""
        return self.exact or count >= _STEPS_FOR_A_SHARE * self.step

    def share(self, part: int, whole: int) -> str:
        """Return a percentage, or nothing if rounding would make it misleading."""
        if self.exact:
            return f"{100 * part / whole:.1f}%" if whole else ""
        if self.hides(part) or whole < _STEPS_FOR_A_SHARE * self.step:
            return ""
        return f"{100 * part / whole:.0f}%"
