"""Made-up files to try the page with."""

import numpy as np

from paretomatch._support.words import ordinal
from paretomatch.app.state.folder import Folder
from paretomatch.generate.cohorts import classes_tables
from paretomatch.generate.raw_district import POLICY, district_tables
from paretomatch.report.tables.market import write_input, write_template
from paretomatch.tabular.formats.output import Sheet

EXAMPLES = {
    "clubs": "School clubs",
    "classes": "Classes with friends",
    "district": "A district",
    "template": "A workbook to fill in",
}
_CLUBS = {
    "Archery": (6, 12, 5),
    "Baking": (6, 12, 7),
    "Chess": (6, 16, 2),
    "Drama": (8, 20, 3),
    "Gardening": (6, 12, 0.4),
    "Robotics": (4, 10, 6),
}
"""Each club's least and greatest size, and its appeal."""
_PUPILS, _CHOICES = 60, 3


def write_example(kind: str, folder: Folder) -> None:
    """Write one of `EXAMPLES`."""
    if kind == "template":
        write_template(folder.root)
    elif kind == "district":
        write_input(
            district_tables(1200, 8, seed=1),
            POLICY.read_text(encoding="utf-8"),
            folder.root,
            force=False,
        )
    elif kind == "classes":
        write_input(classes_tables(90, seed=1), None, folder.root, force=False)
    else:
        _write_clubs(folder)


def _write_clubs(folder: Folder) -> None:
    rng, appeal = np.random.default_rng(1), np.array([each[2] for each in _CLUBS.values()])
    clubs = [(name, least, most) for name, (least, most, _) in _CLUBS.items()]
    Sheet.of_rows(("Club", "Min", "Max"), clubs).write_csv(folder.path("clubs.csv"))
    lists = (
        rng.choice(list(_CLUBS), _CHOICES, False, appeal / appeal.sum()) for _ in range(_PUPILS)
    )
    rows = [(f"Pupil {at}", *own.tolist()) for at, own in enumerate(lists, 1)]
    headers = ("Name", *(f"Clubs [{ordinal(rank + 1)} choice]" for rank in range(_CHOICES)))
    Sheet.of_rows(headers, rows).write_csv(folder.path("responses.csv"))
