"""Checks the value of one key of a policy."""

from collections.abc import Collection
from typing import Any

from paretomatch._support.errors import Problem, Problems, suggestion
from paretomatch._support.words import listing

ORDER_KEYS = ("priorities", "points", "then_by", "then_by_order", "eligible")
"""The keys that a variant may have too."""
KEYS = (
    *ORDER_KEYS,
    *("guarantee", "site", "grades", "tickets", "distance_unit"),
    *("facts", "families", "reserves", "variants"),
)


def policy_fault(policy_name: str, key: str, cause: str) -> Problem:
    """Return a problem with one key of a policy."""
    return Problem(cause, f"{policy_name}, key {key}")


def is_number(value: object) -> bool:
    """Whether a value is a number that sums can hold exactly."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15


class KeyParser:
    """Reads a policy's keys. A faulty value is noted as a problem, and replaced by a safe one."""

    def __init__(self, name: str, problems: Problems) -> None:
        self.name, self.problems = name, problems
        self.known: Collection[str] = ()
        """The names of the policy's facts."""

    def fault(self, key: str, cause: str) -> None:
        """Note a problem with one key."""
        self.problems.add(policy_fault(self.name, key, cause))

    def table(self, key: str, value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
        """Return a table, which may only have some `keys`."""
        if not isinstance(value, dict):
            self.fault(key, f"must be a table, not {value!r}")
            return {}
        for name in value if keys is not None else ():
            if name not in (keys or ()):
                # In TOML, all that follows a [heading] belongs to it.
                misplaced = "; put it above the first [heading]" if key and name in KEYS else ""
                hint = (
                    misplaced
                    or suggestion(name, keys or ())
                    or f"; known are {listing(keys or ())}"
                )
                self.fault(f"{key}.{name}".lstrip("."), f"is unknown{hint}")
        return value

    def text(self, key: str, value: Any) -> str | None:
        """Return a key's value as text, if the key is there."""
        if value is None or (isinstance(value, str) and any(map(str.isalnum, value))):
            return value and value.strip()
        self.fault(key, f"must be text in quotation marks, not {value!r}")
        return None

    def texts(self, key: str, value: Any) -> tuple[str, ...]:
        """Return a key's value, or its list of values, as texts. A number counts as its digits."""
        listed = value if isinstance(value, list) else [value]
        if listed and all(isinstance(each, str | int | float) for each in listed):
            return tuple(str(each).strip() for each in listed)
        self.fault(key, f"must be one value or a list of them, not {value!r}")
        return ()

    def fact_named(self, key: str, name: str) -> bool:
        """Whether the policy has this fact."""
        if name not in self.known:
            self.fault(key, f"there is no fact {name!r}{suggestion(name, self.known)}")
        return name in self.known

    def switch(self, key: str, value: Any) -> bool:
        """Return true or false."""
        if not isinstance(value, bool):
            self.fault(key, f"must be true or false, not {value!r}")
        return value is True

    def one_fact(self, key: str, value: Any) -> str | None:
        """Return the name of a fact, if there is any."""
        name = self.text(key, value)
        return name if name and self.fact_named(key, name) else None
