"""What a mechanism or a method promises of its results."""

from typing import NamedTuple


class Promises(NamedTuple):
    """What a mechanism or method guarantees. That decides a result's checks and its wording."""

    stable: bool = False
    nobody_worse_off: bool = False
    """No student has a worse school than in the baseline."""
    same_students: bool = False
    """Whether it seats the same students and keeps each size, barring ties or shared limits."""
    student_optimal: bool = False
    """No stable improvement is left, unless the search is cut short."""
    strategy_proof: bool = False
    stable_with_consent: bool = False
    """Only students who consent may block."""
    efficient: bool = False
    """No assignment at all is better for some and worse for none."""

    def then(self, method: "Promises") -> "Promises":
        """Return the promises of this mechanism followed by `method`."""
        stable = self.stable and method.stable
        return method._replace(
            stable=stable,
            stable_with_consent=self.stable and method.stable_with_consent,
            efficient=self.efficient and method.nobody_worse_off,
            student_optimal=stable and method.student_optimal,
            strategy_proof=self.strategy_proof and method.strategy_proof,
        )


STABLE_IMPROVEMENT = Promises(
    stable=True, nobody_worse_off=True, same_students=True, stable_with_consent=True
)
