"""The default command on as many students as a market may have. It only runs when named."""

from functools import partial

from benchmarks.common import Size
from benchmarks.scale import OUTCOME, USAGE, huge
from benchmarks.tables import FEW_SEEDS, table

LIMIT = Size(10_000_000, 50_000, 10)


def main() -> None:
    table("the default command", USAGE | OUTCOME, partial(huge, LIMIT), seeds=FEW_SEEDS)


if __name__ == "__main__":
    main()
