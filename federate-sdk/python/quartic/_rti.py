"""Reaching an RTI, and joining its federations."""

from collections.abc import Callable, Generator, Iterable
from os import PathLike
from typing import Any, Literal, NamedTuple

from . import _native
from ._classes import HlaClass
from ._declaration import Declaration
from ._federate import Federate
from ._hook import PickledState
from ._waiting import complete

Path = str | PathLike[str]
TimeType = Literal["HLAfloat64Time", "HLAinteger64Time"]


class _FederationSettings(NamedTuple):
    foms: Iterable[Path]
    declaration: Declaration
    time_type: TimeType | None
    mim: Path | None = None
    rounds: bool = False
    real_time: float | None = None
    edges: Iterable[tuple[str, str]] = ()


class _FederateSettings(NamedTuple):
    federate_type: str | None
    state: PickledState | None
    numpy: bool
    timeout: float | None
    observer: bool = False
    saves_by_hand: bool = False


class Joining:
    """A join. With `async with` the federate resigns at the end. After `await`, call `resign`."""

    def __init__(
        self, begin: Callable[[], _native.Call], state: PickledState | None, is_launched: bool
    ) -> None:
        self._begin = begin
        self._state = state
        self._is_launched = is_launched

    def __await__(self) -> Generator[Any, None, Federate]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Federate:
        self._federate = Federate(await complete(self._begin()), self._is_launched)
        self._federate._state = self._state
        return self._federate

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        await self._federate._leave(error)


class Federation:
    """A federation execution, which need not exist yet. Get one from `Rti.federation`."""

    def __init__(self, native: _native.Federation, timeout: float | None) -> None:
        self.name = native.name()
        self._native = native
        self._timeout = timeout

    def join(
        self,
        name: str,
        *,
        federate_type: str | None = None,
        state: object = None,
        numpy: bool = False,
        observer: bool = False,
        saves_by_hand: bool = False,
    ) -> Joining:
        """Joins, and first creates the execution if it has a FOM and does not exist.

        `state` goes into saves: a dict or an object, which a restore puts back in place, or a
        `SaveHook`. With `numpy`, arrays of numbers arrive as numpy arrays and not as lists. Saves
        do not count an `observer`. A federate that `saves_by_hand` answers `InitiateSave` itself.
        """
        hook = None if state is None else PickledState(state)
        settings = _FederateSettings(
            federate_type, hook, numpy, self._timeout, observer, saves_by_hand
        )
        return Joining(lambda: self._native.join(name, settings), hook, is_launched=False)

    async def create(self) -> None:
        """Creates the execution, which then outlives its members."""
        return await complete(self._native.create())

    async def create_run(self, seed: int) -> "Federation":
        """Creates an execution with a unique name, which ends once nothing refers to it."""
        return Federation(await complete(self._native.create_run(seed)), self._timeout)

    async def destroy(self) -> None:
        """Ends the execution, which must have no members."""
        return await complete(self._native.destroy())

    async def members(self) -> dict[str, str]:
        """The type of each federate by its name, in the order in which they joined."""
        return dict(await complete(self._native.members()))

    async def status(self) -> dict[str, Any]:
        """Where each federate is in time and who holds whom, as in `quartic status --json`."""
        return await complete(self._native.status())


class Rti:
    """An RTI in this process, or a connection to one. Its federates may share it."""

    def __init__(self, native: _native.Rti, timeout: float | None) -> None:
        self._native = native
        self._timeout = timeout
        listener = native.listener()
        self.address = listener[0] if listener else None
        self.fingerprint = listener[1] if listener else None

    def federation(
        self,
        name: str,
        *,
        foms: Iterable[Path] = (),
        classes: Iterable[type[HlaClass]] = (),
        time_type: TimeType | None = None,
        mim: Path | None = None,
        rounds: bool = False,
        real_time: float | None = None,
        edges: Iterable[tuple[str, str]] = (),
    ) -> Federation:
        """Names a federation, with the FOM files and the dataclasses that make up its model.

        `real_time` gives it a clock, which runs at that many units of logical time a second.
        `edges` give it a topology: each is a sender and a receiver, by name or by type.
        """
        declaration = Declaration(classes)
        settings = _FederationSettings(foms, declaration, time_type, mim, rounds, real_time, edges)
        return Federation(self._native.federation(name, settings), self._timeout)

    async def federations(self) -> dict[str, TimeType]:
        """The time type of each execution, by its name."""
        return dict(await complete(self._native.federations()))


def embedded(
    *,
    data: Path | None = None,
    listen: str | None = None,
    token: str | None = None,
    timeout: float | None = None,
) -> Rti:
    """Starts an RTI in this process.

    It keeps saves in the folder `data`, or else in memory. With `listen`, other processes and
    tools reach it at `Rti.address`. A federate's call that takes more than `timeout` seconds
    raises `TimedOut`, which says who holds it.
    """
    return Rti(_native.embedded(data, listen, token), timeout)


async def connect(
    address: str = "localhost",
    *,
    token: str | None = None,
    fingerprint: str | None = None,
    authority: Path | None = None,
    certificate: tuple[Path, Path] | None = None,
    timeout: float | None = None,
) -> Rti:
    """Connects to `quartic serve` at HOST or HOST:PORT.

    The server is trusted by its `fingerprint` or by an `authority`. `certificate` is this
    client's chain and key. What is not given comes from the environment, as for a Rust federate.
    """
    call = _native.connect(address, token, fingerprint, authority, certificate)
    return Rti(await complete(call), timeout)


def join_from_env(
    *,
    foms: Iterable[Path] = (),
    classes: Iterable[type[HlaClass]] = (),
    time_type: TimeType | None = None,
    edges: Iterable[tuple[str, str]] = (),
    federate_type: str | None = None,
    state: object = None,
    numpy: bool = False,
    timeout: float | None = None,
) -> Joining:
    """Connects and joins as `quartic run` says. Checkpoints keep its `state`."""
    federation = _FederationSettings(foms, Declaration(classes), time_type, edges=edges)
    hook = None if state is None else PickledState(state)
    federate = _FederateSettings(federate_type, hook, numpy, timeout)
    return Joining(lambda: _native.join_from_env(federation, federate), hook, is_launched=True)
