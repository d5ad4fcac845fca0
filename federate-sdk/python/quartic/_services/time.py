"""Time management."""

from collections.abc import Iterable

from .._classes import Class, select
from .._events import Grant, Order, Retraction
from .member import Member


class TimeServices(Member):
    @property
    def time(self) -> float:
        """The last time that was granted. It is an `int` if the federation's times are."""
        return self._look_up("time")

    async def enable_time_regulation(self, lookahead: float) -> float:
        """Lets this federate send in timestamp order and hold others. Returns its time."""
        return await self._call("enable_time_regulation", lookahead)

    async def enable_paced_regulation(self, lookahead: float) -> float:
        """The same, with a bound that follows the federation's real-time clock."""
        return await self._call("enable_paced_regulation", lookahead)

    async def disable_time_regulation(self) -> None:
        """Stops holding others."""
        return await self._call("disable_time_regulation")

    async def enable_time_constrained(self) -> float:
        """Lets this federate receive in timestamp order. Returns its time."""
        return await self._call("enable_time_constrained")

    async def disable_time_constrained(self) -> None:
        """Stops waiting for others."""
        return await self._call("disable_time_constrained")

    async def enable_asynchronous_delivery(self) -> None:
        """Lets messages in receive order arrive between advances too."""
        return await self._call("enable_asynchronous_delivery")

    async def disable_asynchronous_delivery(self) -> None:
        """Holds messages in receive order until the next advance."""
        return await self._call("disable_asynchronous_delivery")

    async def advance_to(self, time: float) -> Grant:
        """Waits for a grant of this time. After a cancellation, the same call goes on waiting."""
        return await self._wait("advance_to", time)

    async def advance_to_available(self, time: float) -> Grant:
        """The same, but more messages with this timestamp may come later."""
        return await self._wait("advance_to_available", time)

    async def advance_to_next_message(self, limit: float) -> Grant:
        """Advances to the next timestamped message, or to `limit` if none comes before."""
        return await self._wait("advance_to_next_message", limit)

    async def advance_to_next_message_available(self, limit: float) -> Grant:
        """The same, but more messages with the granted timestamp may come later."""
        return await self._wait("advance_to_next_message_available", limit)

    async def flush_queue(self, limit: float) -> Grant:
        """Takes every queued message at once, and advances as far as is safe."""
        return await self._wait("flush_queue", limit)

    async def grant(self) -> Grant | None:
        """Waits for the advance that was cancelled or restored.

        Without one it gives `None`. Test with `is None`, since a grant without events is false too.
        """
        return await self._call("grant")

    async def enable_run_ahead(self, span: float) -> None:
        """Lets it be granted advances without a round trip, at most `span` ahead of the RTI."""
        return await self._call("enable_run_ahead", span)

    async def modify_lookahead(self, lookahead: float) -> None:
        """Sets the lookahead. A shorter one takes effect as time advances."""
        return await self._call("modify_lookahead", lookahead)

    async def lookahead(self) -> float:
        """The lookahead that is in effect."""
        return await self._call("lookahead")

    async def galt(self) -> float | None:
        """The greatest available logical time, if any other federate regulates."""
        return await self._call("galt")

    async def lits(self) -> float | None:
        """The least timestamp that a message can still have."""
        return await self._call("lits")

    async def clock(self) -> float | None:
        """The federation's real-time clock, if it has one."""
        return await self._call("clock")

    async def retract(self, retraction: Retraction) -> None:
        """Takes back a timestamped send."""
        return await self._call("retract", retraction)

    async def change_attribute_order(
        self, name: str, attributes: Iterable[str], order: Order
    ) -> None:
        """Sets the order in which this federate sends these attributes of an object."""
        return await self._call("change_attribute_order", name, attributes, order)

    async def change_default_attribute_order(
        self, cls: Class, attributes: Iterable[str], order: Order
    ) -> None:
        """Sets that order for the objects that it comes to own."""
        return await self._call("change_default_attribute_order", select(cls, attributes), order)

    async def change_interaction_order(self, cls: Class, order: Order) -> None:
        """Sets the order in which this federate sends an interaction class."""
        return await self._call("change_interaction_order", select(cls).name, order)
