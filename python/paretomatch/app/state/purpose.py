"""Which of the two jobs a folder is for, and what else the page alone needs to remember."""

import json
from contextlib import suppress
from typing import Any, Literal

from paretomatch._support.reading import Reading
from paretomatch.app.state.folder import Folder
from paretomatch.app.state.understood import Understood
from paretomatch.tabular.languages import mentioned

Purpose = Literal["admissions", "arranging"]
PAGE_FILE = "page.json"
_FORMAT_VERSION = 1
_CLAIMS = ("priority", "score", "lottery", "tickets", "floor_", "ceiling_")


def remembered(folder: Folder) -> dict[str, Any]:
    """Return any `purpose` that was chosen, and the run that is `last_term`."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(folder.path(PAGE_FILE).read_bytes()))
    return {}


def remember(folder: Folder, **changes: str | None) -> None:
    """Change what `remembered` returns."""
    before = remembered(folder)
    if any(before.get(name) != value for name, value in changes.items()):
        content = {**before, "format_version": _FORMAT_VERSION, **changes}
        folder.write(PAGE_FILE, json.dumps(content, indent=2).encode())


def suggested(as_market: Understood) -> Purpose:
    """Return admissions for files that have a policy or priorities, or that speak of schools."""
    folder, reading = as_market.folder, as_market.reading
    if folder.policy_name in folder.names() or reading.table("priorities"):
        return "admissions"
    if not reading.table("schools"):
        return "arranging"
    problems = as_market.refusal.problems if as_market.refusal else ()
    likeliest = [problem.options[0] for problem in problems if problem.options]
    meanings = [
        *(own for table in reading.tables for column in table.columns for own in column.meanings),
        *(key.rpartition(".")[2] for answer in likeliest for key in answer.get("columns", ())),
    ]
    has_claims = any(meaning.startswith(_CLAIMS) for meaning in meanings)
    has_claims = has_claims or any("prefer_match" in answer for answer in likeliest)
    return "admissions" if has_claims or _speaks_of_schools(reading) else "arranging"


def _speaks_of_schools(reading: Reading) -> bool:
    table = reading.table("schools")
    names = [c.header for c in table.columns if "school" in c.meanings] if table else []
    return any(mentioned("school noun", name) for name in names)
