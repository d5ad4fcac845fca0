"""An object of the federate's own, and a table of those of others."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar, cast

from . import _native
from ._classes import instance_of
from ._events import Event, Retraction
from ._waiting import complete

T = TypeVar("T")


def _value(cls: type[T] | None, values: dict[str, Any]) -> T:
    return cast(T, values) if cls is None else instance_of(cls, values)


class Owned(Generic[T]):
    """An object that this federate updates. Change its `value`, and call `update`.

    It answers late joiners by itself, and a restore brings back what it had sent by the save.
    """

    def __init__(self, native: _native.Owned, name: str, cls: type[T] | None, value: T) -> None:
        self.name = name
        self._native = native
        self._class = cls
        self._value = value
        self._restores = 0

    @property
    def value(self) -> T:
        """Its dataclass or dict. A restore replaces that, so keep no reference to it."""
        restores = self._native.restores()
        if restores != self._restores:
            self._value = _value(self._class, self._native.values())
            self._restores = restores
        return self._value

    @value.setter
    def value(self, value: T) -> None:
        self._restores = self._native.restores()
        self._value = value

    async def update(self, *, at: float | None = None, tag: bytes | str = b"") -> Retraction | None:
        """Sends the attributes that have changed and that it still owns."""
        return await complete(self._native.update(self.value, at, tag))

    async def hand_over(self) -> None:
        """Offers all that it owns, and waits until others have taken it with `Table.take_over`."""
        return await complete(self._native.hand_over())

    def __repr__(self) -> str:
        return f"Owned({self.name!r}, {self.value!r})"


@dataclass(slots=True)
class Change(Generic[T]):
    """What one event has done to a table. `value` is the object after it, or before its removal."""

    kind: Literal["Added", "Updated", "Removed"]
    name: str
    value: T
    time: float | None
    attributes: list[str]


class Rows(Mapping[str, T]):
    """The reading side of a table."""

    def __init__(self, native: _native.Table, cls: type[T] | None) -> None:
        self._native = native
        self._class = cls

    def __getitem__(self, name: str) -> T:
        values = self._native.get(name) if isinstance(name, str) else None
        if values is None:
            raise KeyError(name)
        return _value(self._class, values)

    def __iter__(self) -> Iterator[str]:
        return iter(self._native.names())

    def __len__(self) -> int:
        return len(self._native.names())

    def __repr__(self) -> str:
        return f"Table({dict(self)!r})"


class Table(Rows[T]):
    """The current state of other federates' objects of one class, by name.

    An object appears once it has a value for each field that is not optional.
    """

    async def apply(self, events: Event | Iterable[Event]) -> list[Change[T]]:
        """Follows a grant's events, or one event. Give it all that the federate gets."""
        given = [events] if isinstance(events, Event) else list(events)
        if not all(hasattr(event, "_native") for event in given):
            raise TypeError("events: those that a federate returned are needed, and no copies")
        changes: list[Any] = await complete(self._native.apply([event._native for event in given]))
        return [
            Change(kind, name, _value(self._class, values), time, attributes)
            for kind, name, values, time, attributes in changes
        ]

    async def take_over(self, name: str) -> Owned[T]:
        """Acquires the table's attributes of an object, and goes on from its values."""
        value = self[name]
        return Owned(await complete(self._native.take_over(name)), name, self._class, value)
