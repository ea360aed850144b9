"""Stable Pareto improvements for school choice and hedonic games."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from paretomatch._native import __version__
from paretomatch._support.errors import InputError, InputWarning
from paretomatch._support.notices import Notice
from paretomatch._support.reading import Reading
from paretomatch._support.settings.genetic import GaParameters
from paretomatch.model.lottery import lottery_number
from paretomatch.school.audit import Audit
from paretomatch.school.check import check
from paretomatch.school.explain import explain, letters
from paretomatch.school.market import Market
from paretomatch.school.result import Result
from paretomatch.school.solve import solve
from paretomatch.school.update import update

if _TYPE_CHECKING:
    from paretomatch import generate, hedonic, reference
    from paretomatch.experiments.comparison.compare import compare
    from paretomatch.experiments.comparison.result import Comparison
    from paretomatch.experiments.planning.plan import plan
    from paretomatch.experiments.planning.result import Plan
    from paretomatch.experiments.simulation.result import Simulation
    from paretomatch.experiments.simulation.scenario import Scenario
    from paretomatch.experiments.simulation.simulate import simulate
else:
    _EXPERIMENTS = {
        "Comparison": "comparison.result",
        "compare": "comparison.compare",
        "Plan": "planning.result",
        "plan": "planning.plan",
        "Scenario": "simulation.scenario",
        "Simulation": "simulation.result",
        "simulate": "simulation.simulate",
    }

    # Loaded on first use, to keep `import paretomatch` quick.
    def __getattr__(name: str) -> object:
        if name in ("generate", "hedonic", "reference"):
            return _import_module(f"paretomatch.{name}")
        if name in _EXPERIMENTS:
            return getattr(_import_module(f"paretomatch.experiments.{_EXPERIMENTS[name]}"), name)
        raise AttributeError(f"module 'paretomatch' has no attribute {name!r}")


__all__ = [
    "Audit",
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
