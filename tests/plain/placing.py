"""Placing the unassigned in the free seats of schools that they did not list."""

import math
from collections import Counter
from typing import Any

from plain.district import natural
from plain.reserves import Room, Seat, Seating
from plain.rules import District, Row, Schools


def free_seats(
    district: District, student: Row, given: Schools, seating: Seating
) -> dict[str, dict[str, int]]:
    """Return the seats left for a student at unlisted schools, by reserve in the order tried.

    `given` is the baseline, which alone gives siblings a priority.
    """
    grade, sizes = district.grade[student["student"]], district.market(given, "no grade").seats
    taken: Counter[Room] = Counter(
        (district.grade[other], *seat) for other, seat in seating.items() if seat
    )
    listed = {each.school["school"] for each in district.choices(student, given)}
    names = [each["name"] for each in district.policy.get("reserves", ()) if each.get("exclusive")]
    in_order = [each["name"] for each in district.policy.get("reserves", ())]
    free: dict[str, dict[str, int]] = {}
    for school in sorted({room[1] for room in sizes if room[0] == grade} - listed, key=natural):
        options = district.options(district.application(student, school, given))
        rooms = [each.room for each in options if each.room[2] != "extra"]
        rooms.sort(key=lambda each: 0 if each[2] == "open" else in_order.index(each[2]))
        for room in sorted(rooms, key=lambda each: (each[2] not in names, each[2] != "open")):
            if taken[room] < sizes[room]:
                free.setdefault(school, {})[room[2]] = int(sizes[room]) - taken[room]
    return free


def place(district: District, given: Schools, seating: Seating, seed: int) -> dict[str, Seat]:
    """Return the seats of those who are placed. They go in the order of the single lottery,
    those who gave no list last.
    """

    def turn(student: Row) -> tuple[Any, ...]:
        name = student["student"]
        gave_no_list = not district.submitted(student)
        return gave_no_list, district.number(name, "", seed, "single", digits=16), natural(name)

    placed: dict[str, Seat] = {}
    for student in sorted((s for s in district.students if not seating[s["student"]]), key=turn):
        free = free_seats(district, student, given, {**seating, **placed})
        name, now = student["student"], {**seating, **placed}
        if twins := district.twins(name):
            beside = {seat[0] for twin in twins if (seat := now[twin])} & free.keys()
            needed = 1 + sum(not now[twin] for twin in twins)
            roomy = {school for school, seats in free.items() if sum(seats.values()) >= needed}
            free = {c: seats for c, seats in free.items() if c in (beside or roomy or free)}
        appeal = {
            school: (_metres(district, student, school, given), -sum(seats.values()))
            for school, seats in free.items()
        }
        if appeal:
            school = min(appeal, key=appeal.__getitem__)
            placed[name] = school, next(iter(free[school]))
    return placed


def _metres(district: District, student: Row, school: str, given: Schools) -> float:
    kilometres = district.application(student, school, given).kilometres()
    return kilometres if kilometres == math.inf else round(1000 * kilometres)
