"""What the services of every group share."""

import sys
from collections.abc import Awaitable
from types import FrameType
from typing import TypeVar

from .. import _native
from .._waiting import complete

T = TypeVar("T")


class Member:
    """The way to the SDK's federate."""

    def __init__(self, native: _native.Federate, is_launched: bool) -> None:
        self._native = native
        self._is_launched = is_launched
        self.name: str = self._look_up("name")

    def _call(self, service: str, *arguments: object) -> Awaitable[T]:
        return complete(self._native.call(service, arguments))

    def _look_up(self, query: str, *arguments: object) -> T:  # type: ignore[type-var]
        answer: T = self._native.look_up(query, arguments)
        return answer

    def _wait(self, service: str, *arguments: object) -> Awaitable[T]:
        """A call in which `quartic run` can take a checkpoint, and so must know who made it."""
        if self._is_launched:
            self._native.look_up("note_caller", (_caller(),))
        return complete(self._native.call(service, arguments))


def _caller() -> str:
    frame: FrameType = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("quartic."):
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}"
