"""Fixtures that pytest finds by itself once the package is installed."""

from pathlib import Path

import pytest

from . import Rti, blocking, embedded

_TIMEOUT_SECONDS = 30


@pytest.fixture
def quartic_rti(tmp_path: Path) -> Rti:
    """An RTI for this test alone. A wait of 30 s fails, and says who held it."""
    return embedded(data=tmp_path, timeout=_TIMEOUT_SECONDS)


@pytest.fixture
def quartic_blocking_rti(quartic_rti: Rti) -> blocking.Rti:
    """The same RTI, with blocking calls."""
    return blocking.Rti(quartic_rti)
