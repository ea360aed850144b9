"""The figures in a district's explanations and description, against the reference."""

import re
from collections import Counter

import pytest
from helpers.raw_districts import assignment_of, random_cases, read
from helpers.sweeps import Sweep
from plain.district import natural
from plain.rules import schools_of

SWEEP = Sweep(200, short=40)
_WENT = "(?:went )?to (?:a student|students) "
_SAME = r"(?:with (?:the same \w+|as many points) ?)?"
PHRASES = {
    "guaranteed": _WENT + "with a guaranteed seat",
    "set aside": "(?:is|are) set aside",
    "better": _WENT + "with (?:a higher (?:priority|score)|more points)",
    "nearer": _WENT + _SAME + "(?:(?:and|with) a (?:shorter|longer)|who came first by)",
    "luckier": _WENT + _SAME + "(?:who came earlier|(?:and|with) the same lottery number)",
    "unluckier": _WENT + _SAME + "(?:who gave up|[,.])",
}


@pytest.fixture(scope="module")
def districts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sentences")
    cases = (case for case in random_cases(SWEEP) if case.district.policy)
    return [(case, read(case.district, folder / str(case.seed))) for case in cases]


def why_ahead(case, student, own, rival, held):
    if held.guaranteed:
        return "guaranteed"
    if held.claim[1] != own.claim[1]:
        return "set aside"
    if held.claim[2] != own.claim[2]:
        return "better" if held.claim[2][0] != own.claim[2][0] else "nearer"
    theirs, mine = (
        (case.district.number(each, own.room[1], case.seed, case.tie_breaking, 16), natural(each))
        for each in (rival, student)
    )
    return "luckier" if theirs < mine else "unluckier"


def test_an_explanation_accounts_for_every_seat(districts):
    seen = Counter()
    for case, market in districts:
        plain = case.market
        if plain.floor or plain.ceiling:
            continue
        result = case.solve(market, "cycles")
        seats = assignment_of(result)
        held = plain.held(seats)
        for student, listed in plain.lists.items():
            first, *rest = result.explain(student).split("\n\n")
            refusals = [text for text in rest if re.match(r"\w+ choice, ", text)]
            passed_over = listed[: plain.place(student, seats[student])]
            assert [re.match(r"\w+ choice, (\w+):", text)[1] for text in refusals] == passed_over
            own = held[student]
            assert ("is guaranteed to them" in first) == bool(own and own.guaranteed)
            assert ("an extra seat" in first) == bool(own and own.room[2] == "extra")
            for school, text in zip(passed_over, refusals, strict=True):
                tried = {o.room: o for o in plain.options[student] if o.room[1] == school}
                if not any(plain.seats[room] for room in tried):
                    continue
                expected = Counter(
                    why_ahead(case, student, tried[option.room], rival, option)
                    for rival, option in held.items()
                    if option and option.room in tried
                )
                extra = (case.district.grade[student], school, "extra")
                closed = (r for r in plain.seats if r[:2] == extra[:2] and r not in (*tried, extra))
                expected["set aside"] += sum(plain.seats[room] for room in closed)
                found = Counter(
                    {
                        name: sum(map(int, re.findall(rf"(\d+) {phrase}", text)))
                        for name, phrase in PHRASES.items()
                    }
                )
                assert found == expected, (case.seed, student, text)
                seen += expected
    assert min(seen[name] for name in PHRASES) >= SWEEP.share(5), seen


def test_an_explanation_says_when_a_list_was_reordered(districts):
    reordered = 0
    for case, market in districts:
        result = case.solve(market, "none")
        nothing_given = case.district.market(dict.fromkeys(case.baseline))
        for student, listed in case.market.lists.items():
            moved = listed != nothing_given.lists[student]
            assert ("asked to stay together" in result.explain(student)) == moved
            reordered += moved
    assert reordered >= SWEEP.share(5)


def section(text, title):
    """Returns the rows of one of a description's tables, without its header."""
    [lines] = [part.splitlines()[2:] for part in text.split("\n\n") if part.startswith(title)]
    cells = (re.split(r"  +", line.strip()) for line in lines)
    return {name: list(map(int, counts)) for name, *counts in cells if counts}


def test_a_description_counts_classes_facts_reserves_and_demand(districts):
    for case, market in districts:
        district, policy, text = case.district, case.district.policy, market.describe()
        nothing_given = dict.fromkeys(schools_of(case.baseline))
        lists = {row["student"]: district.choices(row, nothing_given) for row in district.students}
        applications = [each for listed in lists.values() for each in listed]

        def holding(fact, district=district, applications=applications):
            return sum(not fact or district.holds(fact, each) for each in applications)

        for fact in policy["facts"]:
            sentence = rf'"{fact.replace("_", " ")}" means [^\n]*? holds of (\d+) of (\d+)'
            counts = re.search(sentence, text.replace("\n    ", " ")).groups()
            assert list(map(int, counts)) == [holding(fact), len(applications)]
        if "priorities" in policy:
            names = [e if isinstance(e, str) else " and ".join(e) for e in policy["priorities"]]
            labels = dict(enumerate(name.replace("_", " ") for name in names))
            expected = Counter(
                labels.get(district.merit(each)[0], "everyone else")
                if each.own.get("eligible") != "no"
                else "not eligible"
                for each in applications
            )
            found = section(text, "Applications by priority")
            assert Counter({name: count for name, [count] in found.items()}) == expected

        sizes = {room: n for room, n in case.market.seats.items() if room[2] != "extra"}
        for reserve in policy.get("reserves", ()) if "Reserves\n" in text else ():
            seats = sum(n for room, n in sizes.items() if room[2] == reserve["name"])
            found = section(text, "Reserves")[reserve["name"].replace("_", " ")]
            assert found == [seats, holding(reserve.get("for"))]
        for grade, found in section(text, "Seats and demand").items():
            rooms = {room: n for room, n in sizes.items() if grade in ("all", room[0])}
            own = [r for r in district.students if grade in ("all", district.grade[r["student"]])]
            seats, applying = sum(rooms.values()), sum(bool(lists[r["student"]]) for r in own)
            expected = [len({room[1] for room in rooms}), seats, applying, seats - applying]
            sure = sum(bool(district.guarantee(row)) for row in own)
            assert found == expected + [sure] * ("guarantee" in policy)
