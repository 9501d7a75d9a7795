"""Parameters as attributes, so that `model.sigma = 0.5` is checked and takes effect."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class overridable_property(Generic[Value]):
    """A property that gives way if a user's subclass sets an attribute of the same name."""

    def __init__(self, read: Callable[[Any], Value]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, owner: Any, cls: type | None = None) -> Value:
        return self if owner is None else self._read(owner)  # type: ignore[return-value]


def expose_parameters(cls: type, names: Iterable[str]) -> None:
    """Give `cls` a property for each name, which reads and replaces its `params`."""
    for name in names:
        setattr(cls, name, _parameter(name))


def _parameter(name: str) -> property:
    def read(owner: Any) -> Any:
        return getattr(owner.params, name)

    def write(owner: Any, value: Any) -> None:
        owner.params = owner.params.replace(**{name: value})

    return property(read, write, doc=f"`params.{name}`.")
