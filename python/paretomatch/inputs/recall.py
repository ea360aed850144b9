"""Reads today's records as an earlier run read its own, and says what differs from that run."""

import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problem, Problems, warn
from paretomatch._support.notices import Topic
from paretomatch._support.settings.options import Option, Settings, resolve, typed, with_answer
from paretomatch._support.words import listing
from paretomatch.inputs.assignment.given import Memory
from paretomatch.inputs.detect.files.catalogue import names_in
from paretomatch.inputs.left_out import read_as_before
from paretomatch.inputs.market import read_again, read_market, settings_of
from paretomatch.inputs.options import (
    FILES,
    IGNORE,
    LATEST,
    MARKET_READING,
    MUST_MATCH,
    ORDER,
    POLICY,
    PREFER_MATCH,
)
from paretomatch.inputs.policy.beside import policy_beside
from paretomatch.inputs.policy.parsing import read_policy
from paretomatch.inputs.reader import Context
from paretomatch.model.data import MarketData
from paretomatch.model.fingerprint import fingerprint
from paretomatch.model.policy.stated import Policy
from paretomatch.model.source import Source
from paretomatch.tabular.languages import folded
from paretomatch.tabular.options import COLUMNS

_KEYS_SHOWN = 6
_DECIDING = (
    *("student", "capacity", "priority", "score", "type"),
    *("lottery", "tickets", "eligible", "grade"),
)


def memory_of(data: MarketData, source: Source, reporting: Mapping[str, Any]) -> Memory:
    """Return the options and the policy of a run that was made in this process."""
    reading = source.reading.to_dict() if source.reading.tables else None
    policy = _policy_of(data)
    return Memory(
        "the earlier run", source.options, policy, source.policy_stated, reading, reporting
    )


def _policy_of(data: MarketData) -> Policy | None:
    return data.policy if data.policy.is_stated else None


def omitted_options(settings: Settings, memory: Memory, tables: object) -> dict[str, Any]:
    """Return the earlier run's reading options that `settings` lack, and that suit the `tables`."""
    earlier = resolve(MARKET_READING, memory.reading_options)
    found: dict[str, Any] = {}
    for option in (option for option in MARKET_READING if option not in (POLICY, COLUMNS, FILES)):
        now, before = settings[option], earlier[option]
        if isinstance(before, Mapping):
            found[option.name] = {key: before[key] for key in before if key not in now}
        elif option is IGNORE:
            wanted = _named_by(settings)
            kept = (
                n
                for n in before or ()
                if {folded(n), folded(n.partition(".")[2])}.isdisjoint(wanted)
            )
            found[option.name] = tuple(name for name in kept if name not in (now or ()))
        elif now is None and before is not None:
            found[option.name] = before
    ours = {key.rpartition(".")[2] for key in settings[COLUMNS]}
    theirs = set(filter(None, map(folded, settings[COLUMNS].values())))
    found[COLUMNS.name] = {
        key: header
        for key, header in earlier[COLUMNS].items()
        if key.rpartition(".")[2] not in ours and folded(header) not in theirs
        # These were meant for a table that the earlier run was given, not for the one it wrote.
        if not key.startswith("assignment.")
    }
    if isinstance(tables, Path) and (files := earlier[FILES].keys() - settings[FILES].keys()):
        here = {"", *map(folded, names_in(tables))}
        found[FILES.name] = {
            table: name
            for table, name in earlier[FILES].items()
            if table in files and (folded(name) in here or (tables / name).is_file())
        }
    if settings[POLICY] is None:
        found |= _omitted_policy(memory, tables)
    return {
        name: value for name, value in found.items() if value not in ({}, ()) or name == POLICY.name
    }


def _named_by(settings: Settings) -> set[str]:
    """Return the columns and files that options name, and which are therefore not ignored."""
    pairs = (settings[option].items() for option in (COLUMNS, FILES, MUST_MATCH, PREFER_MATCH))
    names = [name for own in pairs for pair in own if pair[1] for name in pair]
    policy = [settings[POLICY].name] if isinstance(settings[POLICY], Path) else []
    return set(map(folded, [*names, *settings[ORDER], *policy]))


def _omitted_policy(memory: Memory, tables: object) -> dict[str, Any]:
    """Return the earlier run's policy if this run lacks it and none lies beside the tables."""
    beside = isinstance(tables, Path) and policy_beside(tables)
    if beside and not memory.policy_stated:
        return {}
    if memory.policy_lost:
        cause = f"was made under {memory.policy_lost}, which is not there; pass it with --policy"
        raise InputError([Problem(cause, memory.name)])
    return {POLICY.name: memory.policy or {}} if memory.policy or beside else {}


def with_more(settings: Settings, more: Mapping[str, Any]) -> Settings:
    """Return the settings with the options from `omitted_options` added."""
    grown = (name for name in more if name != POLICY.name and settings.values[name])
    stated = {name: settings.values[name] for name in grown}
    return settings.updated(**with_answer(more, stated))


def as_flags(options: Mapping[str, Any]) -> Iterator[str]:
    """Yield reading options as they are typed."""
    for option in (option for option in MARKET_READING if option.name in options):
        if option is not POLICY:
            yield from typed(option.flag, options[option.name])
        else:
            policy = options[option.name]
            yield f"its policy, {policy.name}" if policy else "--policy none"


def read_after(
    path: Path,
    settings: Settings,
    context: Context,
    memory: Memory | None,
    every_rule: bool = False,
) -> tuple[MarketData, Source]:
    """Read an input. Options that `settings` omit are taken from the earlier run, if any."""
    if memory is not None:
        more = omitted_options(settings, memory, path)
        remembered = (*more.get(COLUMNS.name, ()), *more.get(IGNORE.name, ()))
        context = context._replace(
            spared={*context.spared, *remembered, *more.keys() & {LATEST.name}}
        )
        settings = with_more(settings, more)
    return read_as_before(partial(read_market, path, context=context), settings, memory, every_rule)


def recalled(
    data: MarketData, source: Source, memory: Memory | None, every_rule: bool = False
) -> tuple[MarketData, Source]:
    """Return the market as the earlier run would have read it, and warn of what still differs.

    A market that was built in Python has no tables to read again, so it stays as it is.
    For `every_rule`, see `read_as_before`.
    """
    if memory is None:
        return data, source
    settings, known = settings_of(source), set(source.reading.notices)
    if source.tables is not None:
        as_read = data, source

        def read(wanted: Settings) -> tuple[MarketData, Source]:
            return as_read if wanted.values == settings.values else read_again(as_read[1], wanted)

        remembered = with_more(settings, omitted_options(settings, memory, source.tables))
        data, source = read_as_before(read, remembered, memory, every_rule)
    texts = [*_policy_differences(data, source, memory), *_reading_differences(source, memory)]
    source = source.adding(*(Topic.CHANGED.notice(text) for text in texts))
    warn(notice for notice in source.reading.notices if notice not in known)
    return data, source


def difference(option: Option[Any], now: Any, before: Any, run: str) -> Iterator[str]:
    """Yield a sentence if an option has another value than an earlier run was given."""
    if None not in (now, before) and now != before:
        new, old = (listing(v) or "none" if isinstance(v, tuple) else v for v in (now, before))
        yield f"{option.flag} is {new!r} now, and was {old!r} for {run}"


def _policy_differences(data: MarketData, source: Source, memory: Memory) -> Iterator[str]:
    now, before = _policy_of(data), memory.policy
    if memory.policy_lost:
        return
    if now is None and before is not None:
        yield f"no policy is applied now, but {memory.name} was made under {before.name}"
    elif now is not None and before is None:
        yield f"{now.name} is applied now, but {memory.name} was made without a policy"
    elif now and before and (changes := list(_changed_keys(now.content, before.content))):
        more = [f"{len(changes) - _KEYS_SHOWN:,} more"] if len(changes) > _KEYS_SHOWN else []
        shown = "; ".join([*changes[:_KEYS_SHOWN], *more])
        yield f"{now.name} differs from the policy of {memory.name}: {shown}"
    remembered = isinstance(source.policy, Policy) or source.policy == {}
    if remembered and memory.policy_stated and isinstance(source.tables, Path):
        with suppress(InputError):
            file = policy_beside(source.tables)
            other = file and read_policy(file, Problems())
            if other and other.content != (now.content if now else None):
                advice = "to apply it, pass it with --policy"
                yield f"file {other.name} is not applied, as for {memory.name}; {advice}"


def _changed_keys(now: Any, before: Any, key: str = "") -> Iterator[str]:
    if isinstance(now, Mapping) and isinstance(before, Mapping):
        for name in dict.fromkeys((*now, *before)):
            yield from _changed_keys(now.get(name), before.get(name), f"{key}.{name}".lstrip("."))
    elif now != before:
        new, old = (json.dumps(each, ensure_ascii=False) for each in (now, before))
        if before is None or now is None:
            yield f"{key} = {new} is new" if before is None else f"{key} = {old} is gone"
        else:
            yield f"{key} is {new}, and was {old}"


def _reading_differences(source: Source, memory: Memory) -> Iterator[str]:
    now, before = settings_of(source), resolve(MARKET_READING, memory.reading_options)
    for option in (option for option in MARKET_READING if option not in (POLICY, IGNORE)):
        if isinstance(old := before[option], Mapping):
            for key in sorted(old.keys() & now[option].keys()):
                pairs = (f"{key}={each[key]}" for each in (now[option], old))
                yield from difference(option, next(pairs), next(pairs), memory.name)
        else:
            yield from difference(option, now[option], old, memory.name)
    if memory.reading is None or not source.reading.tables:
        return
    if (shape := memory.reading["shape"]) != source.reading.shape:
        today = source.reading.shape
        yield f"the lists are read as {today} now, and were read as {shape} for {memory.name}"
    new, old = _headers(source.reading.to_dict()), _headers(memory.reading)
    for meaning in (
        each for each in {**old, **new} if not new.get(each, set()) & old.get(each, set())
    ):
        here, there = (
            f"column {listing(map(repr, sorted(each[meaning])))}"
            if meaning in each
            else "no column"
            for each in (new, old)
        )
        yield f"{meaning} is read from {here} now, and was read from {there} for {memory.name}"


def _headers(reading: Mapping[str, Any]) -> dict[str, set[str]]:
    """Return the headers behind each meaning that decides who is who, and who comes first."""
    found: dict[str, set[str]] = {}
    for column in (column for table in reading["tables"] for column in table["columns"]):
        for meaning in {column["meaning"], *column["also"]}.intersection(_DECIDING):
            found.setdefault(meaning, set()).add(folded(column["header"]))
    return dict(sorted(found.items()))


def records_changed(
    data: MarketData, source: Source, memory: Memory, read: Collection[tuple[str, str]]
) -> bool:
    """Whether the records differ from the run's in a way that could change seats or waitlists."""
    now, before = (each and each.content for each in (_policy_of(data), memory.policy))
    if now != before and not source.policy_stated and not memory.policy_lost:
        return True
    policy = _policy_of(data)
    hashes = {each for each in source.hashes.values() if not policy or each != policy.hash}
    if not memory.hashes or hashes == memory.hashes:
        return False
    if memory.fingerprint is not None:
        # Releases before 0.4 hashed whole-number ids as numbers.
        return all(fingerprint(data, read, text) != memory.fingerprint for text in (True, False))
    return data.content_hash(read) not in memory.hashes
