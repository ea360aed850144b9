"""What the folder of an assignment tells of the run that made it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problems
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.types import PathLike
from paretomatch.inputs.assignment.given import Memory, Origin, Remembered
from paretomatch.inputs.assignment.upgrade import upgrade
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.policy.parsing import read_policy
from paretomatch.model.policy.later_round import APPEALS_FILE, CLOSED_FILE, DECLINED_FILE
from paretomatch.model.policy.stated import POLICY_FILE, Policy
from paretomatch.model.stakes import STAKE_NAMES

_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError)


def origin_of_file(path: PathLike) -> Origin:
    """Return what the summary beside an assignment says; nothing if there is no such summary."""
    folder = Path(path).parent
    try:
        summary = upgrade(json.loads((folder / SUMMARY).read_bytes()), folder)
        options = {**summary["options"], "seed": summary["seed"]}
        number = int(summary.get("round", {}).get("number", 1))
        if "tie_breaking" not in options or "applications" not in summary:
            return Origin()
        written = summary["outputs"]
        names = (name for name in (DECLINED_FILE, CLOSED_FILE, APPEALS_FILE) if name in written)
        files = {name: folder / name for name in names}
        stakes: dict[str, Remembered] = {
            name: Remembered(summary[name]["column"], folder / f"{name}.csv")
            for name in STAKE_NAMES
            if name in summary
        }
        return Origin(options, number, _memory(folder, summary), files=files, stakes=stakes)
    except _DAMAGE:
        return Origin()


def _memory(folder: Path, summary: Mapping[str, Any]) -> Memory:
    options, entry = summary["options"], summary.get("policy", {})
    policy, file = _policy(folder, summary) if entry else None, entry.get("file")
    hashes, start = dict(summary.get("inputs", {})), options.get("start")
    for name in (file, f"{start} (start)" if f"{start} (start)" in hashes else start):
        hashes.pop(name, None)
    return Memory(
        name=str(folder) if folder.name else "the earlier run",
        reading_options={
            option.name: options[option.name] for option in MARKET_READING if option.name in options
        },
        policy=policy,
        policy_stated=bool(summary["policy_stated"]),
        reading=summary.get("reading"),
        reporting=dict(summary["report"]),
        hashes=frozenset(hashes.values()),
        fingerprint=summary.get("fingerprint"),
        policy_lost=(file or "a policy") if entry and policy is None else None,
        old_warnings=summary.get("old_warnings"),
    )


def _policy(folder: Path, summary: Mapping[str, Any]) -> Policy | None:
    """Return the folder's copy unless that was edited, or else the rules in the summary."""
    entry = summary["policy"]
    ways: list[tuple[Any, Path]] = []
    copy = folder / Path(entry.get("copy") or POLICY_FILE).name
    with suppress(OSError):
        if file_hash(copy) == summary["outputs"].get(copy.name, entry.get("sha256")):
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
