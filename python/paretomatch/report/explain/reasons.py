"""Why a school did not admit a student, in the words of a letter."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from paretomatch.model.data import MarketData
from paretomatch.model.policy.ranking import Scale
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.explain.claims import SeatsTaken
from paretomatch.report.languages import Language

_ORDER = (
    "fixed",
    *("kept", "on_appeal", "guaranteed", "higher", "tie_broken", "earlier", "same_number"),
    *("exchanged", "equal", "over_limit", "weaker", "unlisted", "set_aside", "free"),
)


def of_its_seats(language: Language, capacity: int, clauses: Sequence[str]) -> str:
    """Return the sentence that accounts for a school's seats."""
    return language.plural(
        "Of its {count} seat, {clauses}.",
        "Of its {count} seats, {clauses}.",
        capacity,
        clauses=language.clauses(clauses),
    )


def free_seats(language: Language, count: int) -> str:
    """Return the clause on a school's free seats."""
    return language.plural("{count} is free", "{count} are free", count)


class Reasons:
    """Writes why schools turned a student away. No sentence names another student."""

    def __init__(self, data: MarketData, language: Language) -> None:
        self.data, self.policy, self.language = data, data.policy, language
        self._clause = lru_cache(1 << 16)(self._of_clause)

    def seats(self, capacity: int, taken: SeatsTaken, aside: int, scale: int) -> str:
        """Return a sentence that accounts for each seat of a school, whose `scale` is an index."""
        counts = taken._asdict()
        counts["earlier"] -= taken.same_number
        counts["kept"] -= taken.on_appeal
        clauses = [
            self._clause(name, counts[name], aside, scale) for name in _ORDER if counts[name]
        ]
        return of_its_seats(self.language, capacity, clauses)

    def _of_clause(self, name: str, count: int, aside: int, scale: int) -> str:
        if name == "free":
            return free_seats(self.language, count)
        if name == "set_aside":
            return self._set_aside(count, aside)
        own = self.data.rules.ranking.scales[scale]
        return self._by_merit(name, count, own) or self._by_right(name, count)

    def _set_aside(self, count: int, aside: int) -> str:
        language, reserves = self.language, enumerate(self.policy.reserves)
        labels = [
            language.quoted(own.label) for at, own in reserves if own.fact and aside >> at & 1
        ]
        return language.plural(
            "{count} is set aside for {groups}",
            "{count} are set aside for {groups}",
            count,
            groups=language.any_of(labels) or language.say("other groups of students"),
        )

    def _by_merit(self, name: str, count: int, scale: Scale) -> str:
        """Return the clause on seats that went by priority or by lottery; blank for any others."""
        say, plural, steps = self.language.say, self.language.plural, scale.order.then_by
        better, same = self._comparisons(scale)
        # Where nobody has a priority, it would say nothing that they have the same.
        alike = f" {same}" if scale.ranked else ""
        if name == "earlier":
            # Translators: {alike} is blank, or a space and a phrase like "with the same priority".
            return plural(
                "{count} went to a student{alike} who came earlier in the lottery",
                "{count} went to students{alike} who came earlier in the lottery",
                count,
                alike=alike,
            )
        if name == "tie_broken" and [step.name for step in steps] != [DISTANCE]:
            first, *later = (
                say("distance") if step.name == DISTANCE else self.language.quoted(step.name)
                for step in steps
            )
            for step in later:
                first = say("{first} and then by {last}", first=first, last=step)
            return plural(
                "{count} went to a student{alike} who came first by {steps}",
                "{count} went to students{alike} who came first by {steps}",
                count,
                alike=alike,
                steps=first,
            )
        if name == "tie_broken":
            is_far = steps[0].descending
            what = say("a longer way to school") if is_far else say("a shorter way to school")
        elif name == "same_number":
            what = say("the same lottery number")
        if name in ("tie_broken", "same_number"):
            # Translators: {what} is one of the three before, and {alike} "with the same priority".
            both = say("{alike} and {what}", alike=same, what=what)
            having = both if scale.ranked else say("with {what}", what=what)
        else:
            having = {
                "higher": better,
                "equal": same,
                "guaranteed": say("with a guaranteed seat"),
                "weaker": say("with a weaker claim"),
            }.get(name, "")
        # Translators: {having} is a phrase like "with a higher priority".
        return having and plural(
            "{count} went to a student {having}",
            "{count} went to students {having}",
            count,
            having=having,
        )

    def _comparisons(self, scale: Scale) -> tuple[str, str]:
        say = self.language.say
        if scale.order.points:
            return say("with more points"), say("with as many points")
        if scale.kind == "score":
            return say("with a higher score"), say("with the same score")
        return say("with a higher priority"), say("with the same priority")

    def _by_right(self, name: str, count: int) -> str:
        plural = self.language.plural
        match name:
            case "fixed":
                return plural(
                    "{count} went to a student whose seat was decided before the match",
                    "{count} went to students whose seat was decided before the match",
                    count,
                )
            case "kept":
                return plural(
                    "{count} went to a student who kept a seat from an earlier round",
                    "{count} went to students who kept a seat from an earlier round",
                    count,
                )
            case "on_appeal":
                return plural(
                    "{count} went to a student who won a seat on appeal",
                    "{count} went to students who won a seat on appeal",
                    count,
                )
            case "exchanged" if self.data.sizes_vary:
                # Then a student may come by a seat without having had one.
                return plural(
                    "{count} went to a student who got it in an exchange",
                    "{count} went to students who got it in an exchange",
                    count,
                )
            case "exchanged":
                return plural(
                    "{count} went to a student who gave up another seat in an exchange",
                    "{count} went to students who gave up another seat in an exchange",
                    count,
                )
            case "over_limit":
                return plural(
                    "{count} went to a student of another group, as this student's group has "
                    "reached its limit",
                    "{count} went to students of another group, as this student's group has "
                    "reached its limit",
                    count,
                )
        return plural(
            "{count} went to a student who did not list it or may not attend it",
            "{count} went to students who did not list it or may not attend it",
            count,
        )

    def waiting(self, positions: Mapping[int, int]) -> str:
        """Return a sentence on a student's places on a school's waitlists, by reserve."""
        if not positions:
            return ""
        language, general = self.language, self.policy.open
        places = language.say(
            "number {place} on its waitlist", place=language.number(positions[general])
        )
        for at, place in positions.items():
            if at != general:
                places = language.say(
                    "{places}, and number {place} for the seats for {label}",
                    places=places,
                    place=language.number(place),
                    label=language.quoted(self.policy.reserves[at].label),
                )
        return language.say("They are {places}.", places=places)
