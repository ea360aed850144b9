"""The kinds of results. All have a summary.json, so a folder can hold only one."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.locks import is_held, lock_path
from paretomatch._support.words import listing

SUMMARY = "summary.json"


class _Results(NamedTuple):
    """The marks by which a folder is recognised as holding one command's results."""

    command: str
    table: str
    """A file that no other kind has."""
    key: str
    """A key of the summary that no other kind has."""


_RESULTS = (
    _Results("solve", "assignment.csv", "applications"),
    _Results("arrange", "arrangement.csv", "aims"),
    _Results("simulate", "chances.csv", "lotteries"),
    _Results("plan", "plan.csv", "added"),
    _Results("hedonic solve", "partition.csv", "players"),
)


def checkpoint_path(folder: Path, command: str) -> Path:
    """Return where an unfinished run keeps its state."""
    return folder / f"{command}.checkpoint.npz"


def refuse_other_kinds(folder: Path, names: Collection[str]) -> None:
    """If these files are results, refuse a folder that belongs to results of another kind."""
    own = next((kind for kind in _RESULTS if {kind.table, SUMMARY} <= set(names)), None)
    if own is None:
        return
    replaced = [name for name in sorted(names) if (folder / name).exists()]
    finished = _finished(folder) if replaced else []
    for kind in (kind for kind in _RESULTS if kind != own):
        if is_held(lock_path(folder, kind.command)):
            cause = f"is in use by a run of {kind.command}"
        elif (saved := checkpoint_path(folder, kind.command)).exists():
            cause = f"holds an interrupted run of {kind.command}, in {saved.name}"
        elif kind in finished:
            lost = listing(replaced)
            cause = f"holds the results of {kind.command}, whose {lost} would be replaced"
        else:
            continue
        raise InputError([Problem(f"{cause}; choose another folder", str(folder))])


def _finished(folder: Path) -> list[_Results]:
    """Return the kinds of result in a folder. Its summary decides, as a table may be the user's."""
    try:
        keys = json.loads((folder / SUMMARY).read_bytes()).keys()
    except (OSError, ValueError, AttributeError, RecursionError):
        keys = ()
    named = [kind for kind in _RESULTS if kind.key in keys and "format_version" in keys]
    return named or [kind for kind in _RESULTS if (folder / kind.table).exists()]
