"""The options of a plan."""

from dataclasses import replace

from paretomatch._support.settings.options import Option, choice, whole
from paretomatch._support.settings.run import EFFORT, SEED, THREADS, TIME_LIMIT
from paretomatch.mechanisms.registry import REDRAW, TIE_BREAKING
from paretomatch.report.options import OF_GROUPS, TITLE

FEWEST_LOTTERIES = 20
AIMS = {
    "ranks": "to move students up their lists",
    "seated": "to give more students a school, and then to move students up their lists",
}
"""Each aim, in words for a board."""

AIM: Option[str] = Option(
    "aim",
    choice(AIMS),
    "The most steps up students' lists (ranks), or first of all more students seated (seated).",
    "ranks",
)
UNIT: Option[int] = Option(
    "unit", whole(1, 1_000_000), "Seats come in blocks of this size, such as a class.", 1
)
LOTTERIES: Option[int] = Option(
    "lotteries",
    whole(1, 10_000),
    "Where a lottery is still to be drawn: plan on this many, and test on as many others.",
    FEWEST_LOTTERIES,
)
PLANNING = (
    *(AIM, UNIT, LOTTERIES, SEED, THREADS, TIE_BREAKING, REDRAW, TIME_LIMIT, EFFORT),
    replace(TITLE, help="The page's heading."),
    *OF_GROUPS,
)
