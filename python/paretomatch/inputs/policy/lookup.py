"""The columns that a policy names, looked up in a market."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, islice

import numpy as np

from paretomatch._support.arrays import among, distinct, gather, stretches
from paretomatch._support.errors import Question, suggestion
from paretomatch._support.notices import Answer, Topic
from paretomatch._support.spelling import nearest, rare_slips
from paretomatch._support.types import Indices
from paretomatch._support.words import listing
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.columns.schemas import policy_meaning
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.policy.keys import policy_fault
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import Fact, Order, Policy
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask, times_used
from paretomatch.tabular.values.numbers import MISSING, error_cause
from paretomatch.tabular.values.yes_no import says_no, says_yes

BLANKS = MISSING | {"", "-", "none"}
_MOST_TEXTS = 5_000
_COMPARISONS = 50_000
_OTHER_TABLES = ("students", "schools", "applications")


def values_in(text: str) -> list[str]:
    """Return the values that a cell lists."""
    keys = map(value_key, text.split(";"))
    return list(dict.fromkeys(key for key in keys if key and key not in MISSING))


class Lookup:
    """Finds a market's text columns for a policy, and collects the faults where one is missing."""

    def __init__(
        self, data: MarketData, policy: Policy, log: Log, headers: Sequence[str] = ()
    ) -> None:
        self.data, self.policy, self.log, self._headers = data, policy, log, headers
        self._columns = {
            table: {policy_meaning(name): column for name, column in columns.items()}
            for table, columns in data.text_columns.items()
        }
        self.sites = self._sites()

    def fault(self, key: str, cause: str) -> None:
        """Note a problem with one key of the policy."""
        self.log.problems.add(policy_fault(self.policy.name, key, cause))

    def tell(self, topic: Topic, key: str, sentence: str) -> None:
        """Warn about one key of the policy."""
        self.log.tell(topic, str(policy_fault(self.policy.name, key, sentence)), self.policy.name)

    def ask(self, key: str, cause: str, *answers: Answer, as_before: Answer) -> None:
        """Ask about one key of the policy, unless that was done for another variant."""
        question = Question(*policy_fault(self.policy.name, key, cause)).answered_by(
            answers, as_before
        )
        if all(each.options != question.options for each in self.log.questions):
            self.log.questions.append(question)

    def ask_about_slips(self, column: Column, known: Iterable[str], loss: str) -> None:
        """Ask about each value in a column that is nearly one of the `known` ones."""
        spelt = {value_key(each): each for each in known}
        uses: Counter[str] = Counter()
        for text, count in times_used(column).items() if len(column.texts) <= _MOST_TEXTS else ():
            uses.update(dict.fromkeys(values_in(text), count))
        for rare, meant in rare_slips({key: uses[key] for key in uses if key not in BLANKS}, spelt):
            if rare not in spelt:
                self.ask_about_value(column, rare, spelt[meant], loss)

    def ask_about_value(self, column: Column, value: str, meant: str, loss: str) -> None:
        """Ask whether a value, which a cell may list among others, stands for another."""
        for code in distinct(column.codes).tolist():
            if value in values_in(text := column.texts[code]):
                parts = [meant if value_key(part) == value else part for part in text.split(";")]
                index = int((column.codes == code).argmax())
                self.log.ask_if_meant(f"{loss}. Is it {meant!r}?", column, index, ";".join(parts))

    def ask_about_schools(self, column: Column, unknown: Iterable[str], loss: str) -> None:
        """Ask about each value that names no school of the match, but nearly does."""
        names = [*self.school_register.ids, *self.school_register.names.values()]
        for value in islice(unknown, max(_COMPARISONS // len(names), 1)):
            if meant := nearest(value, names[:_COMPARISONS]):
                self.ask_about_value(column, value, meant, loss)

    def get(self, name: str, table: str) -> Column | None:
        """Return a table's column, if it has it."""
        return self._columns.get(table, {}).get(policy_meaning(name))

    def need(self, key: str, name: str, *tables: str) -> dict[str, Column]:
        """Return a column from each of `tables` that has it; none having it is a fault."""
        found = {table: column for table in tables if (column := self.get(name, table))}
        for column in found.values():
            self._refuse_errors(column)
        if not found:
            elsewhere = [table for table in _OTHER_TABLES if self.get(name, table)]
            headers = self._headers
            hint = f"; it is in {listing(elsewhere)}" if elsewhere else suggestion(name, headers)
            hint = (
                hint or f"; the columns are {listing(list(dict.fromkeys(headers))[:40]) or 'none'}"
            )
            self.fault(key, f"there is no column {name!r} in {listing(tables, 'or')}{hint}")
        return found

    def _refuse_errors(self, column: Column) -> None:
        if column.mentions(b"#"):
            wrong = column.where(error_cause)
            self.log.fault(column, wrong, lambda i: error_cause(column.text(i)) or "", "error")

    def yes(self, column: Column) -> Mask:
        """Return which rows say yes. A blank is no."""
        yes = column.where(says_yes)
        no = column.where(lambda text: says_no(text) or text.strip().lower() in BLANKS)
        cause = "must be yes or no; to test for other values, give the fact a list with is"
        self.log.fault(column, ~yes & ~no, cause)
        return yes

    @cached_property
    def school_keys(self) -> list[str]:
        """Each school's id in the form in which cells are compared: see `value_key`."""
        keys = {each: value_key(str(each)) for each in self.data.school_ids}
        return [keys[school] for school in self.data.schools]

    @cached_property
    def school_names(self) -> dict[int, str]:
        """The names that schools have beside their ids, by index among the ids."""
        column = self._columns.get("schools", {}).get(policy_meaning("school_name"))
        position = {each: index for index, each in enumerate(self.data.school_ids)}
        named = (
            ((each, column.text(at)) for at, each in enumerate(self.data.schools)) if column else ()
        )
        return {position[each]: name for each, name in named if name.strip()}

    @cached_property
    def school_register(self) -> SchoolRegister:
        """Finds a school among the ids by its id or its name."""
        ids = list(map(str, self.data.school_ids))
        register = SchoolRegister("school", ids, "the schools table")
        register.names = self.school_names
        return register

    @cached_property
    def order_of_school(self) -> Indices:
        """For each school, the index of the policy's order that it follows."""
        found = np.zeros(len(self.data.schools), dtype=np.int32)
        for at, order in enumerate(self.policy.orders[1:], 1):
            known, chosen = self.log.problems.count, self._schools_of(order)
            if len(both := np.flatnonzero(chosen & (found > 0))):
                school, other = self.data.school_name(both[0]), found[both[0]]
                self.fault(order.key[:-1], f"school {school} is in variants[{other}] too")
            if not chosen.any() and self.log.problems.count == known:
                self.tell(Topic.IDLE_RULE, order.key[:-1], "is not applied: it has no school")
            found[chosen] = at
        return found

    def _schools_of(self, order: Order) -> Mask:
        if isinstance(fact := order.schools, Fact):
            column = self.need(f"{order.key}column", fact.column, "schools").get("schools")
            nowhere = np.zeros(len(self.data.schools), dtype=bool)
            return self.says(f"{order.key}is", fact, column)[0] if column else nowhere
        register, ids = self.school_register, set()
        for text in fact:
            if (index := register.index_of(text)) is None:
                near = suggestion(text, [*register.ids, *register.names.values()])
                self.fault(f"{order.key}schools", f"there is no school {text!r}{near}")
            else:
                ids.add(self.data.school_ids[index])
        return np.array([school in ids for school in self.data.schools], dtype=bool)

    def says(self, key: str, fact: Fact, *columns: Column) -> list[Mask]:
        """Return which rows of each column say yes, or have one of the fact's values."""
        if fact.values is None:
            return list(map(self.yes, columns))
        wanted = set(map(value_key, fact.values))
        present = {
            value for column in columns for text in column.texts for value in values_in(text)
        }
        for column in columns:
            self.ask_about_slips(
                column, fact.values, f"does not count for {key} in {self.policy.name}"
            )
        for value in (
            value for value in fact.values if columns and value_key(value) not in present
        ):
            near = suggestion(value, present - wanted)
            self.tell(Topic.IDLE_RULE, key, f"no cell of {fact.column} has {value!r}{near}")
        return [c.where(lambda text: not wanted.isdisjoint(values_in(text))) for c in columns]

    def _sites(self) -> list[str]:
        """Return each school's site as a value: its id, unless the policy's column names one."""
        column = (
            self.need("site", self.policy.site, "schools").get("schools")
            if self.policy.site
            else None
        )
        if column is None:
            return self.school_keys
        named = (value_key(column.text(at)) for at in range(len(self.school_keys)))
        return [
            own if site in BLANKS else site
            for site, own in zip(named, self.school_keys, strict=True)
        ]


def overlap(
    left: Sequence[Collection[str]],
    left_codes: Indices,
    right: Sequence[Collection[str]],
    right_codes: Indices,
) -> Mask:
    """Return for each pair of codes whether their two collections have a value in common."""
    numbers = {value: at for at, value in enumerate(dict.fromkeys(chain(*right)))}
    if all(len(values) <= 1 for values in (*left, *right)):
        one, other = (
            np.array(
                [numbers.get(next(iter(each)), none) if each else none for each in side], np.int32
            )
            for side, none in ((left, -1), (right, -2))
        )
        found = np.empty(len(left_codes), dtype=bool)
        for part in stretches(len(found)):
            found[part] = gather(one, left_codes[part]) == gather(other, right_codes[part])
        return found
    held = [numbers[value] * len(right) + code for code, each in enumerate(right) for value in each]
    known = [[numbers[value] for value in values if value in numbers] for values in left]
    sizes = np.array(list(map(len, known)), dtype=np.int32)
    flat, starts = (
        np.array([n for each in known for n in each], dtype=np.int64),
        np.cumsum(sizes) - sizes,
    )
    found, rows = np.zeros(len(left_codes), dtype=bool), np.flatnonzero((sizes > 0)[left_codes])
    # Most cells have one value, so each pass takes the next value of those that have more.
    for position in range(int(sizes.max(initial=0))):
        rows = rows[(sizes > position)[left_codes[rows]]] if position else rows
        keys = flat[starts[left_codes[rows]] + position] * len(right) + right_codes[rows]
        found[rows] |= among(keys, held)
    return found
