"""Read-only containers for markets and results."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class FrozenDict(dict[_Key, _Value]):
    """A dict that cannot be changed, so `json` and frame libraries still accept it."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; dict(mapping) makes a copy that is not")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class Frozen:
    """Refuses assignment to attributes. Subclasses fill `__dict__`, as `cached_property` does."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")


def frozen(mapping: Mapping[_Key, Any]) -> FrozenDict[_Key, Any]:
    """Return a read-only copy of a mapping and of the mappings in it."""
    return FrozenDict((k, frozen(v) if isinstance(v, Mapping) else v) for k, v in mapping.items())


def thawed(value: Any) -> Any:
    """Return nested mappings and tuples as plain dictionaries and lists."""
    if isinstance(value, Mapping):
        return {key: thawed(each) for key, each in value.items()}
    return list(map(thawed, value)) if isinstance(value, tuple) else value
