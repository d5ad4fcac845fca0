"""Ownership management."""

from collections.abc import Iterable

from .member import Member


class OwnershipServices(Member):
    async def acquire(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> list[str]:
        """Asks for attributes of an object, waits for their owners, and returns those it got."""
        return await self._call("acquire", name, attributes, tag)

    async def acquire_if_available(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> list[str]:
        """Takes those attributes that nobody owns or that are on offer, and returns them."""
        return await self._call("acquire_if_available", name, attributes, tag)

    async def begin_acquisition(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> None:
        """Asks for attributes without waiting. `Acquired` or `Unavailable` follows."""
        return await self._call("begin_acquisition", name, attributes, tag)

    async def cancel_acquisition(self, name: str, attributes: Iterable[str]) -> None:
        """Takes back a request for attributes."""
        return await self._call("cancel_acquisition", name, attributes)

    async def divest(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> list[str]:
        """Offers attributes, waits until others have taken them, and returns them."""
        return await self._call("divest", name, attributes, tag)

    async def begin_divestiture(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> None:
        """Offers attributes without waiting. `ConfirmationRequested` follows."""
        return await self._call("begin_divestiture", name, attributes, tag)

    async def confirm_divestiture(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> None:
        """Lets go of attributes, after `ConfirmationRequested`."""
        return await self._call("confirm_divestiture", name, attributes, tag)

    async def cancel_divestiture(self, name: str, attributes: Iterable[str]) -> None:
        """Takes back an offer of attributes."""
        return await self._call("cancel_divestiture", name, attributes)

    async def divest_unconditionally(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> None:
        """Lets go of attributes, whether or not anyone wants them."""
        return await self._call("divest_unconditionally", name, attributes, tag)

    async def divest_if_wanted(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> list[str]:
        """Lets go of those attributes that another has asked for, and returns them."""
        return await self._call("divest_if_wanted", name, attributes, tag)

    async def deny_release(
        self, name: str, attributes: Iterable[str], *, tag: bytes | str = b""
    ) -> None:
        """Refuses those who have asked for these attributes."""
        return await self._call("deny_release", name, attributes, tag)

    async def owner(self, name: str, attribute: str) -> int | None:
        """The handle of the federate that owns an attribute of an object, if any does."""
        return await self._call("owner", name, attribute)

    async def owns(self, name: str, attribute: str) -> bool:
        """Whether this federate owns an attribute of an object."""
        return await self._call("owns", name, attribute)
