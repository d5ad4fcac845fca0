"""Recordings as columns."""

from os import PathLike
from typing import Any

from . import _native
from ._classes import Class, select


def read_recording(file: str | PathLike[str], cls: Class) -> dict[str, list[Any]]:
    """The updates or interactions of one class, for `pandas.DataFrame` or `polars.DataFrame`.

    The columns are those of `quartic export --flat`. An entry is `None` where an update did not
    have the attribute.
    """
    return _native.read_recording(file, select(cls).name)
