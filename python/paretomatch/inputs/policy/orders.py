"""Reads a policy's orders of priority: the district's own, and its variants."""

from collections.abc import Iterator
from typing import Any

from paretomatch.inputs.policy.keys import ORDER_KEYS, KeyParser, is_number
from paretomatch.model.policy.stated import DISTANCE, Fact, Order, Step

MAX_POINTS = 30
MAX_VARIANTS = 1000
_DESCENDING = {"ascending": False, "asc": False, "descending": True, "desc": True}
_VARIANT_KEYS = ("name", "label", "schools", "column", "is", *ORDER_KEYS)


class OrderParser(KeyParser):
    """Reads a policy's orders of priority. Its facts must have been read first."""

    def orders(self, content: dict[str, Any]) -> tuple[Order, ...]:
        """Return the district's own order, and then each variant."""
        own, given = self._order(Order(), content), content.get("variants", [])
        if not isinstance(given, list) or len(given) > MAX_VARIANTS:
            cause = f"must be at most {MAX_VARIANTS:,} tables, each headed [[variants]]"
            self.fault("variants", cause)
            given = []
        return own, *(self._variant(f"variants[{n}]", v, own) for n, v in enumerate(given, 1))

    def _variant(self, key: str, value: Any, own: Order) -> Order:
        entry = self.table(key, value, _VARIANT_KEYS)
        if entry and not entry.keys() & {*ORDER_KEYS}:
            self.fault(key, "changes nothing; give it priorities, points, then_by or eligible")
        name, label = (self.text(f"{key}.{each}", entry.get(each)) for each in ("name", "label"))
        label = label or (name or "").replace("_", " ")
        schools = self._schools(key, entry)
        return self._order(own._replace(key=f"{key}.", label=label, schools=schools), entry)

    def _schools(self, key: str, entry: dict[str, Any]) -> tuple[str, ...] | Fact:
        if ("schools" in entry) == ("column" in entry):
            self.fault(key, "needs either schools, a list of ids, or column, a column of schools")
            return ()
        if "schools" in entry and "is" in entry:
            self.fault(f"{key}.is", "only goes with column")
        if isinstance(entry.get("schools"), dict):
            key = f"{key}.schools"
            entry = {"column": ""} | self.table(key, entry["schools"], ("column", "is"))
        elif "schools" in entry:
            return self.texts(f"{key}.schools", entry["schools"])
        values = self.texts(f"{key}.is", entry["is"]) if "is" in entry else None
        column = self.text(f"{key}.column", entry["column"])
        return Fact("column", "", column, values) if column else ()

    def _order(self, order: Order, entry: dict[str, Any]) -> Order:
        """Return `order`, with the keys that the entry states replacing its own."""
        key = order.key
        if "priorities" in entry:
            order = order._replace(priorities=self._classes(key, entry["priorities"]), points=None)
        if "points" in entry:
            if "priorities" in entry:
                self.fault(f"{key}points", "is the alternative to priorities; keep one")
            else:
                order = order._replace(priorities=None)
            order = order._replace(points=self._points(f"{key}points", entry["points"]))
        if "then_by" in entry:
            order = order._replace(then_by=tuple(self._steps(f"{key}then_by", entry["then_by"])))
        if "then_by_order" in entry:
            steps = self._directed(f"{key}then_by_order", order.then_by, entry["then_by_order"])
            order = order._replace(then_by=steps)
        if "eligible" in entry:
            # With true, a variant admits all where the district does not.
            fact = None if entry["eligible"] is True else entry["eligible"]
            order = order._replace(eligible=self.one_fact(f"{key}eligible", fact))
        return order

    def _classes(self, key: str, given: Any) -> tuple[tuple[str, ...], ...]:
        """Read the classes. A name that is not a fact may be a value of the priority column."""
        key += "priorities"
        if not isinstance(given, list):
            self.fault(key, f"must be a list of classes, best first, not {given!r}")
            return ()
        entries = (self.texts(f"{key}[{at}]", entry) for at, entry in enumerate(given, 1))
        return tuple(filter(None, entries))

    def _points(self, key: str, given: Any) -> dict[str, float]:
        found = {}
        for name, value in self.table(key, given).items():
            if not is_number(value):
                self.fault(f"{key}.{name}", f"must be a number, not {value!r}")
            elif self.fact_named(f"{key}.{name}", name):
                found[name] = value
        if len(found) > MAX_POINTS:
            self.fault(key, f"has more than the limit of {MAX_POINTS} facts")
            return {}
        return found

    def _steps(self, key: str, given: Any) -> Iterator[Step]:
        seen = set()
        for entry in given if isinstance(given, list) else [given]:
            stated = {"column": entry}
            if isinstance(entry, dict):
                stated = {"column": ""} | self.table(key, entry, ("column", "order", "publish"))
            if (name := self.text(key, stated["column"])) in seen:
                self.fault(key, f"lists {name} twice")
            elif name:
                seen.add(name)
                publish = self.switch(f"{key}.publish", stated.get("publish", name == DISTANCE))
                step = (Step(name, publish=publish),)
                yield from (
                    self._directed(f"{key}.order", step, stated["order"])
                    if "order" in stated
                    else step
                )

    def _directed(self, key: str, steps: tuple[Step, ...], given: Any) -> tuple[Step, ...]:
        listed = given if isinstance(given, list) else [given]
        words = [str(each).strip().lower() for each in listed]
        if not steps or not _DESCENDING.keys() >= {*words}:
            self.fault(key, 'must be "ascending" or "descending", and goes with then_by')
        elif len(words) != len(steps):
            example = ", ".join(['"descending"', *['"ascending"'] * (len(steps) - 1)])
            self.fault(key, f"needs an order for each entry of then_by, such as [{example}]")
        elif any(step.descending is not None for step in steps) and key == "then_by_order":
            self.fault(key, "is stated within then_by too; keep one")
        else:
            return tuple(
                s._replace(descending=_DESCENDING[w]) for s, w in zip(steps, words, strict=True)
            )
        return steps
