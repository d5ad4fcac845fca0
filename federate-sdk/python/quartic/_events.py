"""What comes to a federate unasked. The extension makes these with their fields in order."""

from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

from . import _native

Order = Literal["Receive", "Priority", "Causal", "Timestamp"]
Transportation = Literal["Reliable", "BestEffort"]


class Retraction(NamedTuple):
    """What a timestamped send is retracted by."""

    sender: int
    serial: int
    time: float


class Event:
    """A callback of the RTI. Use `match` to tell its kind."""

    __slots__ = ("_native",)
    _native: _native.Event

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


class Grant(list[Event]):
    """The events up to a granted time, in order."""

    time: float
    optimistic_time: float
    """After `flush_queue`, the time up to which the queue was flushed. Otherwise `time`."""


@dataclass(slots=True, match_args=False)
class Discover(Event):
    """An object of a subscribed class has become known."""

    name: str
    class_name: str
    producer: int


@dataclass(slots=True, match_args=False)
class _Message(Event):
    time: float | None
    tag: bytes
    sender: int
    order: Order
    sent_order: Order
    transportation: Transportation
    retraction: Retraction | None


@dataclass(slots=True, match_args=False)
class Reflect(_Message):
    """New values of an object's attributes."""

    name: str
    class_name: str
    values: dict[str, Any]
    regions: list[dict[str, range]]


@dataclass(slots=True, match_args=False)
class Receive(_Message):
    """An interaction. If it is directed, `name` is its object's."""

    name: str | None
    class_name: str
    values: dict[str, Any]
    regions: list[dict[str, range]]


@dataclass(slots=True, match_args=False)
class Remove(_Message):
    """An object has been deleted."""

    name: str


@dataclass(slots=True, match_args=False)
class Retract(Event):
    """A message that has been delivered is taken back."""

    retraction: Retraction


@dataclass(slots=True, match_args=False)
class _Notice(Event):
    name: str
    attributes: list[str]
    tag: bytes


@dataclass(slots=True, match_args=False)
class ProvideUpdate(_Notice):
    """Another federate asks for these values. An `Owned` object answers by itself."""


@dataclass(slots=True, match_args=False)
class ReleaseRequested(_Notice):
    """Another federate wants these attributes. Call `divest_if_wanted` or `deny_release`."""


@dataclass(slots=True, match_args=False)
class Offered(_Notice):
    """These attributes can be acquired."""


@dataclass(slots=True, match_args=False)
class ConfirmationRequested(_Notice):
    """Another federate wants what `begin_divestiture` offered. Call `confirm_divestiture`."""


@dataclass(slots=True, match_args=False)
class Acquired(_Notice):
    """This federate now owns these attributes."""


@dataclass(slots=True, match_args=False)
class Unavailable(_Notice):
    """The owner has not released these attributes."""


@dataclass(slots=True, match_args=False)
class Scope(Event):
    """These attributes have come into scope, or left it."""

    name: str
    attributes: list[str]
    in_scope: bool


@dataclass(slots=True, match_args=False)
class AttributeRelevance(Event):
    """Whether anyone wants updates of these attributes, and at which rate."""

    name: str
    attributes: list[str]
    relevant: bool
    rate: str | None


@dataclass(slots=True, match_args=False)
class ObjectClassRelevance(Event):
    """Whether anyone subscribes to a published object class."""

    class_name: str
    relevant: bool


@dataclass(slots=True, match_args=False)
class InteractionRelevance(Event):
    """Whether anyone subscribes to a published interaction class."""

    class_name: str
    relevant: bool


@dataclass(slots=True, match_args=False)
class Announce(Event):
    """A synchronization point has been registered."""

    label: str
    tag: bytes


@dataclass(slots=True, match_args=False)
class Synchronized(Event):
    """All have achieved a point. `failed` has those who did so unsuccessfully."""

    label: str
    failed: list[int]


@dataclass(slots=True, match_args=False)
class FederateLost(Event):
    """A federate has gone without resigning, or has failed."""

    federate: int
    name: str
    reason: str


@dataclass(slots=True, match_args=False)
class Restored(Event):
    """The federation is back at a save."""

    label: str


@dataclass(slots=True, match_args=False)
class InitiateSave(Event):
    """A federate that saves by hand is to save its state now."""

    label: str
    time: float | None


@dataclass(slots=True, match_args=False)
class Saved(Event):
    """A save has succeeded."""

    label: str


@dataclass(slots=True, match_args=False)
class NotSaved(Event):
    """A save has failed."""

    label: str
    reason: str
    cause: str


@dataclass(slots=True, match_args=False)
class RestoreBegun(Event):
    """A restore has begun."""

    label: str


@dataclass(slots=True, match_args=False)
class InitiateRestore(Event):
    """A federate that saves by hand is to restore its state now. `federate` is its new handle."""

    label: str
    federate: int


@dataclass(slots=True, match_args=False)
class NotRestored(Event):
    """A restore has failed."""

    label: str
    reason: str
    cause: str
