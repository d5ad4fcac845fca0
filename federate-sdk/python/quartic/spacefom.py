"""Early and late joiners of a federation that follows the Space Reference FOM.

`join` gives a `Participant`, and `join_blocking` the same with calls that block. Times are in
seconds. `quartic spacefom` can be the master.
"""

import contextlib
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar, overload

from . import _native, blocking
from ._classes import Class, HlaInteraction, HlaObject, Selection, instance_of, select
from ._events import Event
from ._rti import Federation
from ._services.federation import failure_cause
from ._waiting import block_on, complete
from .errors import Error, FederateNotExecutionMember

__all__ = [
    "AttitudeQuaternion",
    "BlockingParticipant",
    "DynamicalEntity",
    "Frame",
    "Freeze",
    "Participant",
    "PhysicalEntity",
    "ReferenceFrame",
    "Rotation",
    "State",
    "Translation",
    "join",
    "join_blocking",
]

_Object = TypeVar("_Object", bound=HlaObject)
Vector = tuple[float, float, float]
_ZERO = (0.0, 0.0, 0.0)


@dataclass
class Translation:
    """In metres and seconds, along the parent frame's axes."""

    position: Vector = _ZERO
    velocity: Vector = _ZERO


@dataclass
class AttitudeQuaternion:
    """A left transformation quaternion: `q v q*` takes a parent's vector to the child's axes."""

    scalar: float = 1.0
    vector: Vector = _ZERO


@dataclass
class Rotation:
    """The angular velocity is in radians a second, along its own axes."""

    attitude_quaternion: AttitudeQuaternion = field(default_factory=AttitudeQuaternion)
    angular_velocity: Vector = _ZERO


@dataclass
class State:
    """The FOM's `SpaceTimeCoordinateState`. `Participant.update` fills in the time."""

    translational_state: Translation = field(default_factory=Translation)
    rotational_state: Rotation = field(default_factory=Rotation)
    time: float = 0.0


@dataclass
class ReferenceFrame(HlaObject):
    """A frame, with its state in its parent. It has the name of its object."""

    name: str
    parent_name: str
    state: State = field(default_factory=State)


@dataclass
class PhysicalEntity(HlaObject):
    """Anything that has a place. It has the name of its object."""

    name: str
    parent_reference_frame: str
    state: State = field(default_factory=State)
    type: str | None = None
    status: str | None = None
    acceleration: Vector | None = None
    rotational_acceleration: Vector | None = None
    center_of_mass: Vector | None = None
    body_wrt_structural: AttitudeQuaternion | None = None


@dataclass
class DynamicalEntity(PhysicalEntity):
    """An entity with a mass. A force or a torque must come with its acceleration."""

    force: Vector | None = None
    torque: Vector | None = None
    mass: float | None = None
    mass_rate: float | None = None
    inertia: tuple[float, ...] | None = None
    inertia_rate: tuple[float, ...] | None = None


class Frame(NamedTuple):
    """A frame to compute. `time` counts from the epoch, and `scenario_time` from 1968-05-24."""

    time: float
    scenario_time: float
    events: list[Event]


class Freeze(NamedTuple):
    """All federates have completed their frames before this time, and have stopped."""

    time: float


class _Settings(NamedTuple):
    step: float
    owns: Mapping[str, Selection]
    needs: Mapping[str, Selection]
    publish: list[Selection]
    subscribe: list[Selection]
    phases: Iterable[str]
    module: bool
    timeout: float


class _Reader:
    """The calls that need no waiting."""

    def __init__(self, native: _native.Participant) -> None:
        self._native = native
        self.is_late, self.root_frame = native.start()

    @overload
    def get(self, name: str) -> dict[str, Any]: ...
    @overload
    def get(self, name: str, cls: type[_Object]) -> _Object: ...
    def get(self, name: str, cls: type[_Object] | None = None) -> dict[str, Any] | _Object:
        """The last values of an object that it has sent or received, as a dict or a dataclass."""
        values = self._native.get(name)
        return values if cls is None else instance_of(cls, values)

    def entities(self) -> list[PhysicalEntity]:
        """All entities of which it has the name, the frame and the state."""
        return [self.get(name, PhysicalEntity) for name in self._native.entities()]

    def transform(self, state: State, source: str, target: str) -> State:
        """Takes a state from one reference frame to another, as they are in the current frame."""
        translation, rotation = state.translational_state, state.rotational_state
        quaternion = (*rotation.attitude_quaternion.vector, rotation.attitude_quaternion.scalar)
        given = (translation.position, translation.velocity, quaternion, rotation.angular_velocity)
        position, velocity, (x, y, z, scalar), rate = self._native.transform(given, source, target)
        attitude = AttitudeQuaternion(scalar, (x, y, z))
        return State(Translation(position, velocity), Rotation(attitude, rate), state.time)


class Participant(_Reader):
    """A federate under the Space FOM's execution control. It makes one call at a time.

    `is_late` tells whether it is a late joiner, and `root_frame` is the root frame's name.
    """

    async def phase(
        self, name: str, *, send: Mapping[str, object] | None = None, receive: Iterable[str] = ()
    ) -> None:
        """Sends its objects' values for a phase of initialization, and waits for the others'."""
        return await complete(self._native.phase(name, send or {}, receive))

    async def next_step(self) -> Frame | Freeze | None:
        """Completes its frame, and waits for the next, for a freeze, or for the shutdown."""
        step: tuple[float, float, list[Event]] | float | None
        step = await complete(self._native.next_step())
        if isinstance(step, tuple):
            return Frame(*step)
        return None if step is None else Freeze(step)

    async def frames(self) -> AsyncIterator[Frame]:
        """Each frame up to the shutdown. It waits through freezes."""
        while step := await self.next_step():
            if isinstance(step, Frame):
                yield step

    async def update(self, name: str, values: HlaObject | Mapping[str, Any]) -> None:
        """Sends an object's values for the next frame."""
        return await complete(self._native.update(name, values))

    async def send(self, interaction: HlaInteraction) -> None:
        """Sends an interaction that arrives with the next frame."""
        return await complete(self._native.send(interaction._hla_name, interaction))

    async def request(self, mode: Literal["run", "freeze", "shutdown"]) -> None:
        """Asks the master for a mode."""
        return await complete(self._native.request(mode))

    async def _leave(self, error: BaseException | None) -> None:
        cause = failure_cause(error)
        # It has left already if a phase has failed. The user's exception matters more than ours.
        with contextlib.suppress(FederateNotExecutionMember if cause is None else Error):
            await complete(self._native.leave(cause))


class BlockingParticipant(_Reader):
    """A `Participant` whose calls block."""

    def __init__(self, inner: Participant) -> None:
        super().__init__(inner._native)
        self._inner = inner

    def frames(self) -> Iterator[Frame]:
        """Each frame up to the shutdown. It waits through freezes."""
        return (step for step in iter(self.next_step, None) if isinstance(step, Frame))

    phase = blocking._blocking(Participant.phase)
    next_step = blocking._blocking(Participant.next_step)
    update = blocking._blocking(Participant.update)
    send = blocking._blocking(Participant.send)
    request = blocking._blocking(Participant.request)


@contextlib.asynccontextmanager
async def join(
    federation: Federation,
    name: str,
    *,
    step: float,
    owns: Mapping[str, Class] | None = None,
    needs: Mapping[str, Class] | None = None,
    publish: Iterable[Class] = (),
    subscribe: Iterable[Class] = (),
    phases: Iterable[str] = (),
    module: bool = True,
    timeout: float = 60,
) -> AsyncIterator[Participant]:
    """Joins for the length of an `async with` block, with frames that last `step`.

    It registers the objects that it `owns` and waits for those that it `needs`, both given with
    their classes. Without `module`, the standard's classes must come from the federation's files.
    """
    settings = _Settings(
        step,
        {name: select(cls) for name, cls in (owns or {}).items()},
        {name: select(cls) for name, cls in (needs or {}).items()},
        [select(cls) for cls in publish],
        [select(cls) for cls in subscribe],
        phases,
        module,
        timeout,
    )
    participant = Participant(await complete(federation._native.join_space_fom(name, settings)))
    try:
        yield participant
    except BaseException as error:
        await participant._leave(error)
        raise
    await participant._leave(None)


@contextlib.contextmanager
def join_blocking(
    federation: blocking.Federation, name: str, **settings: Any
) -> Iterator[BlockingParticipant]:
    """Like `join` and with its settings, for a `with` block."""
    joining = join(federation._inner, name, **settings)
    participant = block_on(joining.__aenter__())
    try:
        yield BlockingParticipant(participant)
    except BaseException as error:
        block_on(joining.__aexit__(type(error), error, error.__traceback__))
        raise
    block_on(joining.__aexit__(None, None, None))
