"""The FOM module that dataclasses declare. Its names are those that Rust's derive macros give."""

import dataclasses
import enum
import typing
from collections.abc import Iterable
from typing import Annotated, Any

from ._classes import (
    HlaClass,
    HlaObject,
    fields_of,
    is_numpy_array,
    numpy_element,
    parent_of,
    select,
    unalias,
)

_STANDARD_TYPES = {
    float: "HLAfloat64BE",
    int: "HLAinteger64BE",
    bool: "HLAboolean",
    str: "HLAunicodeString",
    bytes: "HLAopaqueData",
}

_NUMPY_TYPES = {
    "float64": "HLAfloat64BE",
    "float32": "HLAfloat32BE",
    "int64": "HLAinteger64BE",
    "int32": "HLAinteger32BE",
    "int16": "HLAinteger16BE",
    "uint64": "HLAunsignedInteger64BE",
    "uint32": "HLAunsignedInteger32BE",
    "uint16": "HLAunsignedInteger16BE",
    "uint8": "HLAbyte",
}


class Declaration:
    """What the extension builds the module from. Data types are by name."""

    def __init__(self, classes: Iterable[type[HlaClass]]) -> None:
        self.arrays: dict[str, tuple[str, int | None]] = {}
        self.records: dict[str, list[tuple[str, str]]] = {}
        self.enumerations: dict[str, list[tuple[str, int]]] = {}
        self.classes: dict[str, tuple[bool, str, str, list[tuple[str, str, str, str]]]] = {}
        self._declarers: dict[tuple[str, str], type] = {}
        for cls in classes:
            if isinstance(cls, str):
                raise TypeError(f"classes are dataclasses, not names such as {cls!r}")
            self._declare_class(cls)

    def _claim(self, kind: str, name: str, cls: type) -> None:
        first = self._declarers.setdefault((kind, name), cls)
        if first is not cls:
            raise TypeError(f"{first!r} and {cls!r} would both declare the {kind} {name}")

    def _declare_class(self, cls: type[HlaClass]) -> None:
        name = select(cls).name
        self._claim("class", name, cls)
        parent = parent_of(cls)
        inherited = set()
        if parent is not None and name.startswith(f"{parent._hla_name}."):
            self._declare_class(parent)
            inherited = {field.name for field in fields_of(parent)}
        members = [
            (
                field.name,
                self._data_type(field.annotation, f"{cls.__name__}.{field.identifier}"),
                field.settings.get("order", cls._hla_order),
                field.settings.get("transportation", cls._hla_transportation),
            )
            for field in fields_of(cls)
            if field.name not in inherited
        ]
        is_object = issubclass(cls, HlaObject)
        self.classes[name] = (is_object, cls._hla_order, cls._hla_transportation, members)

    def _data_type(self, annotation: Any, field: str) -> str:
        annotation = unalias(annotation)
        cls = typing.get_origin(annotation) or annotation
        arguments = typing.get_args(annotation)
        if cls is Annotated:
            named = [note for note in arguments[1:] if isinstance(note, str)]
            return named[0] if named else self._data_type(arguments[0], field)
        if cls in _STANDARD_TYPES:
            return _STANDARD_TYPES[cls]
        if (cls is list and arguments) or (cls is tuple and arguments[1:] == (...,)):
            return self._array(self._data_type(arguments[0], field), None)
        if cls is tuple and len(set(arguments)) == 1:
            return self._array(self._data_type(arguments[0], field), len(arguments))
        if is_numpy_array(cls):
            element = _NUMPY_TYPES.get(numpy_element(arguments) or "float64")
            if element is not None:
                return self._array(element, None)
        if isinstance(cls, type) and issubclass(cls, enum.Enum):
            self._claim("data type", cls.__name__, cls)
            self.enumerations[cls.__name__] = [(member.name, member.value) for member in cls]
            if all(isinstance(member.value, int) for member in cls):
                return cls.__name__
        if isinstance(cls, type) and dataclasses.is_dataclass(cls):
            return self._record(cls)
        raise TypeError(
            f"{field}: no data type is declared for {annotation!r}; use float, int, bool, str, "
            "bytes, a list, a tuple of one type, a numpy array, an Enum of integers or a dataclass"
        )

    def _array(self, element: str, length: int | None) -> str:
        if element == "HLAbyte" and length is None:
            return "HLAopaqueData"
        # Names that start with HLA are the standard's to give.
        stem = element[3].upper() + element[4:] if element.startswith("HLA") else element
        name = f"{stem}List" if length is None else f"{stem}Array{length}"
        self.arrays[name] = (element, length)
        return name

    def _record(self, cls: type) -> str:
        self._claim("data type", cls.__name__, cls)
        if cls.__name__ not in self.records:
            fields = self.records[cls.__name__] = []
            for field in fields_of(cls):
                place = f"{cls.__name__}.{field.identifier}"
                if field.is_optional:
                    raise TypeError(f"{place}: a field of a record cannot be None")
                fields.append((field.name, self._data_type(field.annotation, place)))
        return cls.__name__
