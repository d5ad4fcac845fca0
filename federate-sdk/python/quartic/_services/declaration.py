"""Declaration management."""

from collections.abc import Iterable

from .._classes import Class, select
from .._events import Order, Transportation
from .member import Member


def _names(classes: Iterable[Class] | None) -> list[str] | None:
    if isinstance(classes, str):
        raise TypeError(f"a list of classes is needed, not the string {classes!r}")
    return None if classes is None else [select(cls).name for cls in classes]


class DeclarationServices(Member):
    async def publish(self, cls: Class, attributes: Iterable[str] | None = None) -> None:
        """Publishes a class: the named attributes, or a dataclass's fields, or all."""
        return await self._call("publish", select(cls, attributes))

    async def unpublish(self, cls: Class, attributes: Iterable[str] | None = None) -> None:
        """Takes back what `publish` did with the same arguments."""
        return await self._call("unpublish", select(cls, attributes))

    async def subscribe(
        self,
        cls: Class,
        attributes: Iterable[str] | None = None,
        *,
        regions: Iterable[int] | None = None,
        passively: bool = False,
        rate: str | None = None,
        order: Order | None = None,
        transportation: Transportation | None = None,
    ) -> None:
        """Subscribes to a class: the named attributes, or a dataclass's fields, or all.

        `rate` names an update rate of the FOM. `order` and `transportation` ask for a weaker
        delivery than the sender's.
        """
        selection = select(cls, attributes)
        return await self._call(
            "subscribe", selection, regions, passively, rate, order, transportation
        )

    async def unsubscribe(
        self,
        cls: Class,
        attributes: Iterable[str] | None = None,
        *,
        regions: Iterable[int] | None = None,
    ) -> None:
        """Takes back what `subscribe` did with the same arguments."""
        return await self._call("unsubscribe", select(cls, attributes), regions)

    async def publish_directed(self, cls: Class, interactions: Iterable[Class]) -> None:
        """Lets this federate send these interactions to objects of a class."""
        return await self._call("publish_directed", select(cls).name, _names(interactions))

    async def unpublish_directed(
        self, cls: Class, interactions: Iterable[Class] | None = None
    ) -> None:
        """Takes back `publish_directed`, for these interactions or for all."""
        return await self._call("unpublish_directed", select(cls).name, _names(interactions))

    async def subscribe_directed(
        self, cls: Class, interactions: Iterable[Class], *, universally: bool = False
    ) -> None:
        """Asks for these interactions to its own objects of a class, or to all that it knows."""
        names = _names(interactions)
        return await self._call("subscribe_directed", select(cls).name, names, universally)

    async def unsubscribe_directed(
        self, cls: Class, interactions: Iterable[Class] | None = None
    ) -> None:
        """Takes back `subscribe_directed`, for these interactions or for all."""
        return await self._call("unsubscribe_directed", select(cls).name, _names(interactions))
