"""The options of `solve`, from keywords and a TOML file."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from paretomatch._config import PathLike, read_toml
from paretomatch._errors import InputError, Problem, suggestion
from paretomatch._parameters import GA_NAMES, GaParameters, Run, one_of, real_number, resolve_seed
from paretomatch.school.lottery import TIE_BREAKING

METHODS = ("hybrid", "ga", "cycles", "exact", "none")
OBJECTIVES = ("ranks", "utility", "students")

_OPTIONS = (
    "method",
    "objective",
    "seed",
    "threads",
    "tie_breaking",
    "redraw",
    "time_limit",
    "effort",
)
OPTION_NAMES = (*_OPTIONS, "ga", *GA_NAMES)
_PAPER_GA = GaParameters()


def read_config(path: PathLike | None) -> dict[str, Any]:
    """Return a settings file's content: one file serves both reading and solving."""
    keys = (*_OPTIONS, "encoding", "decimal")
    return {} if path is None else read_toml(path, keys, ("ga", "files", "columns"))


@dataclass(frozen=True)
class Settings:
    """Every option of one run, checked and with its default filled in."""

    method: str
    objective: str
    seed: int
    threads: int
    tie_breaking: str | None
    redraw: bool
    time_limit: float | None
    effort: float
    ga: GaParameters

    def recorded(self) -> dict[str, Any]:
        """Return the options that the method uses."""
        options = dict(vars(self))
        if self.method == "ga":
            options["ga"] = asdict(self.ga)
        else:
            del options["ga"]
        if self.method not in ("hybrid", "exact"):
            del options["effort"]
        return options


def resolve_settings(config: PathLike | None, keywords: Mapping[str, Any]) -> Settings:
    """Return the settings; a keyword that is not None wins over the file."""
    stored = read_config(config)
    if config is not None:
        try:
            _checked(stored, _PAPER_GA.updated(stored.get("ga", {})))
        except InputError as error:
            raise InputError([Problem(str(error), os.fspath(config))]) from None
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in keywords:
        if name not in OPTION_NAMES:
            raise InputError(f"unknown option {name!r}{suggestion(name, OPTION_NAMES)}")
    ga = given.get("ga", _PAPER_GA.updated(stored.get("ga", {})))
    if not isinstance(ga, GaParameters):
        raise InputError(f"ga must be a GaParameters, not {type(ga).__name__}")
    changes = {name: value for name, value in given.items() if name in GA_NAMES}
    settings = _checked({**stored, **given}, ga.updated(changes))
    used = settings.recorded()
    for name in given:
        if ("ga" if name in GA_NAMES else name) not in used:
            owner = "methods hybrid and exact" if name == "effort" else "method ga"
            raise InputError(f"{name} is a parameter of {owner}, not of {settings.method}")
    return settings


def _checked(options: Mapping[str, Any], ga: GaParameters) -> Settings:
    run = Run.checked(options.get("threads"), options.get("time_limit"), None)
    rule, redraw = options.get("tie_breaking"), options.get("redraw", False)
    if not isinstance(redraw, bool):
        raise InputError(f"redraw must be true or false, not {redraw!r}")
    return Settings(
        method=one_of("method", options.get("method", "hybrid"), METHODS),
        objective=one_of("objective", options.get("objective", "ranks"), OBJECTIVES),
        seed=resolve_seed(options.get("seed")),
        threads=run.threads,
        tie_breaking=None if rule is None else one_of("tie_breaking", rule, TIE_BREAKING),
        redraw=redraw,
        time_limit=run.time_limit,
        effort=real_number("effort", options.get("effort", 1), 0, 1e6),
        ga=ga,
    )
