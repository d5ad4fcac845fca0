"""Federates for HLA (IEEE 1516), with an RTI in the process or over QUIC.

Begin with `embedded`, `connect` or `join_from_env`. `quartic.blocking` has the same names for
programs without asyncio, and `quartic.errors` has a class for each exception.
"""

from . import blocking, errors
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
    Unavailable,
)
from ._federate import Federate
from ._hook import SaveHook
from ._native import HLA_VERSION, __version__
from ._objects import Change, Owned, Table
from ._recording import read_recording
from ._rti import Federation, Joining, Rti, connect, embedded, join_from_env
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
    "Owned",
    "ProvideUpdate",
    "Receive",
    "Reflect",
    "ReleaseRequested",
    "Remove",
    "RestoreBegun",
    "Restored",
    "Retract",
    "Retraction",
    "Rti",
    "SaveHook",
    "Saved",
    "Scope",
    "Synchronized",
    "Table",
    "Unavailable",
    "__version__",
    "blocking",
    "connect",
    "embedded",
    "errors",
    "join_from_env",
    "read_recording",
]
