"""Support services: the model, handles and switches."""

from typing import Any, Literal

from .._classes import Class, select
from .federation import ResignAction
from .member import Member

Switch = Literal[
    "ObjectClassRelevanceAdvisory",
    "AttributeRelevanceAdvisory",
    "AttributeScopeAdvisory",
    "InteractionRelevanceAdvisory",
    "ConveyRegionDesignatorSets",
    "ServiceReporting",
    "ExceptionReporting",
    "SendServiceReportsToFile",
    "AutoProvide",
    "DelaySubscriptionEvaluation",
    "AdvisoriesUseKnownClass",
    "AllowRelaxedDdm",
    "NonRegulatedGrant",
]


class SupportServices(Member):
    @property
    def handle(self) -> int:
        """The number by which events name this federate."""
        return self._look_up("handle")

    @property
    def seed(self) -> int:
        """A seed for random numbers, from the run's seed and this federate's name."""
        return self._look_up("seed")

    @property
    def time_type(self) -> str:
        """`HLAfloat64Time` or `HLAinteger64Time`."""
        return self._look_up("time_type")

    def model(self) -> dict[str, Any]:
        """The classes, dimensions, update rates and data types, as in `quartic fom show --json`."""
        return self._look_up("model")

    def object_class(self, cls: Class) -> int:
        """The handle of an object class. Only the MOM needs handles."""
        return self._look_up("object_class", select(cls).name)

    def attribute(self, cls: Class, name: str) -> int:
        """The handle of an attribute."""
        return self._look_up("attribute", select(cls).name, name)

    def interaction_class(self, cls: Class) -> int:
        """The handle of an interaction class."""
        return self._look_up("interaction_class", select(cls).name)

    def parameter(self, cls: Class, name: str) -> int:
        """The handle of a parameter."""
        return self._look_up("parameter", select(cls).name, name)

    def dimension(self, name: str) -> int:
        """The handle of a dimension."""
        return self._look_up("dimension", name)

    async def federate_handle(self, name: str) -> int:
        """The handle of the federate with this name."""
        return await self._call("federate_handle", name)

    async def federate_name(self, federate: int) -> str:
        """The name of the federate with this handle."""
        return await self._call("federate_name", federate)

    async def object_handle(self, name: str) -> int:
        """The handle of a known object."""
        return await self._call("object_handle", name)

    async def object_name(self, handle: int) -> str:
        """The name of the known object with this handle."""
        return await self._call("object_name", handle)

    async def known_class(self, name: str) -> str:
        """The class as which this federate knows an object."""
        return await self._call("known_class", name)

    async def switch(self, switch: Switch) -> bool:
        """Whether a switch is on."""
        return await self._call("switch", switch)

    async def set_switch(self, switch: Switch, on: bool) -> None:
        """Sets one of this federate's own switches."""
        return await self._call("set_switch", switch, on)

    async def automatic_resign_action(self) -> ResignAction:
        """What becomes of its objects if this federate is lost."""
        return await self._call("automatic_resign_action")

    async def set_automatic_resign_action(self, action: ResignAction) -> None:
        """Sets what becomes of its objects if this federate is lost."""
        return await self._call("set_automatic_resign_action", action)
