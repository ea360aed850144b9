"""Stable Pareto improvements for school choice and hedonic games.

Each name is imported on first use, as is every library but NumPy, so that a command starts quickly.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from paretomatch._native import __version__

if _TYPE_CHECKING:
    from paretomatch import generate, hedonic, reference
    from paretomatch._support.errors import InputError, InputWarning
    from paretomatch._support.notices import Notice
    from paretomatch._support.reading import Reading
    from paretomatch._support.settings.genetic import GaParameters
    from paretomatch.experiments.comparison.compare import compare
    from paretomatch.experiments.comparison.result import Comparison
    from paretomatch.experiments.planning.plan import plan
    from paretomatch.experiments.planning.result import Plan
    from paretomatch.experiments.simulation.result import Simulation
    from paretomatch.experiments.simulation.scenario import Scenario
    from paretomatch.experiments.simulation.simulate import simulate
    from paretomatch.groups.arrangement import Arrangement
    from paretomatch.groups.arranging import arrange
    from paretomatch.groups.cohort import Cohort
    from paretomatch.model.lottery import lottery_number
    from paretomatch.school.audit import Audit
    from paretomatch.school.check import check
    from paretomatch.school.explain import explain, letters
    from paretomatch.school.market import Market
    from paretomatch.school.result import Result
    from paretomatch.school.solve import solve
    from paretomatch.school.update import update
else:
    _HOMES = {
        "Arrangement": "groups.arrangement",
        "Audit": "school.audit",
        "Cohort": "groups.cohort",
        "Comparison": "experiments.comparison.result",
        "GaParameters": "_support.settings.genetic",
        "InputError": "_support.errors",
        "InputWarning": "_support.errors",
        "Market": "school.market",
        "Notice": "_support.notices",
        "Plan": "experiments.planning.result",
        "Reading": "_support.reading",
        "Result": "school.result",
        "Scenario": "experiments.simulation.scenario",
        "Simulation": "experiments.simulation.result",
        "arrange": "groups.arranging",
        "check": "school.check",
        "compare": "experiments.comparison.compare",
        "explain": "school.explain",
        "letters": "school.explain",
        "lottery_number": "model.lottery",
        "plan": "experiments.planning.plan",
        "simulate": "experiments.simulation.simulate",
        "solve": "school.solve",
        "update": "school.update",
    }

    # Loaded on first use, so that a command loads only what it needs.
    def __getattr__(name: str) -> object:
        if name in ("generate", "hedonic", "reference"):
            return _import_module(f"paretomatch.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'paretomatch' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"paretomatch.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "Arrangement",
    "Audit",
    "Cohort",
    "Comparison",
    "GaParameters",
    "InputError",
    "InputWarning",
    "Market",
    "Notice",
    "Plan",
    "Reading",
    "Result",
    "Scenario",
    "Simulation",
    "__version__",
    "arrange",
    "check",
    "compare",
    "explain",
    "generate",
    "hedonic",
    "letters",
    "lottery_number",
    "plan",
    "reference",
    "simulate",
    "solve",
    "update",
]
