"""Object management, with owned objects and tables."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, overload

from .._classes import Class, HlaClass, HlaInteraction, HlaObject, instance_of, select
from .._events import Receive, Reflect, Retraction, Transportation
from .._objects import Owned, Table
from .._waiting import complete
from .member import Member

Object = TypeVar("Object", bound=HlaObject)
Decoded = TypeVar("Decoded", bound=HlaClass)


class ObjectServices(Member):
    @overload
    async def own(self, name: str, value: Object) -> Owned[Object]: ...

    @overload
    async def own(
        self, name: str, value: dict[str, Any], class_name: str
    ) -> Owned[dict[str, Any]]: ...

    async def own(self, name: str, value: Any, class_name: str | None = None) -> Owned[Any]:
        """Publishes, registers an object, and sends its first values.

        The value is an `HlaObject`, or a dict with each attribute that it will ever send.
        """
        if isinstance(value, HlaObject) and class_name is None:
            cls = type(value)
            selection = select(cls)
        elif isinstance(value, dict) and class_name is not None:
            cls = None
            selection = select(class_name, value)
        else:
            raise TypeError("own takes an HlaObject, or a dict and the name of its class")
        return Owned(await complete(self._native.own(name, selection, value)), name, cls, value)

    @overload
    async def table(self, cls: type[Object]) -> Table[Object]: ...

    @overload
    async def table(
        self, cls: str, attributes: Iterable[str] | None = None
    ) -> Table[dict[str, Any]]: ...

    async def table(self, cls: Class, attributes: Iterable[str] | None = None) -> Table[Any]:
        """A table of others' objects. It subscribes unless that is done, and asks for values."""
        native: Any = await self._call("table", select(cls, attributes))
        return Table(native, None if isinstance(cls, str) else cls)

    async def register(
        self,
        cls: Class,
        name: str | None = None,
        *,
        regions: Mapping[str, Iterable[int]] | None = None,
    ) -> str:
        """Registers an object, and returns its name. `regions` are by attribute."""
        return await self._call("register", select(cls).name, name, regions or {})

    async def update(
        self,
        name: str,
        values: Mapping[str, Any] | HlaObject,
        *,
        at: float | None = None,
        tag: bytes | str = b"",
    ) -> Retraction | None:
        """Sends values of an object's attributes, with the timestamp `at`."""
        return await complete(self._native.update(name, values, at, tag))

    async def send(
        self,
        interaction: str | HlaInteraction,
        values: Mapping[str, Any] | None = None,
        *,
        at: float | None = None,
        tag: bytes | str = b"",
        to: str | None = None,
        regions: Iterable[int] | None = None,
    ) -> Retraction | None:
        """Sends an `HlaInteraction`, or a named class with its values. `to` names an object."""
        if isinstance(interaction, str):
            call = self._native.send(interaction, values or {}, at, tag, to, regions)
        elif isinstance(interaction, HlaInteraction) and values is None:
            call = self._native.send(interaction._hla_name, interaction, at, tag, to, regions)
        else:
            raise TypeError("send takes an HlaInteraction, or the name of a class and a dict")
        return await complete(call)

    def decode(self, event: object, cls: type[Decoded]) -> Decoded | None:
        """An update or an interaction as a dataclass, if it is of that class or one below."""
        selection = select(cls)
        kind = Reflect if selection.is_object else Receive
        if not isinstance(event, kind):
            return None
        is_of_class: bool = self._look_up("is_below", event.class_name, selection)
        return instance_of(cls, event.values) if is_of_class else None

    async def delete(
        self, name: str, *, at: float | None = None, tag: bytes | str = b""
    ) -> Retraction | None:
        """Deletes an object for everyone."""
        return await self._call("delete", name, at, tag)

    async def delete_locally(self, name: str) -> None:
        """Forgets another federate's object, which can then be discovered anew."""
        return await self._call("delete_locally", name)

    async def reserve_name(self, name: str) -> None:
        """Keeps an object name for this federate."""
        return await self._call("reserve_name", name)

    async def release_name(self, name: str) -> None:
        """Frees a reserved name."""
        return await self._call("release_name", name)

    async def reserve_names(self, names: Iterable[str]) -> list[str]:
        """Keeps several names, and returns those that were taken already."""
        return await self._call("reserve_names", names)

    async def release_names(self, names: Iterable[str]) -> None:
        """Frees several reserved names."""
        return await self._call("release_names", names)

    async def request_object_update(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> None:
        """Asks the owners of an object's attributes for their values."""
        return await self._call("request_object_update", name, attributes, tag)

    async def request_class_update(
        self,
        cls: Class,
        attributes: Iterable[str] | None = None,
        *,
        regions: Iterable[int] | None = None,
        tag: bytes | str = b"",
    ) -> None:
        """Asks for the values of all objects of a class, or of those in regions."""
        return await self._call("request_class_update", select(cls, attributes), regions, tag)

    async def change_attribute_transportation(
        self, name: str, attributes: Iterable[str], transportation: Transportation
    ) -> None:
        """Sets how this federate sends these attributes of an object."""
        return await self._call("change_attribute_transportation", name, attributes, transportation)

    async def change_default_attribute_transportation(
        self, cls: Class, attributes: Iterable[str], transportation: Transportation
    ) -> None:
        """Sets how it sends these attributes of the objects that it comes to own."""
        selection = select(cls, attributes)
        return await self._call(
            "change_default_attribute_transportation", selection, transportation
        )

    async def change_interaction_transportation(
        self, cls: Class, transportation: Transportation
    ) -> None:
        """Sets how this federate sends an interaction class."""
        name = select(cls).name
        return await self._call("change_interaction_transportation", name, transportation)

    async def attribute_transportation(self, name: str, attribute: str) -> Transportation:
        """How the owner sends an attribute of an object."""
        return await self._call("attribute_transportation", name, attribute)

    async def interaction_transportation(self, federate: int, cls: Class) -> Transportation:
        """How a federate sends an interaction class."""
        return await self._call("interaction_transportation", federate, select(cls).name)

    async def update_rate(self, name: str, attribute: str) -> float:
        """The rate at which this federate has subscribed to an attribute of an object."""
        return await self._call("update_rate", name, attribute)
