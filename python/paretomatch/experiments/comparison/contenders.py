"""The contenders, which `compare` sets side by side, and what it counts of each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.types import Indices
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.improve.none import UNCHANGED
from paretomatch.mechanisms.registry import MECHANISMS, METHODS
from paretomatch.model.data import MarketData
from paretomatch.model.features import refused
from paretomatch.model.optional_columns import MINIMUM, minimums
from paretomatch.model.outcome import Outcome
from paretomatch.report.choices import GUARANTEED, ChoicesReceived, may_reorder, short_of_minimums

IMPROVED = "improved"
_WITH_EXCHANGES = "A family could in principle gain by another list."
_WITH_CONSENT = "With exchanges and everyone's consent"
_WITH_CLOSING = "Since small schools close, a list can also decide which schools run."
_WITH_FAMILIES = "The rules for siblings can make one child's list matter to another."


class Contender(NamedTuple):
    """One row of a comparison: a mechanism and a method, described for a school board."""

    name: str
    mechanism: str
    method: str
    title: str
    how_it_works: str
    honesty: str
    closes_small: bool = False

    @property
    def strategy_proof(self) -> bool:
        """Whether an honest list is always best."""
        promises = MECHANISMS[self.mechanism].promises
        return promises.then(METHODS[self.method].promises).strategy_proof and not self.closes_small


def contenders_for(
    data: MarketData, method: str, closes_small: bool
) -> tuple[list[Contender], dict[str, str]]:
    """Return the contenders for a market, deferred acceptance first, and why any are left out."""
    found, left_out = [], {}
    for mechanism in MECHANISMS.values():
        if undefined := refused(mechanism.name, data.features):
            left_out[mechanism.name] = f"it has no definition for {undefined}"
        elif MINIMUM in mechanism.columns and (fault := _fault_in_minimums(data)):
            left_out[mechanism.name] = f"it cannot use the minimum sizes: {fault}"
        else:
            words = mechanism.title, mechanism.how_it_works, mechanism.honesty
            found.append(Contender(mechanism.name, mechanism.name, UNCHANGED.name, *words))
    if data.policy.family:
        found[0] = found[0]._replace(honesty=f"{found[0].honesty} {_WITH_FAMILIES}")
    improved, by_consent = _improvements(method)
    if undefined := refused(BY_CONSENT.name, data.features):
        left_out[by_consent.name] = f"it has no definition for {undefined}"
    found[1:1] = [improved] if undefined else [improved, by_consent]
    if closes_small:
        found = [
            e._replace(honesty=f"{e.honesty} {_WITH_CLOSING}", closes_small=True) for e in found
        ]
    return found, left_out


def title_of(name: str) -> str:
    """Return the title of a contender that was left out."""
    return _WITH_CONSENT if name == BY_CONSENT.name else MECHANISMS[name].title


def _fault_in_minimums(data: MarketData) -> str | None:
    try:
        minimums(data)
    except InputError as error:
        return str(error.problems[0])
    return None


def _improvements(method: str) -> Iterator[Contender]:
    first = DEFERRED_ACCEPTANCE.name
    yield Contender(
        IMPROVED,
        first,
        method,
        "With exchanges",
        "After deferred acceptance, students trade seats wherever that helps some, harms nobody "
        "and goes against nobody's priority.",
        _WITH_EXCHANGES,
    )
    yield Contender(
        BY_CONSENT.name,
        first,
        BY_CONSENT.name,
        _WITH_CONSENT,
        "More exchanges follow, as every family agrees to waive claims that could never get it a "
        "seat. The gain falls fast when some refuse.",
        _WITH_EXCHANGES,
    )


SUBMITTED = "submitted_"
"""Prefix of the figures that refer to lists as handed in, where a policy reorders lists."""


def against(outcome: Outcome, plain: Outcome) -> Indices:
    """Return how far each student is above their school under `plain` deferred acceptance."""
    # Family rules can reorder a list, so both schools are looked up in the same one.
    after = plain.data.applications_to(outcome.verdict.schools)
    return plain.data.places_risen(plain.seats, after)


def counts(outcome: Outcome, risen: Indices, with_minimums: bool) -> dict[str, int]:
    """Return an outcome's figures. `risen` holds the places gained, as `against` returns them."""
    verdict, sections = outcome.verdict, outcome.sections
    missed = sections.short_of_floors(verdict) > 0
    waiting = sections.count(outcome.waiting.application) > 0
    got = ChoicesReceived.of(outcome, reordered=True)
    choice, (first, three, unassigned, _) = got.choice, got.measures()
    marked = {
        "first_choice": first,
        "first_three": three,
        "unassigned": unassigned,
        "better_off": risen > 0,
        "worse_off": risen < 0,
        "floors_missed": missed,
        "floors_missed_with_waiting": missed & waiting,
        "guaranteed_unlisted": choice == GUARANTEED,
    }
    figures = {name: int(np.count_nonzero(each)) for name, each in marked.items()}
    figures["overridden"] = verdict.overridden()
    if with_minimums:
        figures["short_of_minimums"] = int(short_of_minimums(outcome).sum())
    figures |= _ranks(choice)
    if may_reorder(outcome.data):
        got = ChoicesReceived.of(outcome)
        first, three, *_ = got.measures()
        own = {"first_choice": int(first.sum()), "first_three": int(three.sum())} | _ranks(
            got.choice
        )
        figures |= {SUBMITTED + name: count for name, count in own.items()}
    return figures


def _ranks(choice: Indices) -> dict[str, int]:
    ranks = np.bincount(choice[choice > 0]).tolist()
    return {f"rank_{rank}": count for rank, count in enumerate(ranks) if count}
