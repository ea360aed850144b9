"""Every sentence of an explanation, with its counts, against the reference."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from helpers.districts import random_district, read
from helpers.support import rows
from plain import tables
from plain.district import District, Entry, Match

import paretomatch as pm
from paretomatch.reference import school as ref

ORDINALS = [None, "1st", "2nd", "3rd", "4th", "5th", "6th", "7th"]


def joined(parts, last):
    return last.join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


class Account:
    """What there is to say of an assignment. A `match` lends its lottery and baseline."""

    def __init__(self, district, assignment, match=None, with_baseline=True):
        self.district, self.market = district, district.market
        self.assignment, self.match = assignment, match
        self.baseline = match.baseline if match and with_baseline else None
        self.sizes = Counter(assignment.values())
        self.stable = ref.is_stable(self.market, assignment)
        self.blocking = {pair[:2] for pair in ref.blocking_pairs(self.market, assignment)}
        self.ranked = district.classes != [None]
        waitlists = tables.waitlists(match)[1:] if match else ()
        self.positions = {(student, school): at for school, at, student, *_ in waitlists}

    def text(self, student):
        refused = self.district.lists[student][
            : self.market.place(student, self.assignment[student])
        ]
        paragraphs = [" ".join(self.outcome(student))]
        for rank, entry in enumerate(refused, 1):
            reasons = " ".join(self.refusal(student, entry))
            paragraphs.append(f"{ORDINALS[rank]} choice, {entry.school}: {reasons}")
        paragraphs.append(" ".join(self.lottery(student, refused, "".join(paragraphs[1:]))))
        if not self.stable:
            paragraphs.append(
                "This assignment is not stable; `paretomatch check` lists its faults."
            )
        return "\n\n".join(filter(None, paragraphs))

    def moved(self, student):
        return self.baseline and self.baseline[student] != self.assignment[student]

    def luck(self, student, school):
        return self.match.luck(student, school) if self.match else 0

    def outcome(self, student):
        school = self.assignment[student]
        yield f"Student {student}"
        if school is None and self.district.lists[student]:
            yield "has no seat yet: none of the schools on their list admitted them."
        elif school is None:
            yield "has no seat yet: they listed no school."
        elif not self.market.claim(student, school):
            yield f"has a seat at {school}, which they did not list or are not eligible for."
        else:
            yield f"has a seat at {school}, their {ORDINALS[self.district.rank(student, school)]}"
            yield "choice."
            if self.moved(student):
                yield "They moved up to it in an exchange of seats that left nobody worse off."

    def lottery(self, student, refused, refusals):
        def number(school):
            return str(self.luck(student, school)[0]).removesuffix(".0")

        if self.match and self.match.tie_breaking == "single":
            yield f"Their lottery number is {number(None)} (lower comes first)."
        elif self.match and refused:
            numbers = joined([f"{number(e.school)} at {e.school}" for e in refused], " and ")
            yield "Each school held its own lottery."
            yield f"Their lottery number is {numbers} (lower comes first)."
        if "the same lottery number" in refusals:
            yield "Between students with the same lottery number, a second draw decided."
        if "in an exchange" in refusals:
            yield "The lottery only breaks ties: it gives no claim to a seat that a student with"
            yield "the same priority got in an exchange."
        if "on its waitlist" in refusals:
            yield "In a later round, a student who is behind them on a waitlist can still get a"
            yield "seat there first, by trading seats with another student."

    def refusal(self, student, entry):
        seats = self.district.capacity[entry.school]
        if not entry.eligible:
            yield "They are not eligible for this school."
        elif not seats:
            yield "This school has no seats to offer."
        else:
            parts = joined(list(self.comparison(student, entry)), ", and ")
            yield f"Of its {seats} seat{'s' * (seats > 1)}, {parts}."
            if (student, entry.school) in self.blocking:
                yield "This student should have been admitted."
            if entry.merit is not None:
                start = {"priority": "they are in priority group", "score": "their score is"}
                yield f"There, {start[self.district.merit_name]} {entry.merit}."
            elif self.ranked:
                yield f"There, they have no {self.district.merit_name}."
        if position := self.positions.get((student, entry.school)):
            yield f"They are number {position} on its waitlist."

    def rivals(self, student, school):
        """Yields for each holder of a seat the reason why they hold it."""
        priority, kind = self.market.claim(student, school)
        holders = sorted(
            (claim[0], self.luck(holder, school), holder, claim[1])
            for holder, own in self.assignment.items()
            if own == school and (claim := self.market.claim(holder, school))
        )
        own_tier = self.market.tier(school, kind, 1 + sum(each[3] == kind for each in holders))
        counts = Counter()
        for theirs, luck, holder, their_kind in holders:
            counts[their_kind] += 1
            tier = self.market.tier(school, their_kind, counts[their_kind])
            standing = own_tier if their_kind == kind else tier, theirs
            if standing > (own_tier, priority):
                reason = "weaker"
            elif standing < (own_tier, priority):
                reason = "better" if theirs < priority else "ceiling" if tier else "floor"
            elif not self.match:
                reason = "equal"
            elif luck < self.luck(student, school):
                reason = "tied" if luck[0] == self.luck(student, school)[0] else "earlier"
            else:
                reason = "traded" if self.moved(holder) else "equal"
            yield reason

    def comparison(self, student, entry):
        counts, name = Counter(self.rivals(student, entry.school)), self.district.merit_name
        counts["unlisted"] = self.sizes[entry.school] - counts.total()
        alike = f"with the same {name} " * self.ranked
        holders = {
            "better": f"with a higher {name}",
            "earlier": f"{alike}who came earlier in the lottery",
            "tied": f"with {f'the same {name} and ' * self.ranked}the same lottery number",
            "traded": "who gave up another seat in an exchange",
            "equal": f"with the same {name}",
            "ceiling": "of another group, as this student's group has reached its limit",
            "weaker": "with a weaker claim",
            "unlisted": "who did not list it or may not attend it",
        }
        for reason in filter(counts.get, holders):
            who = "a student" if counts[reason] == 1 else "students"
            yield f"{counts[reason]} went to {who} {holders[reason]}"
        free = self.district.capacity[entry.school] - self.sizes[entry.school]
        for count, what in (
            (counts["floor"], "set aside for other groups of students"),
            (free, "free"),
        ):
            if count > 0:
                yield f"{count} {'is' if count == 1 else 'are'} {what}"


def without_priorities(district):
    lists = {
        student: [entry._replace(merit=None) for entry in listed]
        for student, listed in district.lists.items()
    }
    return replace(district, lists=lists, merit_name="priority")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("explanations"), []
    districts = [random_district(seed, 24) for seed in range(24)]
    districts.append(without_priorities(random_district(24, 24, types=0)))
    with_room = {"S1": [Entry("A")], "S2": [Entry("A")]}
    districts.append(District({"A": 3}, with_room, {}, {}, dict.fromkeys(with_room)))
    for seed, district in enumerate(districts):
        rule = ("single", "multiple")[seed % 2]
        if district.numbers:
            rule = "single" if district.numbers.keys() == district.lists.keys() else "multiple"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pm.InputWarning)
            market = read(district, folder / str(seed))
            result = pm.solve(market, "cycles", seed=seed, threads=1, tie_breaking=rule)
        found.append((result, Match(district, seed, rule, dict(result.assignment))))
    return found


def rare(patterns, texts):
    return [each for each in patterns if sum(bool(re.search(each, text)) for text in texts) < 2]


def test_a_result(cases):
    texts = []
    for result, match in cases:
        account = Account(match.district, match.assignment, match)
        for student in match.assignment:
            texts.append(result.explain(student))
            assert texts[-1] == account.text(student), match.seed
    wanted = ["listed no school", "none of the schools", "moved up", "own lottery", "no seats"]
    wanted += ["not eligible", "have no prio", "a higher score", "set aside", "its limit"]
    wanted += ["came earlier", "gave up another", "on its waitlist"]
    assert rare(wanted, texts) == []


def test_a_stored_assignment_without_its_baseline(cases, tmp_path):
    path, texts = tmp_path / "assignment.csv", []
    for result, match in [each for each in cases if each[0].better_off][:3]:
        result.write(tmp_path, force=True)
        kept = [f"{row['student']},{row['school']},{row['lottery']}" for row in rows(path)]
        path.write_text("\n".join(["student,school,lottery", *kept]))
        account = Account(match.district, match.assignment, match, with_baseline=False)
        for student in match.assignment:
            texts.append(pm.explain(result.market, path, student))
            assert texts[-1] == account.text(student), match.seed
    assert rare(["came earlier", r"the same \w+[.,]"], texts) == []


def test_an_assignment_that_was_tampered_with(cases):
    texts = []
    for result, match in cases:
        rng, assignment = Random(match.seed), dict(match.assignment)
        for student in rng.sample(list(assignment), 2):
            assignment[student] = rng.choice([None, *match.district.schools])
        account = Account(match.district, assignment)
        for student in assignment:
            texts.append(pm.explain(result.market, assignment, student))
            assert texts[-1] == account.text(student), match.seed
    wanted = ["did not list or", "free", "weaker claim", "did not list it", "same priority"]
    assert rare(wanted, texts) == []
