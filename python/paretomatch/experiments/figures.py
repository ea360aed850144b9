"""Figures drawn without pyplot, so that a user's own plots and backend are left alone."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

COLOURS = ("#1f6fb2", "#d1691e", "#3b8c5a", "#8a5fb0", "#b8384b", "#6b7580")

_STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "legend.frameon": False,
    # A user's names are text, even between dollar signs.
    "text.parse_math": False,
}


@contextmanager
def figure(
    path: Path, rows: int, columns: int, size: tuple[float, float]
) -> Iterator[tuple[Any, Any]]:
    """Yield a figure and its axes as a flat array, then save it."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawn = Figure(figsize=size, layout="constrained")
        yield drawn, drawn.subplots(rows, columns, squeeze=False).ravel()
        drawn.savefig(path, dpi=130, metadata={"Software": None})


def colour(index: int) -> str:
    """Return the colour of a series."""
    return COLOURS[index % len(COLOURS)]
