"""Sets how many seeded cases a test runs: a part in `make test`, and all in `make test-long`."""

import math
import os
from dataclasses import dataclass
from itertools import islice

LONG = bool(os.environ.get("PARETOMATCH_LONG_TESTS"))


@dataclass(frozen=True)
class Sweep:
    """A number of cases in the long and in the short form. Iterating gives a seed for each."""

    long: int
    short: int
    rare: tuple[int, ...] = ()
    """Seeds that come first, because they give a kind of case that the short form would miss."""

    def __len__(self):
        return self.long if LONG else self.short

    def __iter__(self):
        return islice(dict.fromkeys((*self.rare, *range(self.long))), len(self))

    def share(self, count):
        """Scales a count of the long form to the cases that are run, and never to zero."""
        return math.ceil(count * len(self) / self.long)
