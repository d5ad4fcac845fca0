"""Federation management: starting, leaving, events and synchronization points."""

import contextlib
from collections.abc import AsyncIterator, Iterable
from typing import Any, Literal

from .._classes import Class, select
from .._events import Event
from .._hook import PickledState
from ..errors import Error, FederateNotExecutionMember
from .member import Member

ResignAction = Literal[
    "UnconditionallyDivestAttributes",
    "DeleteObjects",
    "CancelPendingOwnershipAcquisitions",
    "DeleteObjectsThenDivest",
    "CancelThenDeleteThenDivest",
    "NoAction",
]


def failure_cause(error: BaseException | None) -> str | None:
    """What the others are told of the exception that ends a `with` block, if that is a failure."""
    if error is None or (isinstance(error, SystemExit) and not error.code):
        return None
    return f"{type(error).__name__}: {error}".removesuffix(": ").encode(errors="replace").decode()


class FederationServices(Member):
    _has_resigned = False
    _state: PickledState | None = None

    async def start(
        self,
        *,
        publish: Iterable[Class] = (),
        subscribe: Iterable[Class] = (),
        regulating: float | None = None,
        constrained: bool = False,
        wait_for: Iterable[str] = (),
        wait_for_all: bool = False,
    ) -> Literal["OnTime", "Late", "Restarted"]:
        """Declares, sets the time policy, and waits until the named federates have done so too.

        `regulating` is the lookahead. `wait_for_all` waits for those that `quartic run` lists.
        """
        if isinstance(publish, str) or isinstance(subscribe, str):
            raise TypeError("publish and subscribe are lists of classes, not strings")
        published = [select(cls) for cls in publish]
        subscribed = [select(cls) for cls in subscribe]
        return await self._call(
            "start", published, subscribed, regulating, constrained, wait_for, wait_for_all
        )

    async def resign(self, action: ResignAction = "CancelThenDeleteThenDivest") -> None:
        """Leaves the execution, once all that it has sent has arrived."""
        had_resigned = self._has_resigned
        # Set first, since a reader on another thread may see the end before this returns.
        self._has_resigned = True
        try:
            await self._call("resign_with", action)
        except Exception:
            self._has_resigned = had_resigned
            raise
        self._release_state()

    def _release_state(self) -> None:
        """The collector cannot see a cycle through the extension, so this breaks it."""
        if self._state is not None:
            self._state.release()

    async def _leave(self, error: BaseException | None) -> None:
        if self._has_resigned:
            return
        cause = failure_cause(error)
        if cause is None:
            return await self.resign()
        # The user's exception matters more than one that follows from it.
        with contextlib.suppress(Error):
            await self._call("fail", cause)
        self._release_state()

    async def flush(self) -> None:
        """Waits until the RTI has taken all that was sent, and raises if it refused any."""
        return await self._call("flush")

    async def status(self) -> dict[str, Any]:
        """Where each federate is in time and who holds whom, as in `quartic status --json`."""
        return await self._call("status")

    async def next_event(self) -> Event:
        """Waits for the next event."""
        return await self._wait("next_event")

    async def try_next_event(self) -> Event | None:
        """The next event, if one has come."""
        return await self._wait("try_next_event")

    async def events(self) -> AsyncIterator[Event]:
        """Each event as it comes, until this federate has resigned."""
        while (event := await self._next_unless_resigned()) is not None:
            yield event

    async def _next_unless_resigned(self) -> Event | None:
        try:
            return await self.next_event()
        except FederateNotExecutionMember:
            if self._has_resigned:
                return None
            raise

    async def meet(self, label: str, federates: Iterable[str]) -> None:
        """Waits until each of the named federates has called this with the same label."""
        return await self._call("meet", label, federates)

    async def await_federates(self, federates: Iterable[str]) -> None:
        """Waits until each of the named federates has joined."""
        return await self._call("await_federates", federates)

    async def register_synchronization_point(
        self, label: str, *, among: Iterable[int] = (), tag: bytes | str = b""
    ) -> None:
        """Registers a point for all federates, or for those with these handles."""
        return await self._call("register_synchronization_point", label, among, tag)

    async def synchronize(self, label: str) -> list[int]:
        """Achieves a point, waits for the others, and returns those who failed."""
        return await self._call("synchronize", label)

    async def achieve(self, label: str, *, successfully: bool = True) -> None:
        """Achieves a point without waiting. `Synchronized` follows."""
        return await self._call("achieve", label, successfully)
