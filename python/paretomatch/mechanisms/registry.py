"""Every mechanism and method, and the options of a run."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.options import (
    SWITCH,
    Option,
    Settings,
    SettingsFile,
    choice,
    keywords_of,
    method_option,
    resolve,
    with_method_options,
)
from paretomatch._support.settings.run import SEED, THREADS, TIME_LIMIT
from paretomatch.mechanisms.declarations import Mechanism, Method
from paretomatch.mechanisms.first.boston import BOSTON
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.first.least_ranks import LEAST_RANKS
from paretomatch.mechanisms.first.most_seated import MOST_SEATED
from paretomatch.mechanisms.first.school_proposing import SCHOOL_PROPOSING
from paretomatch.mechanisms.first.top_trading_cycles import TOP_TRADING_CYCLES
from paretomatch.mechanisms.improve.consent import BY_CONSENT, WHO_CONSENTS
from paretomatch.mechanisms.improve.cycles import CYCLES
from paretomatch.mechanisms.improve.exact import EXACT
from paretomatch.mechanisms.improve.genetic import GENETIC
from paretomatch.mechanisms.improve.hybrid import HYBRID
from paretomatch.mechanisms.improve.none import UNCHANGED
from paretomatch.model.lottery import TIE_BREAKINGS
from paretomatch.model.optional_columns import CONSENT, MINIMUM, OptionalColumn

MECHANISMS = {
    mechanism.name: mechanism
    for mechanism in (
        DEFERRED_ACCEPTANCE,
        SCHOOL_PROPOSING,
        BOSTON,
        TOP_TRADING_CYCLES,
        LEAST_RANKS,
        MOST_SEATED,
    )
}
METHODS = {
    method.name: method for method in (HYBRID, GENETIC, CYCLES, EXACT, BY_CONSENT, UNCHANGED)
}
OBJECTIVES = {
    "ranks": "places",
    "utility": "utility",
    "students": "students better off",
    "seated": "students seated",
}
"""Each objective, with the report's words for what it counts."""


def _method(name: str, value: object) -> str:
    if isinstance(value, str) and value in MECHANISMS:
        if value == DEFERRED_ACCEPTANCE.name:
            return UNCHANGED.name
        raise InputError(
            f'{value} is a mechanism, not a method: pass --mechanism {value} (mechanism="{value}" '
            "in Python)"
        )
    return one_of(name, value, METHODS)


METHOD = replace(
    method_option(METHODS, HYBRID.name), values=choice(METHODS)._replace(check=_method)
)
MECHANISM: Option[str] = Option(
    "mechanism",
    choice(MECHANISMS),
    "What makes the first assignment: "
    + "; ".join(f"{name} {mechanism.description}" for name, mechanism in MECHANISMS.items())
    + ".",
    DEFERRED_ACCEPTANCE.name,
)
OBJECTIVE: Option[str] = Option(
    "objective",
    choice(OBJECTIVES),
    "What exchanges aim for: the most steps up students' lists (ranks), the same with a step in a "
    "short list counting more (utility), the most students helped (students), or the most "
    "students with a seat and then the most steps (seated).",
    "ranks",
    default_words="ranks, or seated where lists have ties",
)
TIE_BREAKING: Option[str | None] = Option(
    "tie_breaking",
    choice(TIE_BREAKINGS),
    "One lottery number per student, or one per application.",
    default_words="single, or as the input's numbers are",
)
REDRAW: Option[bool] = Option("redraw", SWITCH, "Set the input's lottery numbers aside.", False)
FILL: Option[bool] = Option(
    "fill",
    SWITCH,
    "Place the unassigned in free seats at schools that they did not list.",
    False,
    can_be_off=True,
)
CLOSE_SMALL: Option[bool | None] = Option(
    "close_small",
    SWITCH,
    "Close the schools that do not reach their minimum size. That is the default wherever there "
    "are minimums, except under least-ranks.",
    default_words="on with minimums, except under least-ranks",
    can_be_off=True,
)

SOLVING = with_method_options(
    (
        MECHANISM,
        METHOD,
        OBJECTIVE,
        SEED,
        THREADS,
        TIE_BREAKING,
        REDRAW,
        FILL,
        CLOSE_SMALL,
        TIME_LIMIT,
    ),
    METHODS,
)
COMPARING = tuple(o for o in SOLVING if o not in (MECHANISM, WHO_CONSENTS, FILL, TIME_LIMIT))
"""The settings of a comparison: every mechanism runs, all consent, and no time limit applies."""


def solving_settings(keywords: Mapping[str, Any], file: SettingsFile | None = None) -> Settings:
    """Return the checked settings of a run."""
    first = resolve([MECHANISM, METHOD], keywords_of([MECHANISM, METHOD], keywords), file)
    if not MECHANISMS[first[MECHANISM]].promises.stable:
        if METHOD.name in first.stated and first[METHOD] != UNCHANGED.name:
            raise InputError(
                f"method {first[METHOD]} improves a stable assignment, which mechanism "
                f"{first[MECHANISM]} does not give; leave the method out"
            )
        keywords = {**keywords, METHOD.name: UNCHANGED.name}
    return resolve(SOLVING, keywords, file, METHODS)


def method_of(settings: Settings) -> Method:
    """Return the method that the settings name."""
    return METHODS[settings[METHOD]]


def is_exchanging(method: object) -> bool:
    """Whether a method, by its name, may move students from their first seats."""
    return method in METHODS and method != UNCHANGED.name


def mechanism_of(options: Mapping[str, Any]) -> Mechanism:
    """Return the mechanism that a summary's options name. Before there was a choice, it was da."""
    return MECHANISMS.get(str(options.get(MECHANISM.name)), DEFERRED_ACCEPTANCE)


def columns_read(options: Mapping[str, Any]) -> tuple[OptionalColumn, ...]:
    """Return the optional columns that a run with these options reads."""
    by_column = options.get(WHO_CONSENTS.name, "all") != "all"
    closing = [MINIMUM] if options.get(CLOSE_SMALL.name) else []
    return tuple(
        dict.fromkeys((*mechanism_of(options).columns, *closing, *([CONSENT] if by_column else [])))
    )


def for_checkpoint(settings: Settings) -> dict[str, Any]:
    """Return the options that decide an experiment's results."""
    options = settings.recorded()
    del options[THREADS.name]
    # Unset and off give the same results.
    if not options[CLOSE_SMALL.name]:
        del options[CLOSE_SMALL.name]
    return options


def revisions(*runs: Settings, sizes_vary: bool = False) -> dict[str, int]:
    """Return the revision of each mechanism and method that runs with these settings use."""
    used = ((MECHANISMS[settings[MECHANISM]], method_of(settings)) for settings in runs)
    return {
        each.name: each.revision + sizes_vary * each.revisions_for_ties
        for both in used
        for each in both
    }


def libraries(*methods: Method) -> dict[str, str]:
    """Return the installed version of each library that these methods' results depend on."""
    return {library: _installed(library) for method in methods for library in method.libraries}


@cache
def _installed(library: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "unknown"
