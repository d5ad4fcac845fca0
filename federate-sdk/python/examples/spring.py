"""The source of Spring.fmu, a mass on a damped spring: `pythonfmu build --file spring.py`."""

from typing import Any

from pythonfmu import Fmi2Causality, Fmi2Slave, Real

SUBSTEPS = 100


class Spring(Fmi2Slave):  # type: ignore[misc]
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.force = 0.0
        self.x = 1.0
        self.v = 0.0
        self.register_variable(Real("force", causality=Fmi2Causality.input))
        self.register_variable(Real("x", causality=Fmi2Causality.output))
        self.register_variable(Real("v", causality=Fmi2Causality.output))

    def do_step(self, time: float, step: float) -> bool:
        for _ in range(SUBSTEPS):
            self.v += (self.force - 4 * self.x - 0.5 * self.v) * step / SUBSTEPS
            self.x += self.v * step / SUBSTEPS
        return True
