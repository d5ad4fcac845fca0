"""Save and restore."""

from .member import Member


class SaveServices(Member):
    async def save(self, label: str, *, at: float | None = None) -> None:
        """Saves the federation, now or at a logical time, and waits until it is saved."""
        if at is None:
            return await self._call("save", label)
        return await self._call("save_at", label, at)

    async def request_save(self, label: str, *, at: float | None = None) -> None:
        """Asks for a save without waiting for it."""
        return await self._call("request_save", label, at)

    async def saved(self, label: str) -> None:
        """Waits until a save that anyone has asked for is done."""
        return await self._call("saved", label)

    async def restore(self, label: str) -> None:
        """Puts the federation back to a save. The others' calls raise `errors.Restored`."""
        return await self._call("restore", label)

    async def restored(self) -> str:
        """Waits for a restore that another asks for, and returns its label."""
        return await self._call("restored")

    async def abort_save(self) -> None:
        """Fails the save that is in progress."""
        return await self._call("abort_save")

    async def abort_restore(self) -> None:
        """Fails the restore that is in progress."""
        return await self._call("abort_restore")

    async def save_status(self) -> dict[int, str]:
        """How far each federate is in a save."""
        return dict(await self._call("save_status"))

    async def restore_status(self) -> list[tuple[int, int | None, str]]:
        """Each federate's handle before and after a restore, and how far it is."""
        return await self._call("restore_status")

    async def save_begun(self) -> None:
        """Answers `InitiateSave`, in a federate that saves by hand."""
        return await self._call("save_begun")

    async def save_complete(self) -> None:
        """Says that this federate has saved its state."""
        return await self._call("save_complete")

    async def save_not_complete(self, cause: str) -> None:
        """Says that this federate could not save its state."""
        return await self._call("save_not_complete", cause)

    async def request_restore(self, label: str) -> None:
        """Asks for a restore, and waits only until that is accepted."""
        return await self._call("request_restore", label)

    async def restore_complete(self) -> None:
        """Answers `InitiateRestore`, once this federate has restored its state."""
        return await self._call("restore_complete")

    async def restore_not_complete(self, cause: str) -> None:
        """Says that this federate could not restore its state."""
        return await self._call("restore_not_complete", cause)
