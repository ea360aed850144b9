"""What the folder of an assignment tells of the run that made it."""

import html
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problems
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.types import PathLike
from paretomatch.inputs.assignment.given import Memory, Origin
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.policy.parsing import read_policy
from paretomatch.model.policy.later_round import APPEALS_FILE, CLOSED_FILE, DECLINED_FILE
from paretomatch.model.policy.stated import POLICY_FILE, Policy

_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError)
_OLD_TITLE = re.compile(r"<h1>(?!School assignment report<)(.*?)</h1>", re.DOTALL)
_OLD_MIN_COUNT = re.compile(r'id="rounding">[^<]*? a multiple of ([0-9,]*[0-9])')


def origin_of_file(path: PathLike) -> Origin:
    """Return what the summary beside an assignment says; nothing if there is no such summary."""
    folder = Path(path).parent
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        options = {**summary["options"], "seed": summary["seed"]}
        number = int(summary.get("round", {}).get("number", 1))
        if "tie_breaking" not in options or "applications" not in summary:
            return Origin()
        written = summary.get("outputs", [DECLINED_FILE] * (number > 1))
        names = (name for name in (DECLINED_FILE, CLOSED_FILE, APPEALS_FILE) if name in written)
        files = {name: folder / name for name in names}
        return Origin(options, number, _memory(folder, summary), files=files)
    except _DAMAGE:
        return Origin()


def _memory(folder: Path, summary: Mapping[str, Any]) -> Memory:
    options, entry = summary["options"], summary.get("policy", {})
    policy, file = _policy(folder, summary) if entry else None, entry.get("file")
    # Before release 0.3 a summary did not say this, so the file's name has to.
    named = bool(entry) and not str(file).lower().endswith(POLICY_FILE)
    hashes, start = dict(summary.get("inputs", {})), options.get("start")
    for name in (file, f"{start} (start)" if f"{start} (start)" in hashes else start):
        hashes.pop(name, None)
    return Memory(
        name=str(folder) if folder.name else "the earlier run",
        reading_options={
            each.name: options[each.name] for each in MARKET_READING if each.name in options
        },
        policy=policy,
        policy_stated=bool(summary.get("policy_stated", named)),
        reading=summary.get("reading"),
        reporting=dict(summary["report"]) if "report" in summary else _from_page(folder),
        hashes=frozenset(hashes.values()),
        fingerprint=summary.get("fingerprint"),
        policy_lost=(file or "a policy") if entry and policy is None else None,
        old_warnings=None if _asks(summary) else tuple(map(str, summary.get("warnings", ()))),
    )


def _asks(summary: Mapping[str, Any]) -> bool:
    """Whether the release that wrote a summary asked about what it would leave out."""
    return [int(part) for part in re.findall(r"\d+", str(summary.get("version")))] >= [0, 4]


def _policy(folder: Path, summary: Mapping[str, Any]) -> Policy | None:
    """Return the folder's copy unless that was edited, or else the rules in the summary."""
    entry = summary["policy"]
    ways: list[tuple[Any, Path]] = []
    copy = folder / Path(entry.get("copy") or POLICY_FILE).name
    with suppress(OSError):
        if file_hash(copy) == summary.get("outputs", {}).get(copy.name, entry.get("sha256")):
            ways.append((copy, copy))
    if isinstance(rules := entry.get("rules"), dict):
        ways.append((rules, folder / SUMMARY))
    for given, place in ways:
        with suppress(InputError):
            problems = Problems()
            if (policy := read_policy(given, problems)) and not problems.count:
                # Under its own name and hash, the next summary is as if the option had been given.
                file = entry.get("file")
                name, path = file or "the policy", str(place.absolute()) if file else None
                return replace(policy, name=name, path=path, hash=entry.get("sha256", policy.hash))
    return None


def _from_page(folder: Path) -> dict[str, Any]:
    """Before release 0.3, only the report itself showed its options."""
    try:
        page = (folder / "report.html").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return {}
    title, step = _OLD_TITLE.search(page), _OLD_MIN_COUNT.search(page)
    return {
        "title": html.unescape(title[1]) if title else None,
        "min_count": int(step[1].replace(",", "")) if step else None,
    }
