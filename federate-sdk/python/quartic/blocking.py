"""The same names as in `quartic`, as calls that block: for scripts, threads and notebooks.

A wait releases the GIL, and Ctrl-C interrupts it. Federates that wait for each other need a
thread each.
"""

import functools
from collections.abc import Callable, Coroutine, Iterable, Iterator
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from . import _federate, _objects, _rti
from ._classes import HlaObject
from ._events import Event, Retraction
from ._waiting import block_on

__all__ = [
    "Federate",
    "Federation",
    "Owned",
    "Rti",
    "Table",
    "connect",
    "embedded",
    "join_from_env",
]

_Arguments = ParamSpec("_Arguments")
_T = TypeVar("_T")
_Made = TypeVar("_Made")
_Object = TypeVar("_Object", bound=HlaObject)


def _then(
    function: Callable[_Arguments, _T], finish: Callable[[_T], _Made]
) -> Callable[_Arguments, _Made]:
    """A function with the same signature and docstring, whose result goes through `finish`."""

    @functools.wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Made:
        return finish(function(*arguments, **keywords))

    return call


def _inner(
    method: Callable[Concatenate[Any, _Arguments], _T],
) -> Callable[Concatenate[Any, _Arguments], _T]:
    """A method that calls `method` on the asynchronous object inside."""

    @functools.wraps(method)
    def call(self: Any, /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _T:
        return method(self._inner, *arguments, **keywords)

    return call


def _blocking(
    method: Callable[Concatenate[Any, _Arguments], Coroutine[Any, Any, _T]],
) -> Callable[Concatenate[Any, _Arguments], _T]:
    return _inner(_then(method, block_on))


class Owned(Generic[_T]):
    """An object that this federate updates. See `quartic.Owned`."""

    def __init__(self, inner: _objects.Owned[_T]) -> None:
        self._inner = inner
        self.name = inner.name

    @property
    def value(self) -> _T:
        """Its dataclass or dict. A restore replaces that, so keep no reference to it."""
        return self._inner.value

    @value.setter
    def value(self, value: _T) -> None:
        self._inner.value = value

    def update(self, *, at: float | None = None, tag: bytes | str = b"") -> Retraction | None:
        """Sends the attributes that have changed and that it still owns."""
        return block_on(self._inner.update(at=at, tag=tag))

    hand_over = _blocking(_objects.Owned.hand_over)

    def __repr__(self) -> str:
        return repr(self._inner)


class Table(_objects.Rows[_T]):
    """The current state of other federates' objects. See `quartic.Table`."""

    def __init__(self, inner: _objects.Table[_T]) -> None:
        super().__init__(inner._native, inner._class)
        self._inner = inner

    def apply(self, events: Event | Iterable[Event]) -> list[_objects.Change[_T]]:
        """Follows a grant's events, or one event. Give it all that the federate gets."""
        return block_on(self._inner.apply(events))

    def take_over(self, name: str) -> Owned[_T]:
        """Acquires the table's attributes of an object, and goes on from its values."""
        return Owned(block_on(self._inner.take_over(name)))


_Async = _federate.Federate


class Federate:
    """A member of a federation execution. It resigns at the end of a `with` block."""

    def __init__(self, inner: _Async) -> None:
        self._inner = inner
        self.name = inner.name

    def __enter__(self) -> "Federate":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        block_on(self._inner._leave(error))

    def __repr__(self) -> str:
        return repr(self._inner)

    @property
    def time(self) -> float:
        """The last time that was granted. It is an `int` if the federation's times are."""
        return self._inner.time

    @property
    def handle(self) -> int:
        """The number by which events name this federate."""
        return self._inner.handle

    @property
    def seed(self) -> int:
        """A seed for random numbers, from the run's seed and this federate's name."""
        return self._inner.seed

    @property
    def time_type(self) -> str:
        """`HLAfloat64Time` or `HLAinteger64Time`."""
        return self._inner.time_type

    def events(self) -> Iterator[Event]:
        """Each event as it comes, until this federate has resigned."""
        while (event := block_on(self._inner._next_unless_resigned())) is not None:
            yield event

    @overload
    def own(self, name: str, value: _Object) -> Owned[_Object]: ...

    @overload
    def own(self, name: str, value: dict[str, Any], class_name: str) -> Owned[dict[str, Any]]: ...

    def own(self, name: str, value: Any, class_name: Any = None) -> Owned[Any]:
        """Publishes, registers an object, and sends its first values."""
        return Owned(block_on(self._inner.own(name, value, class_name)))

    @overload
    def table(self, cls: type[_Object]) -> Table[_Object]: ...

    @overload
    def table(self, cls: str, attributes: Iterable[str] | None = None) -> Table[dict[str, Any]]: ...

    def table(self, cls: Any, attributes: Iterable[str] | None = None) -> Table[Any]:
        """A table of others' objects. It subscribes unless that is done, and asks for values."""
        return Table(block_on(self._inner.table(cls, attributes)))

    start = _blocking(_Async.start)
    resign = _blocking(_Async.resign)
    flush = _blocking(_Async.flush)
    status = _blocking(_Async.status)
    next_event = _blocking(_Async.next_event)
    try_next_event = _blocking(_Async.try_next_event)
    meet = _blocking(_Async.meet)
    await_federates = _blocking(_Async.await_federates)
    register_synchronization_point = _blocking(_Async.register_synchronization_point)
    synchronize = _blocking(_Async.synchronize)
    achieve = _blocking(_Async.achieve)

    save = _blocking(_Async.save)
    request_save = _blocking(_Async.request_save)
    saved = _blocking(_Async.saved)
    restore = _blocking(_Async.restore)
    restored = _blocking(_Async.restored)
    abort_save = _blocking(_Async.abort_save)
    abort_restore = _blocking(_Async.abort_restore)
    save_status = _blocking(_Async.save_status)
    restore_status = _blocking(_Async.restore_status)
    save_begun = _blocking(_Async.save_begun)
    save_complete = _blocking(_Async.save_complete)
    save_not_complete = _blocking(_Async.save_not_complete)
    request_restore = _blocking(_Async.request_restore)
    restore_complete = _blocking(_Async.restore_complete)
    restore_not_complete = _blocking(_Async.restore_not_complete)

    publish = _blocking(_Async.publish)
    unpublish = _blocking(_Async.unpublish)
    subscribe = _blocking(_Async.subscribe)
    unsubscribe = _blocking(_Async.unsubscribe)
    publish_directed = _blocking(_Async.publish_directed)
    unpublish_directed = _blocking(_Async.unpublish_directed)
    subscribe_directed = _blocking(_Async.subscribe_directed)
    unsubscribe_directed = _blocking(_Async.unsubscribe_directed)

    register = _blocking(_Async.register)
    update = _blocking(_Async.update)
    send = _blocking(_Async.send)
    decode = _inner(_Async.decode)
    delete = _blocking(_Async.delete)
    delete_locally = _blocking(_Async.delete_locally)
    reserve_name = _blocking(_Async.reserve_name)
    release_name = _blocking(_Async.release_name)
    reserve_names = _blocking(_Async.reserve_names)
    release_names = _blocking(_Async.release_names)
    request_object_update = _blocking(_Async.request_object_update)
    request_class_update = _blocking(_Async.request_class_update)
    change_attribute_transportation = _blocking(_Async.change_attribute_transportation)
    change_default_attribute_transportation = _blocking(
        _Async.change_default_attribute_transportation
    )
    change_interaction_transportation = _blocking(_Async.change_interaction_transportation)
    attribute_transportation = _blocking(_Async.attribute_transportation)
    interaction_transportation = _blocking(_Async.interaction_transportation)
    update_rate = _blocking(_Async.update_rate)

    acquire = _blocking(_Async.acquire)
    acquire_if_available = _blocking(_Async.acquire_if_available)
    begin_acquisition = _blocking(_Async.begin_acquisition)
    cancel_acquisition = _blocking(_Async.cancel_acquisition)
    divest = _blocking(_Async.divest)
    begin_divestiture = _blocking(_Async.begin_divestiture)
    confirm_divestiture = _blocking(_Async.confirm_divestiture)
    cancel_divestiture = _blocking(_Async.cancel_divestiture)
    divest_unconditionally = _blocking(_Async.divest_unconditionally)
    divest_if_wanted = _blocking(_Async.divest_if_wanted)
    deny_release = _blocking(_Async.deny_release)
    owner = _blocking(_Async.owner)
    owns = _blocking(_Async.owns)

    enable_time_regulation = _blocking(_Async.enable_time_regulation)
    enable_paced_regulation = _blocking(_Async.enable_paced_regulation)
    disable_time_regulation = _blocking(_Async.disable_time_regulation)
    enable_time_constrained = _blocking(_Async.enable_time_constrained)
    disable_time_constrained = _blocking(_Async.disable_time_constrained)
    enable_asynchronous_delivery = _blocking(_Async.enable_asynchronous_delivery)
    disable_asynchronous_delivery = _blocking(_Async.disable_asynchronous_delivery)
    advance_to = _blocking(_Async.advance_to)
    advance_to_available = _blocking(_Async.advance_to_available)
    advance_to_next_message = _blocking(_Async.advance_to_next_message)
    advance_to_next_message_available = _blocking(_Async.advance_to_next_message_available)
    flush_queue = _blocking(_Async.flush_queue)
    grant = _blocking(_Async.grant)
    enable_run_ahead = _blocking(_Async.enable_run_ahead)
    modify_lookahead = _blocking(_Async.modify_lookahead)
    lookahead = _blocking(_Async.lookahead)
    galt = _blocking(_Async.galt)
    lits = _blocking(_Async.lits)
    clock = _blocking(_Async.clock)
    retract = _blocking(_Async.retract)
    change_attribute_order = _blocking(_Async.change_attribute_order)
    change_default_attribute_order = _blocking(_Async.change_default_attribute_order)
    change_interaction_order = _blocking(_Async.change_interaction_order)

    region = _blocking(_Async.region)
    move_region = _blocking(_Async.move_region)
    create_region = _blocking(_Async.create_region)
    set_range_bounds = _blocking(_Async.set_range_bounds)
    commit_regions = _blocking(_Async.commit_regions)
    delete_region = _blocking(_Async.delete_region)
    range_bounds = _blocking(_Async.range_bounds)
    region_dimensions = _blocking(_Async.region_dimensions)
    associate_regions = _blocking(_Async.associate_regions)
    unassociate_regions = _blocking(_Async.unassociate_regions)

    model = _inner(_Async.model)
    object_class = _inner(_Async.object_class)
    attribute = _inner(_Async.attribute)
    interaction_class = _inner(_Async.interaction_class)
    parameter = _inner(_Async.parameter)
    dimension = _inner(_Async.dimension)
    federate_handle = _blocking(_Async.federate_handle)
    federate_name = _blocking(_Async.federate_name)
    object_handle = _blocking(_Async.object_handle)
    object_name = _blocking(_Async.object_name)
    known_class = _blocking(_Async.known_class)
    switch = _blocking(_Async.switch)
    set_switch = _blocking(_Async.set_switch)
    automatic_resign_action = _blocking(_Async.automatic_resign_action)
    set_automatic_resign_action = _blocking(_Async.set_automatic_resign_action)


def _join(joining: _rti.Joining) -> Federate:
    return Federate(block_on(joining.__aenter__()))


class Federation:
    """A federation execution, which need not exist yet. Get one from `Rti.federation`."""

    def __init__(self, inner: _rti.Federation) -> None:
        self._inner = inner
        self.name = inner.name

    def create_run(self, seed: int) -> "Federation":
        """Creates an execution with a unique name, which ends once nothing refers to it."""
        return Federation(block_on(self._inner.create_run(seed)))

    join = _then(_inner(_rti.Federation.join), _join)
    create = _blocking(_rti.Federation.create)
    destroy = _blocking(_rti.Federation.destroy)
    members = _blocking(_rti.Federation.members)
    status = _blocking(_rti.Federation.status)


class Rti:
    """An RTI in this process, or a connection to one. Its federates may share it."""

    def __init__(self, inner: _rti.Rti) -> None:
        self._inner = inner
        self.address = inner.address
        self.fingerprint = inner.fingerprint

    federation = _then(_inner(_rti.Rti.federation), Federation)
    federations = _blocking(_rti.Rti.federations)


embedded = _then(_rti.embedded, Rti)
connect = _then(_then(_rti.connect, block_on), Rti)
join_from_env = _then(_rti.join_from_env, _join)
