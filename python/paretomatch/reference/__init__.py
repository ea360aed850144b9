"""Plain Python written from the definitions, to test the Rust core and the outputs against.

It is slow on purpose, calls nothing native, and no solver calls it.
"""

from paretomatch.reference import (
    district,
    genetic,
    hedonic,
    mechanisms,
    placing,
    planning,
    report,
    reserves,
    rounds,
    rules,
    school,
    school_ga,
    simulation,
    tables,
)

__all__ = [
    "district",
    "genetic",
    "hedonic",
    "mechanisms",
    "placing",
    "planning",
    "report",
    "reserves",
    "rounds",
    "rules",
    "school",
    "school_ga",
    "simulation",
    "tables",
]
