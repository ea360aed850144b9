"""Opens a folder of results again. Its verdicts are worked out anew, and not taken on trust."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.notices import Topic
from paretomatch._support.settings.run import Run
from paretomatch.inputs.assignment.decisions import News, own_rows
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.assignment.later_round import in_its_round
from paretomatch.inputs.assignment.summaries import origin_of_file
from paretomatch.inputs.assignment.upgrade import upgrade
from paretomatch.inputs.recall import recalled, records_changed
from paretomatch.inputs.stakes import with_stakes
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.fit import promises_for
from paretomatch.mechanisms.improve.consent import BY_CONSENT, WHO_CONSENTS
from paretomatch.mechanisms.registry import METHODS, SOLVING, columns_read, mechanism_of
from paretomatch.mechanisms.run import first_seats
from paretomatch.model.assignment.verdict import judge, placement_in
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import hold_lottery
from paretomatch.model.optional_columns import consenting
from paretomatch.model.outcome import Found, Outcome, Seating
from paretomatch.model.policy.later_round import Leaver
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import input_path

_ASSIGNMENT, _CHANGES = "assignment.csv", "changes.csv"


def read_outcome(folder: Any, data: MarketData, source: Source) -> tuple[Outcome, MarketData]:
    """See `Result.read`. Also return the market as the run read it."""
    with input_path(folder) as path:
        origin = origin_of_file(table := path / _ASSIGNMENT)
        if origin.memory is None:
            cause = f"has no {SUMMARY} of solve or update, so it is no folder of their results"
            raise InputError([Problem(cause, str(path))])
        summary = upgrade(json.loads((path / SUMMARY).read_bytes()), path)
        for file in (path / name for name in (_ASSIGNMENT, _CHANGES)):
            if (recorded := summary["outputs"].get(file.name)) and file_hash(file) != recorded:
                cause = "has been edited, so it is no longer that run's result; check takes it"
                raise InputError([Problem(cause, str(file))])
    data, source = recalled(data, source, origin.memory)
    if records_changed(data, source, origin.memory, columns_read(origin.options)):
        cause = "was made from other records, or under another policy; give the market as it was"
        raise InputError([Problem(cause, str(path))])
    today, found = in_its_round(data, source, table, None, News())
    if today.is_later_round:
        today = _with_comings_and_goings(today, path / _CHANGES, summary["round"])
        source = replace(source, before_round=data)
    # The numbers as they were applied, whatever the column holds now.
    stakes = {name: own.numbers for name, own in origin.stakes.items()}
    market = with_stakes(today if today.is_later_round else data, source, stakes)
    if own := market.stakes:
        stated = {
            n: each._replace(column=origin.stakes[n].column) for n, each in own.stated.items()
        }
        market = market.sharing_core(stakes=own._replace(stated=stated))
    outcome = _outcome(market, today, found, origin, summary)
    if any(getattr(outcome, name) != summary[name] for name in ("better_off", "worse_off")):
        raise InputError([Problem(f"does not agree with its {SUMMARY}", str(table))])
    told = {notice.text for notice in (*source.reading.notices, *outcome.lottery.notices)}
    notices = [Topic.OUTPUT.notice(text) for text in summary["warnings"] if text not in told]
    return replace(outcome, source=source, notices=tuple(notices)), data


def _with_comings_and_goings(data: MarketData, changes: Path, figures: Any) -> MarketData:
    rows = list(own_rows(changes, ("student", "change", "previous_school")))
    came = np.zeros(len(data.students), dtype=bool)
    came[[data.student_index(student) for student, change, _ in rows if change == "came"]] = True
    left = tuple(Leaver(student, school) for student, change, school in rows if change == "left")
    later = data.round._replace(came=came, left=left, previous_hash=figures.get("previous_sha256"))
    return data.sharing_core(later_round=later)


def _outcome(
    market: MarketData, today: MarketData, found: Given, origin: Origin, summary: Any
) -> Outcome:
    stored, mechanism = origin.options, mechanism_of(origin.options)
    options = {each.name: stored[each.name] for each in SOLVING if each.name in stored}
    options = {"mechanism": mechanism.name, **options}
    method, first = METHODS[summary["method"]], found.baseline or found.placement
    verdict = judge(today, found.placement, first.schools)
    if method is BY_CONSENT:
        verdict = replace(verdict, consenting=consenting(today, stored.get(WHO_CONSENTS.name)))
    proven = summary["proven_best"]
    verdict = replace(verdict, undecided=verdict.undecided and not proven)
    lottery = hold_lottery(today, stored["seed"], stored["tie_breaking"], stored["redraw"], 1)
    seating = None
    if "seated_bound" in summary:
        seats = first_seats(DEFERRED_ACCEPTANCE, lottery, Run(1))[1]
        deferred = today.seats_at(placement_in(today, today.core.schools_at(seats)).schools)
        seating = Seating(deferred, summary["seated_bound"])
    assert origin.memory is not None
    return Outcome(
        market=market,
        source=Source(),
        mechanism=mechanism.name,
        method=method.name,
        objective=summary["objective"],
        options=options,
        promises=promises_for(mechanism.promises.then(method.promises), mechanism, today),
        lottery=lottery.within(verdict.data),
        start=stored.get("start"),
        baseline=verdict.data.seats_at(first.schools),
        baseline_placement=first,
        found=Found(verdict.core_seats, [], summary["stopped_by"], proven, summary.get("bound")),
        verdict=verdict,
        notices=(),
        reporting=origin.memory.reporting,
        closing_proven=summary.get("closing_proven"),
        seating=seating,
    )
