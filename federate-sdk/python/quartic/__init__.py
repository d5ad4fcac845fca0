"""Federates for HLA (IEEE 1516), with an RTI in the process or over QUIC.

Begin with `embedded`, `connect` or `join_from_env`. `quartic.blocking` has the same names for
programs without asyncio, and `quartic.errors` has a class for each exception.
"""

from . import blocking, errors, spacefom
from ._classes import HlaInteraction, HlaObject
from ._events import (
    Acquired,
    Announce,
    AttributeRelevance,
    ConfirmationRequested,
    Discover,
    Event,
    FederateLost,
    Grant,
    InitiateRestore,
    InitiateSave,
    InteractionRelevance,
    NotRestored,
    NotSaved,
    ObjectClassRelevance,
    Offered,
    Order,
    ProvideUpdate,
    Receive,
    Reflect,
    ReleaseRequested,
    Remove,
    RestoreBegun,
    Restored,
    Retract,
    Retraction,
    Saved,
    Scope,
    Synchronized,
    Transportation,
    Unavailable,
)
from ._federate import Federate
from ._hook import SaveHook
from ._native import HLA_VERSION, __version__
from ._objects import Change, Owned, Table
from ._recording import read_recording
from ._rti import Federation, Joining, Rti, TimeType, connect, embedded, join_from_env
from ._services.federation import ResignAction
from ._services.support import Switch
from .errors import Error

__all__ = [
    "HLA_VERSION",
    "Acquired",
    "Announce",
    "AttributeRelevance",
    "Change",
    "ConfirmationRequested",
    "Discover",
    "Error",
    "Event",
    "Federate",
    "FederateLost",
    "Federation",
    "Grant",
    "HlaInteraction",
    "HlaObject",
    "InitiateRestore",
    "InitiateSave",
    "InteractionRelevance",
    "Joining",
    "NotRestored",
    "NotSaved",
    "ObjectClassRelevance",
    "Offered",
    "Order",
    "Owned",
    "ProvideUpdate",
    "Receive",
    "Reflect",
    "ReleaseRequested",
    "Remove",
    "ResignAction",
    "RestoreBegun",
    "Restored",
    "Retract",
    "Retraction",
    "Rti",
    "SaveHook",
    "Saved",
    "Scope",
    "Switch",
    "Synchronized",
    "Table",
    "TimeType",
    "Transportation",
    "Unavailable",
    "__version__",
    "blocking",
    "connect",
    "embedded",
    "errors",
    "join_from_env",
    "read_recording",
    "spacefom",
]
