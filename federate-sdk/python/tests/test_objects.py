"""Owned objects, tables and saved state."""

import asyncio
import random

import pytest
from fleet import Vessel, harbour_of, next_of

import quartic
from quartic import errors


def test_a_late_table_gets_values_and_then_only_changes(tug, radar):
    buoy = tug.own("buoy", {"Depth": 1.0, "Label": "N"}, "Buoy")
    buoys = radar.table("Buoy")
    depths = radar.table("Buoy", ["Depth"])
    events = []
    while not buoys.get("buoy"):
        events.append(radar.next_event())
        buoys.apply(events[-1])
    depths.apply(events)
    assert (buoys, depths) == ({"buoy": buoy.value}, {"buoy": {"Depth": 1.0}})

    buoy.value["Depth"] = 2.0
    buoy.update()
    change = quartic.Change("Updated", "buoy", buoy.value, None, ["Depth"])
    assert buoys.apply(radar.next_event()) == [change]
    buoy.value["Class"] = 1
    with pytest.raises(errors.NameNotFound, match='"Class"'):
        buoy.update()
    tug.delete("buoy")
    assert [change.kind for change in buoys.apply(next_of(radar, quartic.Remove))] == ["Removed"]
    assert len(buoys) == 0


def test_a_restore_in_a_new_rti_brings_back_state_objects_tables_and_names(tmp_path):
    async def main(restores):
        harbour = harbour_of(quartic.embedded(data=tmp_path, timeout=30))
        state = {"random": random.Random(1)}
        async with harbour.join("tug", state=state) as tug, harbour.join("radar") as radar:
            vessels = await radar.table(Vessel)
            if restores:
                await asyncio.gather(tug.restore("noon"), radar.restored())
                boat = await tug.own("boat", Vessel())
            else:
                boat = await tug.own("boat", Vessel((state["random"].random(), 0.0)))
                while not vessels:
                    await vessels.apply(await radar.next_event())
                await asyncio.gather(tug.save("noon"), radar.saved("noon"))
            seen = vessels["boat"]
            boat.value.soundings.append(state["random"].random())
            await boat.update()
            update = await radar.next_event()
            return seen, boat.value, update.name, update.values

    first = asyncio.run(main(restores=False))
    assert first[2:] == ("boat", {"Soundings": first[1].soundings})
    assert asyncio.run(main(restores=True)) == first


def test_a_hooks_exceptions_are_not_lost(harbour):
    class Hook:
        def save(self, label):
            return 1 / len(label.removeprefix("bad"))

        def restore(self, label, state):
            raise OSError(f"cannot take {state}")

    with harbour.join("tug", state=Hook()) as tug:
        with pytest.raises(errors.NotSaved, match="ZeroDivisionError"):
            tug.save("bad")
        tug.save("ok")
        with pytest.raises(OSError, match=r"cannot take 0\.5"):
            tug.restore("ok")
    with pytest.raises(TypeError, match="list cannot be restored in place"):
        harbour.join("tug", state=[])
