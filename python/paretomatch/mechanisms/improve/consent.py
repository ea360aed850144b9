"""Method `consent`: after `hybrid`, the exchanges that only consenting families could object to.

After Kesten (2010). Cy could never get North, and by waiving that claim lets Ada and Ben swap:

>>> import paretomatch as pm
>>> lists = {"Ada": ["North", "South"], "Ben": ["South", "North"], "Cy": ["North"]}
>>> priorities = {"North": ["Ben", "Cy", "Ada"], "South": ["Ada", "Ben"]}
>>> market = pm.Market.from_dicts(lists, {"North": 1, "South": 1}, priorities)
>>> dict(pm.solve(market, method="consent", consent="all").assignment)
{'Ada': 'North', 'Ben': 'South', 'Cy': None}
"""

from paretomatch._native import Start
from paretomatch._support.settings.options import Option, choice
from paretomatch.mechanisms.declarations import Method, Task
from paretomatch.mechanisms.improve.hybrid import HYBRID
from paretomatch.model.optional_columns import WHO_MAY_CONSENT
from paretomatch.model.outcome import Found

WHO_CONSENTS: Option[str | None] = Option(
    "consent",
    choice(WHO_MAY_CONSENT),
    "Which families agree to waive a claim that could never get them the seat.",
    default_words="the students' column consent",
)


def _improve(task: Task) -> Found:
    assert task.consenting is not None
    stable = Found(task.baseline, [], None) if task.improved_already else HYBRID.improve(task)
    seats = Start(task.lottery.ranked, stable.seats, task.objective).consent(task.consenting)
    # A proof or a bound is about stable assignments, and this need not be one.
    return Found(seats, stable.history, stable.stopped_by)


BY_CONSENT = Method(
    name="consent",
    improve=_improve,
    description="helps even under strict priorities, where families agree to waive a claim",
    promises=HYBRID.promises._replace(stable=False, student_optimal=False),
    # It goes on from the result of `hybrid`, so a new revision of that is one of this too.
    revision=HYBRID.revision - 1,
    options=(*HYBRID.options, WHO_CONSENTS),
    fitness_note=f"{HYBRID.fitness_note} The exchanges by consent came after its best result.",
)
