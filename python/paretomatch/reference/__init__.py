"""Plain Python written from the definitions, to test the Rust core against.

It is slow on purpose, calls nothing native, and no solver calls it.
"""

from paretomatch.reference import genetic, hedonic, school, school_ga

__all__ = ["genetic", "hedonic", "school", "school_ga"]
