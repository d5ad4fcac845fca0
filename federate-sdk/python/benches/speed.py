"""Measures the package. docs/performance.md has the figures. Install a release build first."""

import argparse
import asyncio
import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy
from numpy.typing import NDArray

import quartic

FLOATS = 1_000_000


@dataclass
class Field(quartic.HlaInteraction, order="Receive"):
    samples: NDArray[numpy.float64]


async def lockstep(rti: quartic.Rti, name: str, names: list[str], steps: int) -> float:
    """Its seconds for the steps after the warm-up."""
    warm_up = steps // 20
    async with rti.federation("lockstep", classes=[Field]).join(name) as federate:
        await federate.start(regulating=1, constrained=True, wait_for=names)
        for step in range(1, warm_up + steps + 1):
            if step == warm_up + 1:
                start = time.perf_counter()
            grant = await federate.advance_to(step)
            assert grant.time == step
        return time.perf_counter() - start


async def in_one_loop(names: list[str], steps: int) -> list[float]:
    rti = quartic.embedded()
    return await asyncio.gather(*(lockstep(rti, name, names, steps) for name in names))


def with_asyncio(server: tuple[str, str], name: str, names: list[str], steps: int) -> float:
    async def main() -> float:
        rti = await quartic.connect(server[0], fingerprint=server[1])
        return await lockstep(rti, name, names, steps)

    return asyncio.run(main())


def with_blocking(server: tuple[str, str], name: str, names: list[str], steps: int) -> float:
    warm_up = steps // 20
    rti = quartic.blocking.connect(server[0], fingerprint=server[1])
    with rti.federation("lockstep", classes=[Field]).join(name) as federate:
        federate.start(regulating=1, constrained=True, wait_for=names)
        for step in range(1, warm_up + steps + 1):
            if step == warm_up + 1:
                start = time.perf_counter()
            grant = federate.advance_to(step)
            assert grant.time == step
        return time.perf_counter() - start


def in_processes(federate: Callable[..., float], names: list[str], steps: int) -> list[float]:
    rti = quartic.embedded(listen="127.0.0.1:0")
    assert rti.address and rti.fingerprint
    server = (rti.address, rti.fingerprint)
    with ProcessPoolExecutor(len(names), multiprocessing.get_context("spawn")) as processes:
        runs = [processes.submit(federate, server, name, names, steps) for name in names]
        return [run.result() for run in runs]


def send_arrays(count: int) -> float:
    """The median seconds until the RTI has taken one. `array.rs` does the same in Rust."""
    field = Field(numpy.arange(FLOATS, dtype=numpy.float64))
    with quartic.blocking.embedded().federation("array", classes=[Field]).join("sender") as sender:
        sender.publish(Field)
        durations = []
        for _ in range(count):
            start = time.perf_counter()
            sender.send(field)
            sender.flush()
            durations.append(time.perf_counter() - start)
    return statistics.median(durations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", choices=["one-process", "processes", "array"])
    parser.add_argument("--federates", type=int, default=2)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--blocking", action="store_true", help="for processes: without asyncio")
    arguments = parser.parse_args()
    names = [f"federate-{number}" for number in range(arguments.federates)]
    if arguments.workload == "array":
        print(f"{send_arrays(arguments.count) * 1000:.2f} ms")
        return
    if arguments.workload == "one-process":
        seconds = asyncio.run(in_one_loop(names, arguments.count))
    else:
        federate = with_blocking if arguments.blocking else with_asyncio
        seconds = in_processes(federate, names, arguments.count)
    print(f"{arguments.count / max(seconds):.0f} steps/s")


if __name__ == "__main__":
    main()
