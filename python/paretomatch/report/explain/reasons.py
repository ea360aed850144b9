"""Why a school did not admit a student, in the words of a letter."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from paretomatch._support.words import counted, listing
from paretomatch.model.data import MarketData
from paretomatch.model.policy.ranking import Scale
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.explain.claims import SeatsTaken
from paretomatch.report.explain.standing import comparisons
from paretomatch.report.policy_words import quoted

_ORDER = (
    "fixed",
    *("kept", "on_appeal", "guaranteed", "higher", "tie_broken", "earlier", "same_number"),
    *("exchanged", "equal", "over_limit", "weaker", "unlisted", "set_aside", "free"),
)


def went_to(count: int, holders: str) -> str:
    """Return 'to a student' or 'to students', followed by what the `holders` have in common."""
    return f"to {'a student' if count == 1 else 'students'} {holders}"


def of_its_seats(capacity: int, parts: Sequence[str]) -> str:
    """Return the sentence that accounts for a school's seats."""
    listed = ", ".join(parts[:-1]) + (", and " if len(parts) > 1 else "") + parts[-1]
    return f"Of its {counted(capacity, 'seat')}, {listed}."


def _holders(scale: Scale) -> dict[str, str]:
    """Return what those have in common who hold seats for each reason."""
    (higher, same, _), steps = comparisons(scale), scale.order.then_by
    alike = f"with {same} " if scale.ranked else ""
    names = (DISTANCE if step.name == DISTANCE else quoted(step.name) for step in steps)
    tie_broken = f"{alike}who came first by {' and then by '.join(names)}"
    if [step.name for step in steps] == [DISTANCE]:
        way = f"a {'longer' if steps[0].descending else 'shorter'} way to school"
        tie_broken = f"with {same} and {way}" if scale.ranked else f"with {way}"
    return {
        "fixed": "whose seat was decided before the match",
        "kept": "who kept a seat from an earlier round",
        "on_appeal": "who won a seat on appeal",
        "guaranteed": "with a guaranteed seat",
        "higher": f"with {higher}",
        "tie_broken": tie_broken,
        "earlier": f"{alike}who came earlier in the lottery",
        "same_number": f"with {same} and the same lottery number"
        if scale.ranked
        else "with the same lottery number",
        "exchanged": "who gave up another seat in an exchange",
        "equal": f"with {same}",
        "over_limit": "of another group, as this student's group has reached its limit",
        "weaker": "with a weaker claim",
        "unlisted": "who did not list it or may not attend it",
    }


class Reasons:
    """Writes why schools turned a student away. No sentence names another student."""

    def __init__(self, data: MarketData) -> None:
        self.policy = data.policy
        self.holders = list(map(_holders, data.rules.ranking.scales))
        for words in self.holders if data.sizes_vary else ():
            # Then a student may come by a seat without having had one.
            words["exchanged"] = "who got it in an exchange"
        self._part = lru_cache(1 << 16)(self._of_part)

    def seats(self, capacity: int, taken: SeatsTaken, aside: int, scale: int) -> str:
        """Return a sentence that accounts for each seat of a school, whose `scale` is an index."""
        counts = taken._asdict()
        counts["earlier"] -= taken.same_number
        counts["kept"] -= taken.on_appeal
        names = filter(counts.get, _ORDER)
        parts = [self._part(n, counts[n], aside, scale, not at) for at, n in enumerate(names)]
        return of_its_seats(capacity, parts)

    def _of_part(self, name: str, count: int, aside: int, scale: int, first: bool) -> str:
        if name in self.holders[scale]:
            holders = went_to(count, self.holders[scale][name])
            return f"{count:,} went {holders}" if first else f"{count:,} {holders}"
        verb = "is" if count == 1 else "are"
        if name == "free":
            return f"{count:,} {verb} free"
        reserves = self.policy.reserves
        labels = [quoted(r.label) for at, r in enumerate(reserves) if r.fact and aside >> at & 1]
        return (
            f"{count:,} {verb} set aside for {listing(labels, 'or') or 'other groups of students'}"
        )

    def waiting(self, positions: Mapping[int, int]) -> str:
        """Return a sentence on a student's places on a school's waitlists, by reserve."""
        if not positions:
            return ""
        reserves, general = self.policy.reserves, self.policy.open
        others = (
            f", and number {place:,} for the seats for {quoted(reserves[at].label)}"
            for at, place in positions.items()
            if at != general
        )
        return f"They are number {positions[general]:,} on its waitlist{''.join(others)}."
