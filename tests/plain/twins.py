"""Twins who stay together: the extra seats that they may have, and how they get them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from plain.district import natural
from plain.reserves import Luck, Market, Option, Seat, deferred_acceptance

TwinsOf = Callable[[str], Sequence[str]]
Brings = Callable[[str, str | None], bool]
"""Whether a student's having a school lets their twins in."""
Schools = Mapping[str, str | None]


def with_extra_seats(market: Market, schools: Mapping[str, Collection[str]]) -> Market:
    """Return the market in which each student tries an extra seat last at these `schools`."""
    options = dict(market.options)
    for student in (each for each in schools if schools[each]):
        own: list[Option] = []
        for school in market.lists[student]:
            there = [each for each in options[student] if each.room[1] == school]
            if there and school in schools[student] and there[-1].room[2] != "extra":
                there.append(there[-1]._replace(room=(*there[-1].room[:2], "extra")))
            own += there
        options[student] = own
    return replace(market, options=options)


def _open_to(market: Market, student: str) -> list[str]:
    return list(dict.fromkeys(each.room[1] for each in market.options[student]))


def _wanted(
    market: Market, student: str, schools: Schools, twins: TwinsOf, brings: Brings
) -> str | None:
    own = _open_to(market, student)
    better = own[: own.index(school)] if (school := schools.get(student)) in own and school else own
    theirs = {
        schools[twin]
        for twin in twins(student)
        if schools.get(twin) in _open_to(market, twin) and brings(twin, schools[twin])
    }
    return next((each for each in better if each in theirs), None)


def with_rights(market: Market, schools: Schools, twins: TwinsOf, brings: Brings) -> Market:
    """Return the market with an extra seat wherever a student's twin is, or has moved up from."""
    rights: dict[str, set[str]] = {}
    groups = set()
    for student in (each for each in market.lists if twins(each)):
        rights[student] = set(filter(None, [_wanted(market, student, schools, twins, brings)]))
        if (school := schools.get(student)) is None or not brings(student, school):
            continue
        places = {
            twin: theirs.index(now) - theirs.index(school)
            for twin in twins(student)
            if school in (theirs := _open_to(market, twin))
            if (now := schools.get(twin)) and now in theirs
        }
        beside = [twin for twin, place in places.items() if not place and brings(twin, school)]
        moved_up = any(place < 0 for place in places.values())
        # Whoever has a right at a better school should be there, and so has none here.
        rights[student] = rights[student] or ({school} if beside or moved_up else set())
        groups |= {frozenset((student, *beside))} if beside and not moved_up else set()
    return replace(with_extra_seats(market, rights), twins=frozenset(groups))


def together(market: Market, luck: Luck, twins: TwinsOf, brings: Brings) -> dict[str, Seat | None]:
    """Run deferred acceptance. While twins are apart, let one join the other, and run it again."""
    granted: dict[str, set[str]] = {}
    while True:
        seating = deferred_acceptance(with_extra_seats(market, granted), luck)
        schools = {student: seat[0] if seat else None for student, seat in seating.items()}
        wanted = {s: _wanted(market, s, schools, twins, brings) for s in seating if twins(s)}
        if not any(wanted.values()):
            return seating
        for student, school in wanted.items():
            first = min(
                (s for s in (student, *twins(student)) if wanted[s]), key=natural, default=student
            )
            if school and school == wanted[first]:
                granted[student] = {school}
