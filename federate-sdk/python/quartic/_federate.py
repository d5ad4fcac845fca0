"""A federate, with the services of every group."""

from ._services.declaration import DeclarationServices
from ._services.federation import FederationServices
from ._services.objects import ObjectServices
from ._services.ownership import OwnershipServices
from ._services.regions import RegionServices
from ._services.saving import SaveServices
from ._services.support import SupportServices
from ._services.time import TimeServices


class Federate(
    FederationServices,
    SaveServices,
    DeclarationServices,
    ObjectServices,
    OwnershipServices,
    TimeServices,
    RegionServices,
    SupportServices,
):
    """A member of a federation execution.

    Classes, attributes, objects and dimensions go by name. Federates and regions go by number.
    Cancelling a call loses no event and no grant, but a request that was made stands.
    """

    def __repr__(self) -> str:
        return f"Federate({self.name!r})"
