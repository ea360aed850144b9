"""The rules to choose from, each with what it promises. They come from the registry."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from paretomatch.app.words import BY_AGREEMENT
from paretomatch.experiments.comparison.contenders import (
    IMPROVED,
    Contender,
    contenders_for,
    title_of,
)
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.first.least_ranks import LEAST_RANKS
from paretomatch.mechanisms.first.most_seated import MOST_SEATED
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.improve.none import UNCHANGED
from paretomatch.mechanisms.registry import MECHANISM, MECHANISMS, METHOD, METHODS
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import CONSENT

_FIRST = DEFERRED_ACCEPTANCE.name
_PLAINER = {
    IMPROVED: (
        "Seats go by any priorities, and then by lottery. After that, students exchange seats "
        "wherever that helps some and harms nobody."
    ),
    _FIRST: "Seats go by any priorities, and then by lottery. No seats are exchanged.",
    BY_CONSENT.name: (
        "Families who agree give up claims that could never get them a seat, so that more seats "
        "can be exchanged."
    ),
    LEAST_RANKS.name: (
        "As many as possible get a seat, and choices are as high as possible in total. It suits "
        "clubs and projects."
    ),
    MOST_SEATED.name: (
        "Between students with the same priority, seating as many as possible comes before the "
        "lottery. Some then get a lower choice."
    ),
}
_USUAL = (IMPROVED, _FIRST, LEAST_RANKS.name)


class Choice(NamedTuple):
    """One rule."""

    name: str
    title: str
    how_it_works: str
    promise: str
    is_usual: bool


def choices(data: MarketData) -> list[Choice]:
    """Return the rules that suit a market, the default first."""

    def choice(each: Contender) -> Choice:
        title, how = each.title, _PLAINER.get(each.name, each.how_it_works)
        # A comparison supposes that everyone agrees, which is another rule.
        title = BY_AGREEMENT if each.name == BY_CONSENT.name else title
        promises = MECHANISMS[each.mechanism].promises.then(METHODS[each.method].promises)
        kept = "Keeps every priority." if promises.stable else "Can go against a priority."
        return Choice(each.name, title, how, f"{kept} {each.honesty}", each.name in _USUAL)

    found = contenders_for(data, METHOD.default, closes_small=False)[0]
    asked = data.text_column(*CONSENT) is not None
    suited = (
        choice(contender) for contender in found if contender.name != BY_CONSENT.name or asked
    )
    return sorted(suited, key=lambda each: each.name != IMPROVED)


def left_out(data: MarketData) -> list[tuple[str, str]]:
    """Return the rules that do not suit a market, each with the reason."""
    reasons = contenders_for(data, METHOD.default, closes_small=False)[1]
    return [(title_of(name), why) for name, why in reasons.items()]


def chosen(settings: Mapping[str, Any]) -> str:
    """Return the rule that some settings stand for."""
    mechanism, method = settings.get(MECHANISM.name, _FIRST), settings.get(METHOD.name)
    if mechanism != _FIRST:
        return str(mechanism)
    return {UNCHANGED.name: _FIRST, _FIRST: _FIRST, BY_CONSENT.name: BY_CONSENT.name}.get(
        str(method), IMPROVED
    )


def settings_for(rule: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the changes that choose a rule. A hand-written method stays with its rule."""
    if rule == chosen(settings):
        return {}
    method = {_FIRST: UNCHANGED.name, BY_CONSENT.name: BY_CONSENT.name}.get(rule)
    return {
        MECHANISM.name: rule if rule in MECHANISMS and rule != _FIRST else None,
        METHOD.name: method,
    }
