"""The classes that the federates of spring.toml share."""

from dataclasses import dataclass

import quartic


@dataclass
class Mass(quartic.HlaObject):
    position: float
    speed: float


@dataclass
class Hand(quartic.HlaObject):
    force: float
