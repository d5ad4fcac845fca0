"""Follows the Rust federate of examples/separate_processes.rs: `quartic run harbour.toml`."""

import asyncio
from dataclasses import dataclass

import quartic


@dataclass
class Vessel(quartic.HlaObject):
    position: tuple[float, float]


async def main() -> None:
    async with quartic.join_from_env(classes=[Vessel]) as radar:
        await radar.start(subscribe=[Vessel], constrained=True, wait_for_all=True)
        vessels = await radar.table(Vessel)
        while radar.time < 10:
            for change in await vessels.apply(await radar.advance_to(radar.time + 1)):
                if change.kind == "Updated":
                    print(f"time {radar.time:g}: {change.name} is at {change.value.position}")


asyncio.run(main())
