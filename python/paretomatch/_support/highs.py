"""Runs HiGHS on a binary program, so that a time limit and Ctrl-C take effect at once.

HiGHS looks at its clock and its interrupt flag only between steps, which on a large program can
be minutes apart. So a large program gets a process of its own, which can be killed.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.settings.run import Progress
from paretomatch._support.shell import APART

# Below this many variables, steps are short and starting a process would be most of the time.
LARGE_PROGRAM = 3000
_POLL_SECONDS = 0.05

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-4,
    # The warm start is nearly always better than what these find, and they took most of the time.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
}


class Model(NamedTuple):
    """Maximise `gains` over binary variables, with each sparse row between its bounds."""

    gains: NDArray[np.float64]
    incumbent: NDArray[np.bool_]
    first_indicator: int
    """Only variables from this index on must be whole; the others then have a whole optimum."""
    starts: NDArray[np.int32]
    variables: NDArray[np.int32]
    coefficients: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    budgeted: Mapping[str, Any] | None = None
    """Options for a run that may end without an optimum, as one with a limit on its nodes does.

    Then only the indicators are binary and in the solution, and the incumbent has the first of
    them. The other variables have no upper bound but their rows.
    """


class State:
    """The best that the solver has reported so far."""

    def __init__(self, model: Model) -> None:
        self.solution = model.incumbent
        self.bound = math.inf
        self.optimal = False
        self.infeasible = False
        self.ended = False
        self.failure = "it ended without an answer"
        self._gains, self._first_gap = model.gains, 0.0

    def gap_closed(self) -> tuple[int, int]:
        """Return, as progress, how much of the first gap between solution and bound is gone."""
        if len(self.solution) != len(self._gains) or not math.isfinite(self.bound):
            return 0, 0
        gap = max(self.bound - float(self._gains @ self.solution), 0)
        self._first_gap = max(self._first_gap, gap)
        return (round(1000 * (1 - gap / self._first_gap)), 1000) if self._first_gap else (0, 0)


def maximise(
    model: Model, deadline: float | None, progress: Progress | None
) -> tuple[State, str | None]:
    """Return the solver's state, and "time_limit" or "interrupt" if that stopped it."""
    state, ended = State(model), threading.Event()
    launch = _in_process if len(model.gains) >= LARGE_PROGRAM else _in_thread
    try:
        with launch(model, lambda name, value: setattr(state, name, value), ended):
            while not ended.wait(_POLL_SECONDS):
                if deadline is not None and time.monotonic() >= deadline:
                    return state, "time_limit"
                if progress is not None:
                    progress(*state.gap_closed())
    except KeyboardInterrupt:
        return state, "interrupt"
    if not state.optimal and not state.ended:
        raise RuntimeError(f"HiGHS failed: {state.failure}")
    return state, None


_Report = Callable[[str, Any], None]


@contextmanager
def _background(
    work: Callable[[], None], stop: Callable[[], None], ended: threading.Event
) -> Iterator[None]:
    def work_to_end() -> None:
        try:
            work()
        finally:
            ended.set()

    thread = threading.Thread(target=work_to_end)
    thread.start()
    try:
        yield
    finally:
        stop()
        thread.join()


@contextmanager
def _in_thread(model: Model, report: _Report, ended: threading.Event) -> Iterator[None]:
    stop = threading.Event()
    with _background(lambda: _solve(model, report, stop), stop.set, ended):
        yield


@contextmanager
def _in_process(model: Model, report: _Report, ended: threading.Event) -> Iterator[None]:
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipe = subprocess.PIPE
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, **APART)

    def relay() -> None:
        assert child.stdin is not None and child.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(model, child.stdin)
            child.stdin.flush()
            while True:
                report(*pickle.load(child.stdout))

    with suppress(BrokenPipeError), child, _background(relay, child.kill, ended):
        yield


def serve() -> None:
    """Solve the model on standard input and report on standard output, until the input closes."""
    reports = os.fdopen(os.dup(1), "wb")
    # Whatever else is printed must not pass for a report.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # On Windows, loading a native library hangs while another thread waits on standard input.
    import highspy  # noqa: F401

    model = pickle.load(sys.stdin.buffer)

    def report(name: str, value: Any) -> None:
        pickle.dump((name, value), reports)
        reports.flush()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    _solve(model, report, threading.Event())
    os._exit(0)


def _solve(model: Model, report: _Report, stop: threading.Event) -> None:
    import highspy

    solver, statuses = _loaded(model), highspy.HighsModelStatus
    first = 0 if model.budgeted is None else model.first_indicator

    def report_if_whole(solution: Any) -> bool:
        values = np.asarray(solution)[first:]
        whole = bool(np.abs(values - np.round(values)).max() < 1e-5)
        if whole:
            report("solution", values > 0.5)
        return whole

    def on_step(event: Any) -> None:
        report("bound", event.data_out.mip_dual_bound)
        event.interrupt(stop.is_set())

    solver.cbMipInterrupt += on_step
    solver.cbMipImprovingSolution += lambda event: report_if_whole(event.data_out.mip_solution)
    count = len(model.gains)
    columns = np.arange(count, dtype=np.int32)
    if len(model.incumbent):
        given = columns[first:][: len(model.incumbent)]
        solver.setSolution(len(given), given, model.incumbent.astype(np.float64))
    for _ in range(2):
        solver.run()
        if (status := solver.getModelStatus()) != statuses.kOptimal:
            report("failure", solver.modelStatusToString(status))
            if model.budgeted and status in (statuses.kInfeasible, statuses.kSolutionLimit):
                report("infeasible", status == statuses.kInfeasible)
                report("bound", solver.getInfo().mip_dual_bound)
                report("ended", True)
            return
        values = np.asarray(solver.getSolution().col_value)
        if report_if_whole(values):
            if model.budgeted:
                report("bound", solver.getInfo().mip_dual_bound)
            report("optimal", True)
            return
        # The optimum is a blend of equally good assignments. With the indicators fixed the rest is
        # a flow, so the simplex method ends on one of them.
        solver = _loaded(model._replace(first_indicator=count))
        fixed = np.round(values[model.first_indicator :])
        solver.changeColsBounds(len(fixed), columns[model.first_indicator :], fixed, fixed)


def _loaded(model: Model) -> Any:
    import highspy

    solver = highspy.Highs()
    for name, value in {**_OPTIONS, **(model.budgeted or {})}.items():
        solver.setOptionValue(name, value)
    count = len(model.gains)
    integrality = np.full(count, int(highspy.HighsVarType.kInteger), dtype=np.int32)
    integrality[: model.first_indicator] = int(highspy.HighsVarType.kContinuous)
    most = np.ones(count)
    most[: 0 if model.budgeted is None else model.first_indicator] = np.inf
    solver.passModel(
        count,
        len(model.lower),
        len(model.variables),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize),
        0.0,
        model.gains,
        np.zeros(count),
        most,
        model.lower,
        model.upper,
        model.starts,
        model.variables,
        model.coefficients,
        integrality,
    )
    return solver
