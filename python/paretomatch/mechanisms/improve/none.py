"""Method `none`: the baseline as it is."""

from paretomatch.mechanisms.declarations import Method
from paretomatch.model.outcome import Found
from paretomatch.model.promises import STABLE_IMPROVEMENT

UNCHANGED = Method(
    name="none",
    improve=lambda task: Found(task.baseline, [], None),
    description="keeps the first assignment, in which an honest list is always best",
    promises=STABLE_IMPROVEMENT._replace(strategy_proof=True),
    revision=1,
    quick=True,
    search_note="No improvement was sought.",
)
