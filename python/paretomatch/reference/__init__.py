"""Plain Python written from the definitions, to test the Rust core and the outputs against.

It is slow on purpose, calls nothing native, and no solver calls it.
"""

from paretomatch.reference import groups, hedonic, mechanisms, school, school_ga

__all__ = ["groups", "hedonic", "mechanisms", "school", "school_ga"]
