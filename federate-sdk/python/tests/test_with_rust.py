"""A Python federate beside the Rust one of counterpart.rs, which checks its own side."""

import contextlib
import os
import subprocess

from fleet import BUILT, Hail, Vessel, harbour_of

import quartic


def vessel(step):
    return Vessel((step, -step), soundings=[0.1, step])


@contextlib.contextmanager
def beside_rust(scenario, **options):
    rti = quartic.blocking.embedded(listen="127.0.0.1:0", timeout=30)
    variables = {
        "QUARTIC_RTI": rti.address,
        "QUARTIC_FINGERPRINT": rti.fingerprint,
        "QUARTIC_FEDERATION": "harbour",
        "QUARTIC_FEDERATE": "rust",
    }
    with harbour_of(rti).join("python", **options) as python:
        command = [BUILT / "examples/python_counterpart", scenario]
        with subprocess.Popen(command, env=os.environ | variables) as rust:
            try:
                yield python
                python.meet("done", ["python", "rust"])
                assert rust.wait(30) == 0
            finally:
                rust.kill()


def test_time_management():
    with beside_rust("time") as python:
        vessels = python.table(Vessel)
        python.start(publish=[Hail], regulating=1, constrained=True, wait_for=["rust"])
        for step in range(1, 6):
            python.send(Hail(step), at=step)
            changes = vessels.apply(python.advance_to(step))
            assert (changes[-1].time, vessels["boat"]) == (step, vessel(step))


def test_ownership():
    with beside_rust("ownership") as python:
        vessels = python.table(Vessel)
        python.start(wait_for=["rust"])
        while not vessels:
            vessels.apply(python.next_event())
        boat = vessels.take_over("boat")
        assert boat.value == vessel(1)
        boat.value = vessel(2)
        boat.update()
        boat.hand_over()
        while vessels["boat"] != vessel(3):
            vessels.apply(python.next_event())
        assert python.federate_name(python.owner("boat", "Position")) == "rust"


def test_regions():
    with beside_rust("regions") as python:
        python.start(publish=["Buoy"], wait_for=["rust"])
        region = python.region({"East": range(5, 6)})
        buoy = python.register("Buoy", regions={"Depth": [region]})
        for depth, east in (1, 5), (2, 50), (3, 9):
            python.move_region(region, {"East": range(east, east + 1)})
            python.update(buoy, {"Depth": depth})


def test_save_and_restore():
    state = {"sent": []}
    with beside_rust("saving", state=state) as python:

        def hail_until(end):
            while python.time < end:
                step = int(python.time) + 1
                state["sent"].append(step)
                python.send(Hail(step), at=step)
                python.advance_to(step)

        python.start(publish=[Hail], regulating=1, constrained=True, wait_for=["rust"])
        hail_until(2)
        python.save("two")
        hail_until(4)
        python.restore("two")
        assert (python.time, state["sent"]) == (2, [1, 2])
        hail_until(6)
