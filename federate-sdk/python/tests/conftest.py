import os

import pytest
from fleet import harbour_of


@pytest.fixture(autouse=True)
def own_environment(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("QUARTIC_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("QUARTIC_HOME", str(tmp_path / "home"))


@pytest.fixture
def harbour(quartic_blocking_rti):
    return harbour_of(quartic_blocking_rti)


@pytest.fixture
def tug(harbour):
    with harbour.join("tug") as tug:
        yield tug


@pytest.fixture
def radar(harbour):
    with harbour.join("radar") as radar:
        yield radar


@pytest.fixture
def buoy(tug, radar):
    """The name of an object of the tug's that the radar has subscribed to."""
    tug.publish("Buoy")
    radar.subscribe("Buoy")
    return tug.register("Buoy", "buoy")
