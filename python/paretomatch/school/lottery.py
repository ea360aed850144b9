"""The numbers that break ties: supplied, or drawn from the seed and the ids."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch import _native
from paretomatch._errors import InputError
from paretomatch._parameters import one_of, resolve_seed
from paretomatch._words import counted, plain_number
from paretomatch.school.data import Id, Indices
from paretomatch.school.market import Market

TIE_BREAKING = ("single", "multiple")

# Of the 64 bits that order students, 48 are published: a spreadsheet keeps only 15 digits.
_UNPUBLISHED_BITS = np.uint64(16)


def lottery_number(seed: int, student: Id, school: Id | None = None) -> int:
    """Return the number that `seed` draws for a student, or for their application to `school`."""
    text = str(student) if school is None else f"{student}:{school}"
    return int(_native.draw_numbers(str(resolve_seed(seed)), [text], 1)[0] >> _UNPUBLISHED_BITS)


@dataclass(frozen=True, eq=False)
class Lottery:
    """Both arrays have an entry per student or, with multiple tie-breaking, per application."""

    tie_breaking: str
    supplied: bool
    numbers: NDArray[Any]
    """As published."""
    keys: NDArray[np.uint64]
    """In the order of `numbers`, with their ties split."""
    warnings: tuple[str, ...] = ()

    def entries(self, students: NDArray[Any], applications: Indices) -> NDArray[Any]:
        """Return where the numbers of these students' applications are."""
        return applications if self.tie_breaking == "multiple" else students

    def rank(self, market: Market, threads: int) -> _native.Lottery:
        """Return the native market with its ties broken."""
        return _native.Lottery(market._core, self.keys, self.tie_breaking == "multiple", threads)


def hold_lottery(
    market: Market, seed: int, tie_breaking: str | None, redraw: bool, threads: int
) -> Lottery:
    """Return the market's own numbers unless it has none or `redraw` sets them aside."""
    data = market._data
    own = "single" if data.application_lottery is None else "multiple"
    supplied = data.student_lottery if own == "single" else data.application_lottery
    rule = own if tie_breaking is None else one_of("tie_breaking", tie_breaking, TIE_BREAKING)

    def draw() -> NDArray[np.uint64]:
        if rule == "single":
            return _native.draw_numbers(str(seed), market._student_texts, threads)
        schools = list(map(str, data.schools))
        return _native.draw_application_numbers(
            market._core, str(seed), market._student_texts, schools, threads
        )

    if supplied is None or redraw:
        keys = draw()
        return Lottery(rule, False, (keys >> _UNPUBLISHED_BITS).astype(np.int64), keys)
    if rule != own:
        raise InputError(
            f"{rule} tie-breaking was asked for, but the input has a lottery number per "
            f"{'student' if own == 'single' else 'application'}; leave the option out, or set "
            "those numbers aside with --redraw (redraw=True in Python)"
        )
    distinct, classes = np.unique(supplied, return_inverse=True)
    keys = classes.astype(np.uint64)
    if len(distinct) == len(supplied):
        return Lottery(rule, True, supplied, keys)
    rivals = keys if rule == "single" else keys << np.uint64(32) | data.school.astype(np.uint64)
    _, group, sizes = np.unique(rivals, return_inverse=True, return_counts=True)
    shared = np.flatnonzero(sizes[group] > 1)
    if not len(shared):
        return Lottery(rule, True, supplied, keys)
    keys[np.lexsort((draw(), classes))] = np.arange(len(keys), dtype=np.uint64)
    first = shared[0] if rule == "single" else data.applicants()[shared[0]]
    warning = (
        f"{counted(len(shared), 'student' if rule == 'single' else 'application')} share a lottery "
        f"number with another, such as student {data.students[first]} with "
        f"{plain_number(supplied[shared[:1]].tolist()[0])}; the seeded draw decides between them"
    )
    return Lottery(rule, True, supplied, keys, (warning,))
