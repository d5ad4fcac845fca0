"""asyncio, threads, signals, forks and the end of the interpreter."""

import asyncio
import gc
import logging
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from fleet import Hail, harbour_of, next_of, run_python

import quartic
from quartic import errors


async def hail_in_lockstep(harbour, name, names):
    async with harbour.join(name) as federate:
        await federate.start(
            publish=[Hail], subscribe=[Hail], regulating=1, constrained=True, wait_for=names
        )
        heard = []
        for step in range(1, 21):
            await federate.send(Hail(step), at=step)
            grant = await federate.advance_to(step)
            heard.append([(it.time, it.values) for it in grant if isinstance(it, quartic.Receive)])
        return heard


@pytest.mark.parametrize("link", ["embedded", "quic"])
def test_many_federates_keep_time_in_one_loop(link):
    names = [f"boat-{number}" for number in range(10)]

    async def main():
        server = quartic.embedded(listen="127.0.0.1:0", timeout=30)
        rti = server
        if link == "quic":
            rti = await quartic.connect(server.address, fingerprint=server.fingerprint, timeout=30)
        return await asyncio.gather(*(hail_in_lockstep(harbour_of(rti), it, names) for it in names))

    expected = [[(step, {"Count": step})] * 9 for step in range(1, 21)]
    assert asyncio.run(main()) == [expected] * 10


def test_a_cancelled_advance_loses_nothing(quartic_rti):
    async def main():
        harbour = harbour_of(quartic_rti)
        async with harbour.join("tug") as tug, harbour.join("radar") as radar:
            await tug.start(publish=[Hail], regulating=1)
            await radar.start(subscribe=[Hail], constrained=True)
            for step in range(1, 9):
                await tug.send(Hail(step), at=step)
                advance = asyncio.create_task(radar.advance_to(step))
                for _ in range(step):
                    await asyncio.sleep(0)
                # The grant may be on its way, or have come, when the task is cancelled.
                await tug.advance_to(step)
                if advance.cancel():
                    await asyncio.gather(advance, return_exceptions=True)
                    advance = radar.advance_to(step)
                assert [radar.decode(event, Hail) for event in await advance] == [Hail(step)]

    asyncio.run(main())


def test_a_federate_that_never_waits_lets_other_tasks_run(quartic_rti):
    async def main():
        async with harbour_of(quartic_rti).join("tug") as tug:
            other = asyncio.create_task(asyncio.sleep(0))
            for _ in range(1_000_000):
                if other.done():
                    return True
                await tug.try_next_event()

    assert asyncio.run(main())


def test_a_blocking_wait_releases_the_gil_and_works_inside_a_loop(tug, radar):
    async def as_in_a_notebook():
        return radar.advance_to(1).time

    tug.start(regulating=1)
    radar.start(constrained=True)

    def advance_once_radar_waits():
        while not any(it["waits"] for it in tug.status()["federates"]):
            pass
        tug.advance_to(1)

    thread = threading.Thread(target=advance_once_radar_waits)
    thread.start()
    assert asyncio.run(as_in_a_notebook()) == 1
    thread.join()


def test_a_wait_past_the_timeout_names_its_holder():
    harbour = harbour_of(quartic.blocking.embedded(timeout=1))
    with harbour.join("tug") as tug, harbour.join("radar") as radar:
        tug.start(regulating=1)
        radar.start(constrained=True)
        with pytest.raises(errors.TimedOut, match='held by "tug"'):
            radar.advance_to(5)


@pytest.mark.parametrize("link", ["embedded", "quic"])
def test_an_exception_takes_the_federate_out_and_tells_the_others(link):
    server = quartic.blocking.embedded(listen="127.0.0.1:0", timeout=30)
    rti = server
    if link == "quic":
        rti = quartic.blocking.connect(server.address, fingerprint=server.fingerprint, timeout=30)
    with harbour_of(server).join("radar") as radar:
        with pytest.raises(ZeroDivisionError), harbour_of(rti).join("tug"):
            raise ZeroDivisionError("no depth")
        assert list(harbour_of(server).members()) == ["radar"]
        lost = next_of(radar, quartic.FederateLost)
    assert (lost.name, lost.reason) == ("tug", "ZeroDivisionError: no depth")


def test_the_stream_of_events_ends_with_a_resignation(harbour):
    with harbour.join("radar") as radar, ThreadPoolExecutor() as threads:
        reading = threads.submit(list, radar.events())
        radar.resign()
        assert reading.result() == []


def test_warnings_go_through_logging(tug, caplog):
    tug.start(publish=[Hail], regulating=1)
    tug.send(Hail(1))
    [(logger, level, text)] = [it for it in caplog.record_tuples if "timestamp" in it[2]]
    assert (logger, level) == ("quartic", logging.WARNING)
    assert text.startswith('federate "tug" sends')


JOINED = """
        import asyncio, os, signal, threading, quartic
        from dataclasses import dataclass
        @dataclass
        class Hail(quartic.HlaInteraction): ...
        server = quartic.blocking.embedded(listen="127.0.0.1:0")
        rti = quartic.blocking.connect(server.address)
        tug = rti.federation("sea", classes=[Hail]).join("tug", state={})
"""


@pytest.mark.parametrize("wait", ["tug.next_event()", "asyncio.run(tug._inner.next_event())"])
def test_ctrl_c_interrupts_a_wait(wait):
    source = f"""{JOINED}
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
            {wait}
        except KeyboardInterrupt:
            print(tug.advance_to(3).time)
    """
    assert run_python(source).stdout == "3.0\n"


def test_the_interpreter_ends_quietly_with_federates_joined_and_waiting():
    source = f"""{JOINED}
        def advance():
            while True:
                tug.advance_to(tug.time + 1)
        threading.Thread(target=advance, daemon=True).start()
        radar = server.federation("sea").join("radar")
        threading.Thread(target=radar.next_event, daemon=True).start()
        while tug.time < 10:
            pass
    """
    assert run_python(source).stderr == ""


def test_use_after_a_fork_is_refused_and_harms_nobody():
    source = f"""{JOINED}
        if os.fork() == 0:
            for use in tug.flush, quartic.embedded:
                try:
                    use()
                except quartic.errors.NotConnected as error:
                    print("forked" in str(error), flush=True)
        else:
            print(os.wait()[1], tug.advance_to(3).time)
    """
    assert run_python(source).stdout == "True\nTrue\n0 3.0\n"


def test_events_outlast_an_interruption_as_they_are_converted(tug, radar, monkeypatch):
    def interrupt(*fields):
        raise KeyboardInterrupt

    tug.start(publish=[Hail], regulating=1)
    radar.start(subscribe=[Hail], constrained=True)
    for step in (1, 2, 3):
        tug.send(Hail(step), at=step)
    tug.advance_to(3)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(quartic.Receive, "__init__", interrupt)
        radar.advance_to(2)
    assert next_of(radar, quartic.Receive).time == 1
    assert [event.time for event in radar.advance_to(3)] == [2, 3]


def test_a_state_that_refers_to_its_federate_is_freed(harbour):
    class Model:
        pass

    model = Model()
    with harbour.join("tug", state=model) as model.tug:
        reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None
