"""What the tests share: their classes, and ways to start programs."""

import enum
import os
import subprocess
import sys
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

import quartic

PACKAGE = Path(__file__).parents[1]
CHECKOUT = PACKAGE.parents[1]
BUOYS = PACKAGE / "tests" / "buoys.xml"
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target")) / "debug"


class Mood(enum.Enum):
    Calm = 1
    Hurried = 2


@dataclass
class Skipper:
    name: str
    mood: Mood


@dataclass
class Vessel(quartic.HlaObject):
    position: tuple[float, float] = (0.0, 0.0)
    skipper: Skipper = field(default_factory=lambda: Skipper("Åse", Mood.Hurried))
    soundings: list[float] = field(default_factory=list)


@dataclass
class Hail(quartic.HlaInteraction):
    count: int


def harbour_of(rti):
    return rti.federation("harbour", foms=[BUOYS], classes=[Vessel, Hail])


def next_of(federate, kind):
    return next(event for event in federate.events() if isinstance(event, kind))


def run(*command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def run_python(source, **options):
    return run(sys.executable, "-c", textwrap.dedent(source), **options)
