"""An outcome in brief: summary.json, and the lines that are printed."""

import copy
from collections.abc import Collection, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from paretomatch._native import __version__
from paretomatch._support.words import counted, listing, printable, yes_no
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.registry import (
    MECHANISMS,
    METHODS,
    columns_read,
    libraries,
)
from paretomatch.model.data import MarketData
from paretomatch.model.fingerprint import fingerprint
from paretomatch.model.names import school_labels
from paretomatch.model.optional_columns import MINIMUM
from paretomatch.model.outcome import Outcome
from paretomatch.model.source import Source
from paretomatch.report.choices import as_submitted, favoured, short_of_minimums
from paretomatch.report.families import splits
from paretomatch.report.other_rules import other_rules
from paretomatch.report.policy_words import extra_purposes
from paretomatch.report.seating import seating_figures
from paretomatch.report.tables.changes import round_figures
from paretomatch.report.tables.waivers import consent_figures

FORMAT_VERSION = 1
_CLOSED_NAMED = 10

SAME_STUDENTS = "An improvement seats the same students and leaves every school the same size."
CAUTION = (
    "Deferred acceptance is strategy-proof, but no improvement step is: a family could in "
    "principle gain by misreporting its list."
)


def summary(outcome: Outcome) -> dict[str, Any]:
    """Return the figures, verdicts, options and input hashes."""
    data, lottery = outcome.market, "drawn" if outcome.lottery.own_numbers is None else "supplied"
    options = {**outcome.options, "lottery": lottery, "start": outcome.start}
    read = columns_read(outcome.options)
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "libraries": libraries(METHODS[outcome.method]),
        "students": len(data.students),
        "schools": len(data.school_ids),
        "applications": len(data.school),
        "unassigned": outcome.verdict.unassigned,
        "better_off": outcome.better_off,
        "worse_off": outcome.worse_off,
        "places_gained": outcome.change.places_gained,
        "stable": outcome.verdict.stable,
        "student_optimal": outcome.verdict.student_optimal,
        "proven_best": outcome.proven_best,
        "gain": outcome.gain,
        "bound": outcome.bound,
        "gap": outcome.gap,
        "cut_short": outcome.cut_short,
        "stopped_by": outcome.found.stopped_by,
        "method": outcome.method,
        "objective": outcome.objective,
        "seed": outcome.lottery.seed,
        **options_and_inputs(data, outcome.source, options, read),
        "warnings": [notice.text for notice in outcome.all_notices()],
        "mechanism": outcome.mechanism,
        "stable_with_consent": outcome.verdict.stable_with_consent,
        **consent_figures(outcome),
        **mechanism_figures(outcome),
        **policy_entry(data),
        **district_figures(outcome),
        **({"round": round_figures(outcome)} if data.is_later_round else {}),
        "reading": stored_reading(outcome.source),
        "policy_stated": outcome.source.policy_stated,
        "fingerprint": fingerprint(outcome.source.before_round or data, read),
        **_tie_figures(outcome),
        **_closing_figures(outcome),
        **(seating._asdict() if (seating := seating_figures(outcome)) else {}),
    }


def _closing_figures(outcome: Outcome) -> dict[str, Any]:
    if outcome.data.too_small is None:
        return {}
    closed = map(outcome.data.school_name, np.flatnonzero(outcome.data.closed).tolist())
    return {"closed": list(closed), "closing_proven": outcome.closing_proven}


def _closing_lines(outcome: Outcome) -> Iterator[str]:
    if outcome.data.too_small is None:
        return
    names = list(compress(school_labels(outcome.data), outcome.data.closed))
    more = [f"{len(names) - _CLOSED_NAMED:,} more"] if len(names) > _CLOSED_NAMED else []
    line = f"Closed as too small: {printable(listing(names[:_CLOSED_NAMED] + more)) or 'none'}."
    proven = outcome.closing_proven
    yield line if proven is None else f"{line} Proven the best choice: {yes_no(proven)}."


def _tie_figures(outcome: Outcome) -> dict[str, int]:
    if not outcome.market.sizes_vary:
        return {}
    return {
        "newly_seated": outcome.newly_seated,
        "made_room": outcome.made_room,
        "optimality_undecided": outcome.verdict.undecided,
    }


def options_and_inputs(
    data: MarketData, source: Source, options: Mapping[str, Any], read: Collection[tuple[str, str]]
) -> dict[str, Any]:
    """Return a summary's options and input hashes. `read` are the optional columns that count."""
    return {
        "options": copy.deepcopy({**options, **source.options}),
        "inputs": dict(source.hashes) or {"market": data.content_hash(read)},
        **(data.stakes.entries() if data.stakes else {}),
    }


def stored_reading(source: Source) -> dict[str, Any]:
    """Return the reading without the notices' texts, which quote students' cells."""
    reading = source.reading.to_dict()
    for notice in reading["notices"]:
        del notice["text"]
    return reading


def mechanism_figures(outcome: Outcome) -> dict[str, int]:
    """Return the counts that only a mechanism without stability brings."""
    mechanism, figures = MECHANISMS[outcome.mechanism], {}
    if not mechanism.promises.stable:
        figures["overridden"] = outcome.verdict.overridden()
    if MINIMUM in mechanism.columns and outcome.market.text_column(*MINIMUM):
        short = short_of_minimums(outcome)
        figures |= {"below_minimum": int((short > 0).sum()), "short_of_minimums": int(short.sum())}
    return figures


def policy_entry(data: MarketData) -> dict[str, Any]:
    """Return a market's policy and its hash, if it has one."""
    if not data.policy.is_stated:
        return {}
    policy = data.policy
    file = policy.path and policy.name
    return {"policy": {"file": file, "sha256": policy.hash, "rules": copy.deepcopy(policy.content)}}


def district_figures(outcome: Outcome) -> dict[str, int]:
    """Return the counts that only guarantees, families and placing bring."""
    rules, figures = outcome.market.rules, {}
    if rules.policy.has_extra_seats:
        figures["extra_seats"] = int(outcome.verdict.extra_seats().sum())
    if rules.families is not None:
        figures |= splits(rules.families, outcome.verdict.schools)._asdict()
    if outcome.verdict.placed is not None:
        figures["placed"] = int(outcome.verdict.placed.sum())
    return figures


def summary_text(outcome: Outcome) -> str:
    """Return the main figures and verdicts as a few lines."""
    students, verdict = len(outcome.data.students), outcome.verdict
    lines = [
        f"{students - verdict.unassigned:,} of {counted(students, 'student')} assigned, "
        f"{verdict.unassigned:,} unassigned",
        *_gain_and_verdicts(outcome),
    ]
    if verdict.placed is not None:
        placed = counted(int(verdict.placed.sum()), "student")
        lines.insert(1, f"{placed} placed at a school that they did not list")
    if outcome.data.is_later_round:
        figures = round_figures(outcome)
        lines.insert(
            0,
            "Round {number}: {kept:,} kept their school, {moved_up:,} moved up, {newly_seated:,} "
            "who had none got one, {came:,} came and {left:,} left".format_map(figures),
        )
        lines[1:1] = _office_lines(figures)
    lines += (*_extra_seats(outcome), *_closing_lines(outcome))
    if outcome.seats_the_most and not outcome.proven_best:
        lines.append("It is proven that no exchange seats more, but not that the places are best.")
    elif outcome.bound is not None and not outcome.proven_best:
        lines.append(
            f"Gain {outcome.gain:,.6g} of at most {outcome.bound:,.6g}: gap {outcome.gap:.2%}"
        )
    if outcome.cut_short:
        cause = "the time limit" if outcome.found.stopped_by == "time_limit" else "Ctrl-C"
        lines.append(f"Cut short by {cause}: this is the best found so far.")
    lines += (*favoured(outcome), *other_rules(outcome), run_line(outcome))
    return "\n".join(lines)


def _office_lines(figures: Mapping[str, Any]) -> Iterator[str]:
    if lapsed := figures["lapsed"]:
        again = figures["lapsed_and_seated"]
        yield f"{counted(lapsed, 'offer')} lapsed; of those students, {again:,} got a new seat"
    if figures["admitted"]:
        yield f"{counted(figures['admitted'], 'student')} admitted on appeal"


def _extra_seats(outcome: Outcome) -> Iterator[str]:
    extra = outcome.verdict.extra_seats()
    if not extra.any():
        return
    over = int((outcome.verdict.sizes() - outcome.data.capacity).clip(0, extra).sum())
    purposes = extra_purposes(outcome.market)
    if over:
        yield f"{counted(over, 'extra seat')} over capacity, {purposes}"
    if within := int(extra.sum()) - over:
        where = "where a school's other seats are set aside"
        if outcome.data.limits is not None:  # These never go with reserves.
            where = "where a shared limit is full"
        yield f"{counted(within, 'extra seat')} {where}, {purposes}"


def run_line(outcome: Outcome) -> str:
    """Return a line that names the mechanism, the method, the objective and the seed."""
    seed = f"seed {outcome.lottery.seed}"
    method = f"{outcome.method}, objective {outcome.objective}, {seed}"
    if outcome.mechanism == DEFERRED_ACCEPTANCE.name:
        return f"Method {method}"
    stable = MECHANISMS[outcome.mechanism].promises.stable
    return f"Mechanism {outcome.mechanism}, {f'method {method}' if stable else seed}"


def _gain_and_verdicts(outcome: Outcome) -> Iterator[str]:
    verdict, stable = outcome.verdict, f"Stable: {yes_no(outcome.verdict.stable)}."
    if own := mechanism_figures(outcome):
        ranks = as_submitted(outcome.data, verdict.seats, verdict.ranks())
        first = np.count_nonzero(ranks == 1)
        yield f"{first:,} got their first choice; ranks sum to {ranks.sum():,}"
        if "below_minimum" in own and outcome.data.too_small is None:
            below = counted(own["below_minimum"], "school below its", "schools below their")
            short = counted(own["short_of_minimums"], "more student")
            yield f"{below} minimum" + (f"; {short} needed" if own["below_minimum"] else "")
        yield f"{stable} {counted(own['overridden'], 'student')} had a priority overridden."
        return
    if seating := seating_figures(outcome):
        yield from seating.lines()
    yield ("By exchanges after that: " if seating else "") + (
        f"{outcome.better_off:,} better off, {outcome.worse_off:,} worse off, "
        f"{counted(outcome.change.places_gained, 'place')} gained"
    )
    if outcome.newly_seated or outcome.made_room:
        seated = counted(outcome.newly_seated, "more student has", "more students have")
        room = f"; {outcome.made_room:,} made room by moving to a school that they like as much"
        yield f"{seated} a seat{room}" if outcome.made_room else f"{seated} a seat"
    if consent := consent_figures(outcome):
        yield (
            f"{stable} Stable with consent: {yes_no(verdict.stable_with_consent)}. "
            f"{counted(consent['waiving'], 'student')} waived "
            f"{counted(consent['waivers'], 'claim')}."
        )
    else:
        yield (
            f"{stable} Student-optimal: {verdict.optimality}. "
            f"Proven best: {yes_no(outcome.proven_best)}."
        )


def caveats(outcome: Outcome) -> list[str]:
    """Return what to keep in mind about an improvement, as far as it applies to this one."""
    promises = outcome.promises
    said = {SAME_STUDENTS: promises.same_students, CAUTION: not promises.strategy_proof}
    sentences = [sentence for sentence in said if said[sentence] and outcome.better_off]
    if (mechanism := MECHANISMS[outcome.mechanism]).promises.strategy_proof:
        return sentences
    return [*(sentence for sentence in sentences if sentence != CAUTION), mechanism.honesty]
