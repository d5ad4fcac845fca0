"""A federate's own state in saves."""

import pickle
from typing import Any, Protocol, runtime_checkable


@runtime_checkable
class SaveHook(Protocol):
    """Hands a federate's state to a save, and takes it back. Both run inside one of its waits."""

    def save(self, label: str) -> Any:
        """Returns the state, which is pickled. An exception fails the save."""

    def restore(self, label: str, state: Any) -> None:
        """Takes back what `save` returned."""


class PickledState:
    """What the extension calls. It saves a hook's state, or a dict or an object in place."""

    def __init__(self, state: object) -> None:
        if not isinstance(state, SaveHook | dict) and not hasattr(state, "__dict__"):
            raise TypeError(
                f"state: a {type(state).__name__} cannot be restored in place; "
                "give a dict, an object with attributes, or a SaveHook"
            )
        self._state = state

    def save(self, label: str) -> bytes:
        if isinstance(self._state, SaveHook):
            return pickle.dumps(self._state.save(label))
        return pickle.dumps(self._entries())

    def restore(self, label: str, pickled: bytes) -> None:
        saved = pickle.loads(pickled)
        if isinstance(self._state, SaveHook):
            self._state.restore(label, saved)
        else:
            self._entries().clear()
            self._entries().update(saved)

    def release(self) -> None:
        self._state = {}

    def _entries(self) -> dict[str, Any]:
        return self._state if isinstance(self._state, dict) else vars(self._state)
