"""Every sentence of a letter about a stable round, with what must hold for it to be true."""

import math
import re
from collections import Counter
from functools import cached_property

from plain import reserves as ref
from plain.district import natural
from plain.rounds import Round
from plain.rules import KM_PER_MILE

SENTENCES = {}
SEATS = {
    "who kept a seat from an earlier round": "kept",
    "who won a seat on appeal": "appeal",
    "with a guaranteed seat": "guaranteed",
    "with (?:a higher (?:priority|score)|more points)": "higher",
    "(?:ALIKE and|with) a (?:shorter|longer) way to school": "nearer",
    r'(?:ALIKE )?who came first by [\w "]+': "steps",
    "(?:ALIKE )?who came earlier in the lottery": "earlier",
    "(?:ALIKE and|with) the same lottery number": "same number",
    "who gave up another seat in an exchange": "exchanged",
    "ALIKE": "equal",
    "with a weaker claim": "weaker",
    "of another group, as this student's group has reached its limit": "ceiling",
    "who did not list it or may not attend it": "unlisted",
}
_ALIKE = "with (?:the same (?:priority|score)|as many points)"


def says(pattern):
    def register(test):
        SENTENCES[pattern] = test
        return test

    return register


def words(name):
    return name.replace("_", " ")


class Student:
    """One student of a round, and with `wanted` one school that turned them away."""

    def __init__(self, step, name, wanted=None):
        self.step, self.district, self.name, self.wanted = step, step.district, name, wanted
        self.policy, self.plain = step.district.policy, step.plain
        self.row, self.grade = self.district._student_rows[name], self.district.grade[name]
        self.school, self.reserve = step.seats[name] or (None, None)
        self.submitted, self.listed = list(self.district._submitted[name]), self.plain.lists[name]
        self.later = self.district if isinstance(self.district, Round) else None
        self.before = self.later and self.later.before(name)
        self.better = self.listed[: [*self.listed, self.school].index(self.school)]
        self.method = step.result.method

    def at(self, school, name=None):
        row = self.district._student_rows[name or self.name]
        return self.district.application(row, school, self.step.given)

    def number(self, school, name=None, digits=12):
        return self.district.number(
            name or self.name, school, self.step.seed, self.step.tie_breaking, digits
        )

    def free(self, school):
        """Returns the seats left in each reserve of a school."""
        taken = Counter(
            s for n, s in self.step.seats.items() if self.district.grade[n] == self.grade
        )
        return {
            room[2]: size - taken[room[1:]]
            for room, size in self.plain.seats.items()
            if room[:2] == (self.grade, school) and room[2] != "extra" and size > taken[room[1:]]
        }

    def capacity(self, school):
        return self.district.capacity(self.district._school_rows[self.grade, school])

    def is_kept(self, name):
        return bool(self.later) and self.later.offer(name) == self.step.seats[name][0]

    def holders(self):
        """Returns those within capacity at the wanted school."""
        return [
            name
            for name, seat in self.step.seats.items()
            if seat and self.district.grade[name] == self.grade and seat[0] == self.wanted
            if seat[1] != "extra"
        ]

    def is_sure(self, name):
        row = self.district._student_rows[name]
        return self.is_kept(name) or self.district.guarantee(row) == self.wanted

    def why(self, name):
        """Returns why another student has a seat at the wanted school, where it has no floors."""
        reserve = self.step.seats[name][1]
        own = [o for o in self.plain.options[self.name] if o.seat == (self.wanted, reserve)]
        if not own:
            return None
        if self.is_kept(name):
            return "appeal" if name in self.later.appeals else "kept"
        if self.is_sure(name):
            return "guaranteed"
        [theirs] = [o.claim for o in self.plain.options[name] if o.seat == own[0].seat]
        (_, unqualified, merit), (_, their_unqualified, their_merit) = own[0].claim, theirs
        if (their_unqualified, their_merit) > (unqualified, merit):
            return "weaker"
        if their_unqualified != unqualified:
            return "set aside"
        if their_merit != merit:
            steps = self.district.order(self.at(self.wanted).school).get("then_by")
            by_step = "nearer" if steps in ("distance", ["distance"]) else "steps"
            return "higher" if their_merit[0] != merit[0] else by_step
        luck = [(self.number(self.wanted, n, 16), natural(n)) for n in (name, self.name)]
        if luck[0] < luck[1]:
            same = self.number(self.wanted, name) == self.number(self.wanted)
            return "same number" if same else "earlier"
        return "exchanged" if self.step.given[name] != self.wanted else "equal"

    @cached_property
    def reasons(self):
        return {school: Student(self.step, self.name, school) for school in self.better}

    def any_reason(self, why):
        bounded = self.plain.floor or self.plain.ceiling
        return bounded or any(why in map(s.why, s.holders()) for s in self.reasons.values())

    def waives(self, school):
        pairs = ref.blocking_pairs(self.plain, self.step.matched)
        return any((name, seat[0]) == (self.name, school) for name, seat in pairs)

    def steps(self, application, verb):
        """Returns the words for each step of `then_by`, with "have" or "has" as the verb."""
        order = self.district.order(application.school)
        names = (
            [order["then_by"]] if isinstance(order.get("then_by"), str) else order.get("then_by")
        )
        for name, value in zip(names or (), self.district._then_by(application), strict=True):
            if name == "distance" and value != math.inf:
                unit = self.policy.get("distance_unit", "km")
                far = abs(value) / 1000 / (KM_PER_MILE if unit == "miles" else 1)
                yield f"{'live' if verb == 'have' else 'lives'} {far:.3f} {unit} away"
            elif name == "distance" or verb == "has":
                continue  # Another child's values stay private.
            elif value == math.inf:
                yield f'have no entry under "{name}"'
            else:
                side = "higher" if value < 0 else "lower"
                yield f'have the entry {abs(value):g} under "{name}" ({side} comes first)'


def joined(parts):
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def nth(text):
    return int(text[:-2])


@says(r"Student (\w+) has a seat(?: in grade (\w+))? at (\w+)(?:, their (\d\w\w) choice)?")
def _(s, name, grade, school, rank):
    place = s.listed.index(school) + 1 if school in s.submitted else None
    return (name, grade or "", school, rank and nth(rank)) == (s.name, s.grade, s.school, place)


@says(r"Student (\w+) has no seat yet: none of the schools on their list admitted them")
def _(s, name):
    return name == s.name and s.school is None and s.listed


@says("It was not on their list, but it had a free seat, and none of their choices admitted them")
def _(s):
    return s.name in s.step.result.placed and s.school not in s.submitted and s.better


@says("It was not on their list, but it had a free seat, and a sibling was given it too")
def _(s):
    return s.name in s.step.result.placed and s.at(s.school).sibling_offered


@says("They won it on appeal")
def _(s):
    return s.later.appeals[s.name][0] == s.school


@says("They keep it from the previous round")
def _(s):
    return s.before == s.school and s.name not in s.later.regraded


@says(r"It replaces their earlier seat at (\w+)")
def _(s, school):
    return school == s.before != s.school and school not in s.later.closed


@says(r"Their earlier seat at (\w+) has lapsed, because that school has closed")
def _(s, school):
    return school == s.before and school in s.later.closed


@says(r"Their earlier seat in grade (\w+) at (\w+) has lapsed, because their grade has changed")
def _(s, grade, school):
    return school == s.before and s.grade != grade == s.step.before.district.grade[s.name]


@says("They moved up to it in an exchange of seats that left nobody worse off")
def _(s):
    risen = ref.places_gained(s.plain, s.step.baseline, s.step.matched)
    return risen[s.name] > 0 and min(risen.values()) >= 0


@says("This school is guaranteed to them")
def _(s):
    return s.district.guarantee(s.row) == s.school


@says("They were admitted because a sibling in their grade was given this school")
def _(s):
    return s.reserve == "extra" and any(
        s.school in s.plain.lists[t] for t in s.district.twins(s.name)
    )


@says("It was full, so they have an extra seat")
def _(s):
    return s.reserve == "extra" and s.capacity(s.school) and not s.free(s.school)


@says("It has no seats of its own to offer, so they have an extra seat")
def _(s):
    return s.reserve == "extra" and not s.capacity(s.school)


@says('Its other seats are set aside for (".*"), so they have an extra seat')
def _(s, labels):
    return s.reserve == "extra" and re.findall('"(.*?)"', labels) == [*map(words, s.free(s.school))]


@says('Their seat is one of those for "(.*)"')
def _(s, label):
    return label == words(s.reserve) and s.district.holds(s.reserve[4:], s.at(s.school))


@says("This school has closed")
def _(s):
    return s.wanted in s.later.closed


@says("They no longer wait for this school, since they won another seat on appeal")
def _(s):
    return s.name in s.later.appeals and s.later.is_barred(s.name, s.wanted)


@says("They are not eligible for this school")
def _(s):
    return s.at(s.wanted).own.get("eligible") == "no"


@says('They are not eligible for this school, as they do not meet its condition "(.*)"')
def _(s, label):
    fact = s.district.order(s.at(s.wanted).school)["eligible"]
    return label == words(fact) and not s.district.holds(fact, s.at(s.wanted))


@says("This school has no seats to offer")
def _(s):
    return not s.capacity(s.wanted)


@says(r"Of its (\d+) (seats?), (.*)")
def _(s, count, noun, parts):
    said = Counter()
    for part in re.split(r", (?:and )?(?=\d)", parts):
        number, rest = part.split(" ", 1)
        one = number == "1"
        went = f"went to {'a student' if one else 'students'} "
        kinds = {went + f"(?:{p})".replace("ALIKE", _ALIKE): why for p, why in SEATS.items()}
        kinds[f'{"is" if one else "are"} set aside for (?:".*"|other groups of students)'] = (
            "set aside"
        )
        [why] = {why for pattern, why in kinds.items() if re.fullmatch(pattern, rest)}
        said[why] += int(number)
        s.step.seen[why] += 1
    if said.total() != int(count) != s.capacity(s.wanted) or (noun == "seat") != (count == "1"):
        return False
    expected = Counter(filter(None, map(s.why, s.holders())))
    expected["set aside"] += s.capacity(s.wanted) - expected.total()
    # Tiers are checked against the reference in the tests of plain markets.
    return said.total() == s.capacity(s.wanted) and (
        s.plain.floor or s.plain.ceiling or said == expected
    )


@says("Their family agreed to waive its claim here")
def _(s):
    return s.waives(s.wanted) and s.row["consent"] == "yes" and s.step.consent == "column"


@says("The rules of this round set their claim here aside")
def _(s):
    return s.waives(s.wanted) and s.step.consent == "all"


@says("There, (.*)")
def _(s, text):
    own = s.at(s.wanted)
    order, merit = s.district.order(own.school), s.district.merit(own)[0]
    steps = [f"they {each}" for each in s.steps(own, "have")]
    if merit == math.inf:
        firsts = [[], ["they have no priority"], ["they have no score"]]
    elif "points" in order:
        earned = [
            f'{n:g} for "{words(f)}"'
            for f, n in order["points"].items()
            if s.district.holds(f, own)
        ]
        total = f"they have {0 - merit:g} point{'s' * (merit != -1)}"
        firsts = [[total + f" ({', '.join(earned)})" * bool(earned)]]
    elif "priorities" in order:
        entry = order["priorities"][merit]
        label = entry if isinstance(entry, str) else " and ".join(entry)
        firsts = [[f'their priority is "{words(label)}"']]
    else:
        firsts = [
            [
                f"their score is {0 - merit:g}"
                if own.cell("score")
                else f"they are in priority group {merit:g}"
            ]
        ]
    return text in [joined(first + steps) for first in firsts]


@says("The last student admitted( to its open seats| from their group)?( in this round)? (.*)")
def _(s, where, when, text):
    assert bool(when) == bool(s.later)
    own = s.at(s.wanted)
    others = [
        s.at(s.wanted, name)
        for name in s.holders()
        if not s.is_sure(name) and s.step.seats[name][1] == "open"
    ]
    if where == " from their group":
        others = [each for each in others if each.cell("type") == own.cell("type")]
    last = max(others, key=s.district.merit)
    theirs, ours = (s.district.merit(each)[0] for each in (last, own))
    sides = ("a higher", "more") if theirs < ours else ("a lower", "fewer")
    one, many = ("the same", "as many") if theirs == ours else sides
    firsts = [[f"has {one} priority"], [f"has {one} score"], [f"has {many} points"]]
    firsts += [[]] * (theirs == ours == math.inf)
    text = text.removesuffix(", which differs from theirs by about a metre")
    in_open = (where == " to its open seats") == ("reserves" in s.policy)
    return in_open and text in [joined([*first, *s.steps(last, "has")]) for first in firsts]


@says(r'They are number (\d+) on its waitlist((?:, and number \d+ for the seats for "[^"]*")*)')
def _(s, position, others):
    said = {"open": position} | {
        k: n for n, k in re.findall(r'(\d+) for the seats for "(.*?)"', others)
    }
    waiting = {
        name: [
            o for o in s.plain.options[name] if o.room[:2] == (s.grade, s.wanted) and not o.claim[1]
        ]
        for name in s.plain.lists
        if s.wanted in Student(s.step, name).better
    }
    for own in waiting[s.name] if not (s.plain.floor or s.plain.ceiling) else ():
        if own.room[2] == "open" or (own.room[2] != "extra" and s.plain.seats[own.room]):
            queue = sorted(
                (
                    s.district.merit(s.at(s.wanted, name)),
                    s.number(s.wanted, name, 16),
                    natural(name),
                )
                for name, options in waiting.items()
                if any(each.room == own.room for each in options)
            )
            if said.pop(words(own.room[2])) != str(
                [e[2] for e in queue].index(natural(s.name)) + 1
            ):
                return False
    return not said or (s.plain.floor or s.plain.ceiling)


@says(
    "Their family asked to stay together, so schools given to a sibling moved to the front "
    "of their list"
)
@says("Their choices are counted in that order")
def _(s):
    return s.row["keep_together"] == "yes" and s.listed[: len(s.submitted)] != s.submitted


@says(r"On the list as they wrote it, their school was (\d\w\w)")
def _(s, rank):
    return nth(rank) == s.submitted.index(s.school) + 1


@says("They take no part in exchanges, since a sibling's seat may depend on theirs")
def _(s):
    return s.name in s.district.staying and s.method != "none"


@says(
    "A claim is only waived where it could not have got them the seat, so (agreeing|this) "
    "did not change their school in this round"
)
def _(s, subject):
    return any(map(s.waives, s.better)) and (subject == "this") == (s.step.consent == "all")


@says(
    "A waived claim can cost them that seat in a later round, because whoever has it now may "
    "keep it"
)
def _(s):
    return any(map(s.waives, s.better))


@says(r"Their lottery number is ([\d.]+) \(lower comes first\)")
def _(s, number):
    return s.step.tie_breaking == "single" and float(number) == s.number("")


@says(r"It is the lowest of (\d+) draws, one for each of their lottery tickets")
def _(s, count):
    return "lottery" not in s.row and int(count) == s.district.tickets(s.name, "")


@says("Each school held its own lottery")
def _(s):
    return s.step.tie_breaking == "multiple"


@says(r"Their lottery number is ([\d.]+ at .*) \(lower comes first\)")
def _(s, numbers):
    return all(float(n) == s.number(c) for n, c in re.findall(r"([\d.]+) at (\w+)", numbers))


@says("It is the lowest of one draw for each lottery ticket, and they had (.*)")
def _(s, counts):
    own = {school: s.district.tickets(s.name, school) for school in s.better}
    return counts == joined([f"{n} at {school}" for school, n in own.items() if n > 1])


@says(
    "Siblings in one grade share a lottery number, and students with the same number go in "
    "the order of their student ids"
)
def _(s):
    return 0 in s.district.siblings(s.name).values() and s.any_reason("same number")


@says(
    "The lottery only breaks ties: it gives no claim to a seat that a student with the same "
    "priority got in an exchange"
)
def _(s):
    return s.method != "none" and s.any_reason("exchanged")


@says(
    "In a later round, a student who is behind them on a waitlist can still get a seat there "
    "first, by trading seats with another student"
)
def _(s):
    return s.method != "none" and s.better


def check_letter(step, name):
    """Each sentence must be a known one, whole, and true. Counts them in `step.seen`."""
    text, wanted = step.result.explain(name), []
    for paragraph in text.split("\n\n"):
        student = Student(step, name)
        if heading := re.match(r"(\d\w\w) choice, (\w+): ", paragraph):
            student, paragraph = Student(step, name, heading[2]), paragraph[heading.end() :]
            wanted.append(heading[2])
            assert nth(heading[1]) == len(wanted), (step, text)
        assert paragraph.endswith("."), (step, text)
        for sentence in re.split(r"\. (?=[A-Z])", paragraph[:-1]):
            found = [(p, match) for p in SENTENCES if (match := re.fullmatch(p, sentence))]
            assert len(found) == 1, (step, sentence)
            [(pattern, match)] = found
            assert SENTENCES[pattern](student, *match.groups()), (step, sentence, text)
            step.seen[pattern] += 1
    assert wanted == Student(step, name).better, (step, text)
    assert step.result.method != "none" or not re.search("exchang|trad", text), (step, text)
