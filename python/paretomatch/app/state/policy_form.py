"""Edits a policy's file. Its comments stay, and so does any key that the form does not know."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import Comment

from paretomatch._support.errors import InputError
from paretomatch._support.words import listing
from paretomatch.app.state.conditions import Conditions, Fact, in_words, names_a_sibling
from paretomatch.app.state.folder import Folder
from paretomatch.model.policy.stated import DISTANCE, EXTRA, OPEN, SIBLING_OFFERED
from paretomatch.school.market import Market
from paretomatch.tabular.languages import folded

Who = Sequence[Fact | str]
"""Whom a rule is for: new facts, or names of existing ones. Values of a column are alternatives."""


class PolicyForm:
    """A policy while it is being changed."""

    def __init__(self, folder: Folder, text: str | None = None) -> None:
        self.folder = folder
        self.document: Any = folder.document(folder.policy_name) if text is None else _parsed(text)

    def save(self, keeping: bool = False) -> None:
        """Write it if the tables can be read under it. With `keeping`, the old one is kept."""
        name, text = self.folder.policy_name, tomlkit.dumps(self.document)
        Market.read(self.folder.root, config=self.folder.config(), policy=self.document.unwrap())
        if keeping:
            self.folder.keep_earlier(name)
        self.folder.write(name, text.encode())

    def add_priority(self, who: Who, label: str = "") -> None:
        """Add a class after those that there are."""
        name = self._fact(who, label)
        if "priorities" not in self.document:
            self.document["priorities"] = []
        self.document["priorities"].append(name)

    def move_up(self, at: int) -> None:
        """Swap a class with the one before it."""
        classes = self._list("priorities", at)
        if at:
            classes[at - 1], classes[at] = classes[at].unwrap(), classes[at - 1].unwrap()

    def add_reserve(self, who: Who, seats: int | str, exclusive: bool, label: str = "") -> None:
        """Set seats aside. They come before the open ones, which makes them a minimum."""
        fact, reserves = self._fact(who, label), self.document.get("reserves", tomlkit.aot())
        names = [reserve["name"] for reserve in reserves]
        name = _unused(fact, {*names, OPEN, EXTRA})
        words = label or self.document.get("facts", {}).get(fact, {}).get("label") or fact
        entry = tomlkit.table() if reserves.is_aot() else tomlkit.inline_table()
        entry.update({"name": name, "label": str(words), "for": fact, "seats": seats})
        entry.update({"exclusive": True} if exclusive else {})
        reserves.insert(names.index(OPEN) if OPEN in names else len(names), entry)
        if "reserves" not in self.document:
            self.document["reserves"] = reserves

    def remove(self, key: str, at: int) -> None:
        """Remove an entry of `priorities` or `reserves`."""
        entries = self._list(key, at)
        # A comment above the next table is stored as the end of this one.
        body = entries[at].value.body if entries.is_aot() else ()
        comments = "".join(item.as_string() for _, item in body if isinstance(item, Comment))
        if entries.is_aot() and "#" in entries[at].trivia.indent:
            # An earlier removal left these above this one.
            comments = entries[at].trivia.indent + comments
        del entries[at]
        if comments and at < len(entries):
            entries[at].trivia.indent = comments + entries[at].trivia.indent
        elif comments:
            last = entries[-1] if entries else self.document
            for line in comments.splitlines():
                last.add(tomlkit.comment(line.strip().removeprefix("#").strip()))
        if not entries:
            del self.document[key]

    def _list(self, key: str, at: int) -> Any:
        if key not in ("priorities", "reserves") or not 0 <= at < len(self.document.get(key, ())):
            raise InputError("that rule is no longer there")
        return self.document[key]

    def _fact(self, who: Who, label: str) -> str:
        """Return the name of one fact that combines all of `who`, adding any new facts."""
        values: dict[str, list[str]] = {}
        for each in (each for each in who if isinstance(each, dict) and "is" in each):
            values.setdefault(each["column"], []).extend(each["is"])
        parts = [each for each in who if isinstance(each, str) or "is" not in each]
        parts += [{"column": column, "is": own} for column, own in values.items()]
        if not parts:
            raise InputError("tick whom the rule is for")
        own_label = label if len(parts) == 1 else ""
        names = [
            e if isinstance(e, str) else self._define(e, own_label or in_words(e)) for e in parts
        ]
        if len(names) == 1:
            return names[0]
        facts = self.document.get("facts", {})
        labels = (str(facts.get(name, {}).get("label", name)) for name in names)
        return self._define({"all": names}, label or listing(labels))

    def _define(self, fact: Fact, label: str) -> str:
        if "facts" not in self.document:
            self.document["facts"] = tomlkit.table()
        facts = self.document["facts"]
        for name, known in facts.unwrap().items():
            if known == fact | {"label": label}:
                return str(name)
        stem = re.sub(r"[^a-z0-9]+", "_", folded(label))[:40].strip("_") or "group"
        name, entry = _unused(stem, {*facts, SIBLING_OFFERED}), tomlkit.inline_table()
        entry.update(fact | {"label": label})
        facts[name] = entry
        return name


def _parsed(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text.replace("\r\n", "\n"))
    except (ValueError, RecursionError, tomlkit.exceptions.TOMLKitError) as error:
        raise InputError(f"the text is not valid TOML: {error}") from None


def _unused(name: str, taken: set[str]) -> str:
    return next(each for n in count(1) if (each := name + (f"_{n}" if n > 1 else "")) not in taken)


class Recipe(NamedTuple):
    """A usual order of priority, filled in with a market's own columns."""

    title: str
    classes: Sequence[Fact]
    by_distance: bool = False

    def start(self, form: PolicyForm) -> None:
        """Put it in place of the policy's order of priority."""
        for key in ("priorities", "points", "then_by", "then_by_order"):
            form.document.pop(key, None)
        for fact in self.classes:
            form.add_priority([fact])
        if self.by_distance:
            form.document["then_by"] = DISTANCE


def recipes(conditions: Conditions) -> list[Recipe]:
    """Return the ready-made rules whose columns the tables have."""
    facts = [fact for own in conditions.by_column.values() for fact in own]
    siblings = list(filter(names_a_sibling, facts))[:1]
    zone, far = [fact for fact in facts if "same" in fact][:1], conditions.has_distances
    possible = (
        (Recipe("Siblings first, then the lottery", siblings), siblings),
        (
            Recipe("Siblings first, then the zone, then the lottery", siblings + zone),
            siblings and zone,
        ),
        (Recipe("The zone first, then the lottery", zone), zone and not siblings),
        (Recipe("Siblings first, then whoever lives nearest", siblings, True), siblings and far),
        (Recipe("Whoever lives nearest comes first", [], True), far),
    )
    return [recipe for recipe, fits in possible if fits]
