"""The public market: labelled input over index-based data."""

from collections.abc import Mapping
from typing import Any, Self

from paretomatch._config import PathLike
from paretomatch.school.data import MarketData


class Market:
    """Students, schools and applications."""

    def __init__(self, data: MarketData) -> None:
        self._data = data

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        columns: Mapping[str, str] | None = None,
        files: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> Self:
        """Read a folder of tables or one workbook."""
        from paretomatch.tables import read_market

        return cls(read_market(path, columns=columns, files=files, encoding=encoding))

    @classmethod
    def from_frames(
        cls,
        schools: Any,
        applications: Any = None,
        students: Any = None,
        priorities: Any = None,
        *,
        columns: Mapping[str, str] | None = None,
    ) -> Self:
        """Build a market from pandas or polars frames laid out like the files."""
        from paretomatch.tables import market_from_frames

        return cls(market_from_frames(schools, applications, students, priorities, columns=columns))
