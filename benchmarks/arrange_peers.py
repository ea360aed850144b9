"""The aims of `arrange`, given in turn to HiGHS or to CP-SAT. It uses nothing of paretomatch.

`python -m benchmarks.arrange_peers KIND FOLDER SECONDS [GROUPS]` prints the solver's own seconds,
the aims, and whether they are proven.
"""

import csv
import json
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

WORKERS = 2
BALANCED = ("sex", "level", "support")

Found = tuple[float, dict[str, int], bool]


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def day_aims(
    folder: Path, binary: Callable[[], Any], add: Callable[[Any], Any], total: Callable[..., Any]
) -> dict[str, Any]:
    """State the rules of a day of workshops, and return its aims."""
    meetings, students = rows_of(folder / "groups.csv"), rows_of(folder / "students.csv")
    takes = len({meeting["period"] for meeting in meetings})
    aims: dict[str, list[Any]] = {name: [] for name in ("seats", "listed", "first", "wishes")}
    seats = [[binary() for _ in meetings] for _ in students]

    def squared(given: list[Any]) -> Iterator[Any]:
        steps = [binary() for _ in range(takes)]
        add(total([*given, *steps]) == takes)
        return ((2 * at + 1) * step for at, step in enumerate(steps))

    for student, own in zip(students, seats, strict=True):
        ranks = {group: int(key[7:]) for key, group in student.items() if key.startswith("choice_")}
        rivals = defaultdict(list)
        for meeting, seat in zip(meetings, own, strict=True):
            rivals[meeting["group"]].append(seat)
            rivals[meeting["period"]].append(seat)
        for those in rivals.values():
            add(total(those) <= 1)
        listed = [(rank, seat) for group, rank in ranks.items() for seat in rivals[group]]
        aims["seats"] += squared(own)
        aims["listed"] += squared([seat for _, seat in listed])
        aims["first"].append(without := binary())
        add(total([without, *(seat for rank, seat in listed if rank == 1)]) >= 1)
        aims["wishes"] += ((rank - 1) ** 2 * seat for rank, seat in listed)
    for meeting, column in zip(meetings, zip(*seats, strict=True), strict=True):
        add(total(column) <= int(meeting["capacity"]))
    return {name: total(terms) for name, terms in aims.items()}


def day_by_highs(folder: Path, limit: float) -> Found:
    import highspy

    solver, seconds, values = highspy.Highs(), 0.0, {}
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    for name, aim in day_aims(folder, solver.addBinary, solver.addConstr, solver.qsum).items():
        solver.setOptionValue("time_limit", max(limit - seconds, 0.0))
        began = time.perf_counter()
        solver.minimize(aim)
        seconds += time.perf_counter() - began
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return seconds, values, False
        values[name] = round(solver.getInfo().objective_function_value)
        solver.addConstr(aim <= values[name])
    return seconds, values, True


def in_turn(model: Any, aims: dict[str, Any], limit: float) -> Found:
    """Make each aim least with CP-SAT, starting from the solution for the one before."""
    from ortools.sat.python import cp_model

    seconds, values, proven = 0.0, {}, True
    for name, aim in aims.items():
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = WORKERS
        solver.parameters.max_time_in_seconds = max(limit - seconds, 0.01)
        model.minimize(aim)
        status = solver.solve(model)
        seconds, proven = seconds + solver.wall_time, proven and status == cp_model.OPTIMAL
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        values[name] = round(solver.objective_value)
        model.add(aim <= values[name])
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
    return seconds, values, proven


def day_by_cp_sat(folder: Path, limit: float) -> Found:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    return in_turn(model, day_aims(folder, lambda: model.new_bool_var(""), model.add, sum), limit)


def classes_by_cp_sat(folder: Path, limit: float, count: int) -> Found:
    """Balance and a friend for each are rules here, which spares it two of the aims."""
    from ortools.sat.python import cp_model

    students, model = rows_of(folder / "students.csv"), cp_model.CpModel()
    size, groups = len(students) // count, range(count)
    seat = {own["student"]: [model.new_bool_var("") for _ in groups] for own in students}
    model.add(seat[students[0]["student"]][0] == 1)
    traits = Counter((header, own[header]) for own in students for header in BALANCED)
    for group in groups:
        model.add(sum(own[group] for own in seat.values()) == size)
        for (header, value), everyone in traits.items():
            here = sum(seat[own["student"]][group] for own in students if own[header] == value)
            model.add_linear_constraint(here, everyone // count, -(-everyone // count))
    joined: dict[frozenset[str], Any] = {}
    unmet = []
    for own in students:
        mine = seat[own["student"]]
        model.add_exactly_one(mine)
        for pair in zip(mine, seat[own["apart"]], strict=True) if own["apart"] else ():
            model.add_at_most_one(pair)
        met = []
        for friend in (name for key, name in own.items() if key.startswith("friend_") and name):
            if (key := frozenset((own["student"], friend))) not in joined:
                joined[key] = model.new_bool_var("")
                for first, second in zip(mine, seat[friend], strict=True):
                    model.add(first == second).only_enforce_if(joined[key])
            met.append(joined[key])
        model.add_bool_or(met)
        unmet += (1 - each for each in met)
    return in_turn(model, {"friends": sum(unmet)}, limit)


if __name__ == "__main__":
    kind, folder, limit, *more = sys.argv[1:]
    peers: dict[str, Callable[..., Found]] = {
        "highs": day_by_highs,
        "cp-sat": day_by_cp_sat,
        "classes": classes_by_cp_sat,
    }
    print(json.dumps(peers[kind](Path(folder), float(limit), *map(int, more))))
