"""Waiting for the SDK's calls, in an event loop or by blocking the thread.

No thread of the SDK ever runs Python code. Its futures are polled on the caller's thread.
"""

import asyncio
import atexit
import os
import threading
import weakref
from collections.abc import Coroutine
from typing import Any, TypeVar

from . import _native

T = TypeVar("T")


class _Thread(threading.local):
    is_blocking = False


_thread = _Thread()
_wakeups = weakref.WeakKeyDictionary[asyncio.AbstractEventLoop, _native.Wakeups]()

os.register_at_fork(after_in_child=_native.note_fork)
atexit.register(_native.flush_log)


async def complete(call: _native.Call) -> T:
    """The call's result. That is taken only as this returns, so cancelling loses nothing."""
    result: T
    try:
        if _thread.is_blocking:
            result = call.wait()
            return result
        loop = asyncio.get_running_loop()
        wakeups = _wakeups.get(loop)
        if wakeups is None:
            wakeups = _wakeups[loop] = _native.Wakeups()
            loop.add_reader(wakeups.fileno(), wakeups.deliver)
        while True:
            is_done, outcome = call.poll(wakeups, loop)
            if is_done:
                result = outcome
                return result
            await (asyncio.sleep(0) if outcome is None or outcome.done() else outcome)
    finally:
        call.cancel()


def block_on(coroutine: Coroutine[Any, Any, T]) -> T:
    """Runs one of this package's coroutines to its end. It needs no event loop, and minds none."""
    was_blocking = _thread.is_blocking
    _thread.is_blocking = True
    try:
        coroutine.send(None)
    except StopIteration as end:
        result: T = end.value
        return result
    finally:
        _thread.is_blocking = was_blocking
    raise AssertionError("a blocking call has awaited something other than the SDK")
