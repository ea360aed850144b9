"""Decides whether new output may go where files of the same names already are."""

import filecmp
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.words import listing

_NAMES_SHOWN = 4
_UNREADABLE = (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError)
_ADVICE = "choose another folder, or pass --force (force=True in Python) to replace what is there"


class WouldReplace(InputError):
    """Writing would lose something that is in the output folder."""


def json_bytes(content: Any) -> bytes:
    """Return indented UTF-8 JSON."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False, default=int)
    return text.encode(errors="backslashreplace") + b"\n"


def files_to_add(new: Path, target: Path, names: Sequence[str]) -> list[str]:
    """Return the files of `new` that `target` lacks, and refuse if it has one that differs.

    A summary lists the other files, so it is written again if any is added.
    """
    missing = [name for name in names if not (target / name).exists()]
    differing = [name for name in names if name not in missing and not _same(new, target, name)]
    if differing:
        raise WouldReplace([Problem(f"{_loss(target, differing)}; {_ADVICE}", str(target))])
    return [name for name in names if name in missing or (missing and name == SUMMARY)]


def refuse_other_seed(summary: Path, seed: int) -> None:
    """Refuse before a long run, if its result is sure to differ from the one that is there."""
    stored = seed
    with suppress(*_UNREADABLE):
        stored = int(json.loads(summary.read_bytes())["seed"])
    if stored != seed:
        cause = f"holds another result, made with seed {stored}; {_ADVICE}"
        raise WouldReplace([Problem(cause, str(summary.parent))])


def _same(new: Path, target: Path, name: str) -> bool:
    if filecmp.cmp(new / name, target / name, shallow=False):
        return True
    with suppress(*_UNREADABLE):
        return name == SUMMARY and _run_in(new / name) == _run_in(target / name)
    return False


def _run_in(path: Path) -> Any:
    """Return a summary without what may differ between two runs that have the same result."""
    summary = json.loads(path.read_bytes())
    if json_bytes(summary) != path.read_bytes():
        raise ValueError("it was edited")
    summary["options"].pop("threads", None)
    summary.pop("outputs", None)
    return summary


def _loss(target: Path, differing: list[str]) -> str:
    """Say what would be lost. A summary's hashes tell an edit from another result."""
    with suppress(*_UNREADABLE):
        written = json.loads((target / SUMMARY).read_bytes())["outputs"]
        for name in (name for name in differing if name != SUMMARY):
            if name not in written:
                return f"has a {name} that the run before did not write"
            if file_hash(target / name) != written[name]:
                return f"has a {name} that was edited since it was written"
    shown = differing[:_NAMES_SHOWN]
    if len(differing) > len(shown):
        shown.append(f"{len(differing) - len(shown):,} more")
    return f"already has {listing(shown)}, with other contents"
