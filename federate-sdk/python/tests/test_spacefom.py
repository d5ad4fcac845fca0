"""Python federates under `quartic spacefom`."""

import asyncio
import contextlib
import math
import re
import subprocess

import pytest
from fleet import CHECKOUT, Hail, run_python

import quartic
from quartic import errors, spacefom
from quartic.spacefom import DynamicalEntity, Freeze, PhysicalEntity, State, Translation

ROOT = "MoonCentricInertial"


@pytest.fixture
def rti(monkeypatch):
    rti = quartic.embedded(listen="127.0.0.1:0")
    monkeypatch.setenv("QUARTIC_RTI", rti.address)
    monkeypatch.setenv("QUARTIC_FINGERPRINT", rti.fingerprint)
    return rti


@contextlib.contextmanager
def master(settings, status=0):
    command = f"quartic spacefom --epoch 1.6e9 --speed inf {settings}".split()
    with subprocess.Popen(command) as process:
        try:
            yield
            assert process.wait(30) == status
        finally:
            process.kill()


def at(x):
    return State(Translation((x, 0.0, 0.0)))


def test_an_early_and_a_late_joiner_exchange_entities_around_a_freeze(rti):
    moon = rti.federation("SpaceFOM", classes=[Hail])
    frozen = asyncio.Event()

    async def fly():
        settings = {"owns": {"lander": DynamicalEntity}, "phases": ["placing"], "publish": [Hail]}
        async with spacefom.join(moon, "lander", step=0.5, **settings) as lander:
            assert (lander.is_late, lander.root_frame) == (False, ROOT)
            entity = DynamicalEntity("lander", "Fixed", at(7.0), mass=900.0)
            await lander.phase("placing", send={"lander": entity})
            assert lander.get("lander", DynamicalEntity).state.time == 1.6e9
            steps = []
            while step := await lander.next_step():
                steps.append(step if isinstance(step, Freeze) else step.time)
                if isinstance(step, Freeze):
                    frozen.set()
                else:
                    entity.state = at(step.time + 0.5)
                    await lander.update("lander", entity)
                    await lander.send(Hail(int(step.time)))
            assert steps == [0, 0.5, Freeze(1), 1, 1.5, 2, 2.5, 3, 3.5]

    async def drive():
        await frozen.wait()
        settings = {"needs": {"lander": PhysicalEntity}, "subscribe": [Hail]}
        async with spacefom.join(moon, "rover", step=1, **settings) as rover:
            assert rover.is_late
            with pytest.raises(errors.RuleViolated, match="table 7-1"):
                await rover.request("freeze")
            await rover.request("run")
            frame = await anext(frames := rover.frames())
            assert (frame.time, frame.scenario_time) == (2, 1.6e9 + 2)
            hails = [event for event in frame.events if isinstance(event, quartic.Receive)]
            assert [hail.time for hail in hails] == [1_500_000, 2_000_000]
            [lander] = rover.entities()
            seen = rover.transform(lander.state, "Fixed", ROOT)
            assert seen.translational_state.position == pytest.approx(
                (2 * math.cos(1), 2 * math.sin(1), 0)
            )
            assert seen.rotational_state.attitude_quaternion.vector == pytest.approx(
                (0, 0, -math.sin(0.5))
            )
            assert [frame.time async for frame in frames] == [3]

    async def both():
        await asyncio.gather(fly(), drive())

    plan = "--required lander --phase placing --freeze-at 1s --run-for 4s"
    with master(f"{plan} --rotating-frame Fixed=0.5"):
        asyncio.run(both())


def test_an_exception_in_a_required_federate_shuts_the_federation_down(rti, capfd):
    moon = quartic.blocking.Rti(rti).federation("SpaceFOM")
    with (
        master("--required lander", status=1),
        pytest.raises(errors.RuleViolated, match="rule 6-6"),
        spacefom.join_blocking(moon, "lander", step=1, owns={"lander": PhysicalEntity}) as lander,
    ):
        next(lander.frames())
        lander.update("lander", PhysicalEntity("lander", "Nowhere"))
    assert 'the required federate "lander" was lost' in capfd.readouterr().err


def test_the_manuals_rover_drives(rti):
    [program] = re.findall(
        r"```python\n(.*?)```", (CHECKOUT / "docs/spacefom.md").read_text(), re.S
    )
    with master("--required rover --run-for 3s --rotating-frame MoonCentricFixed=2.6617e-6"):
        output = run_python(program.replace("connect()", f"connect({rti.address!r})")).stdout
    assert output.splitlines() == [f"{time:.1f} s: 5.12 m/s" for time in range(3)]
