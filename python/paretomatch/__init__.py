"""Stable Pareto improvements for school choice and hedonic games."""

from paretomatch._errors import InputError, InputWarning
from paretomatch._native import __version__
from paretomatch._parameters import GaParameters
from paretomatch.school.market import Market

__all__ = ["GaParameters", "InputError", "InputWarning", "Market", "__version__"]
