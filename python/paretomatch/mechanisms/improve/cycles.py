"""Method `cycles`: each pass makes the best set of exchanges, until none is left."""

from paretomatch.mechanisms.declarations import Method
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT

CYCLES = Method(
    name="cycles",
    improve=lambda task: Found(*task.start.cycles(task.run)),
    description="is the fastest, for many runs or a whole country",
    promises=STABLE_IMPROVEMENT._replace(student_optimal=True),
    revision=1,
    quick=True,
    search_note="Rounds of the best exchanges ran{until}.",
)
