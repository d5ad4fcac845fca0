"""Dataclasses that stand for classes and records, and their way to and from plain values."""

import dataclasses
import enum
import functools
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar, cast

from ._events import Order, Transportation
from .errors import CouldNotDecode

T = TypeVar("T")


class HlaClass:
    """What `HlaObject` and `HlaInteraction` have in common."""

    __slots__ = ()
    _hla_name: ClassVar[str]
    _hla_order: ClassVar[Order] = "Timestamp"
    _hla_transportation: ClassVar[Transportation] = "Reliable"

    def __init_subclass__(
        cls,
        name: str | None = None,
        order: Order | None = None,
        transportation: Transportation | None = None,
    ) -> None:
        # A dataclass with slots is made a second time, without these arguments.
        cls._hla_name = vars(cls).get("_hla_name") or _below_parent(cls, name or cls.__name__)
        cls._hla_order = order or cls._hla_order
        cls._hla_transportation = transportation or cls._hla_transportation


def parent_of(cls: type) -> type[HlaClass] | None:
    """The dataclass of its superclass. Other bases may stand before that."""
    classes = (base for base in cls.__mro__[1:] if issubclass(base, HlaClass))
    return next((base for base in classes if "__dataclass_fields__" in vars(base)), None)


def _below_parent(cls: type[HlaClass], name: str) -> str:
    parent = parent_of(cls)
    return name if parent is None or "." in name else f"{parent._hla_name}.{name}"


class HlaObject(HlaClass):
    """The base of a dataclass whose fields are the attributes of an object class.

    The class statement takes `name`, `order` and `transportation`:

        @dataclass
        class Vessel(quartic.HlaObject, name="Craft.Vessel", order="Receive"):
            position: tuple[float, float]
    """

    __slots__ = ()


class HlaInteraction(HlaClass):
    """The base of a dataclass whose fields are the parameters of an interaction class.

    The class statement takes the same arguments as for an `HlaObject`.
    """

    __slots__ = ()


Class = str | type[HlaClass]


class Field(NamedTuple):
    """A dataclass's field, with its name in the FOM and its type without `| None`."""

    identifier: str
    name: str
    annotation: Any
    is_optional: bool
    settings: Mapping[str, Any]


def fields_of(cls: type) -> list[Field]:
    """The fields of a dataclass that go to the RTI."""
    return _read_fields(cls)


@functools.cache
def _read_fields(cls: type) -> list[Field]:
    # A subclass without the decorator has inherited this, and would lack its own fields.
    if "__dataclass_fields__" not in vars(cls):
        raise TypeError(f"{cls.__name__} needs the decorator @dataclass")
    annotations = typing.get_type_hints(cls, include_extras=True)
    fields = []
    for field in dataclasses.fields(cls):
        if field.metadata.get("skip"):
            continue
        words = field.name.split("_")
        name = field.metadata.get("name") or "".join(word[:1].upper() + word[1:] for word in words)
        annotation, is_optional = _without_none(annotations[field.name])
        fields.append(Field(field.name, name, annotation, is_optional, field.metadata))
    return fields


def _without_none(annotation: Any) -> tuple[Any, bool]:
    if typing.get_origin(annotation) not in (typing.Union, types.UnionType):
        return annotation, False
    members = typing.get_args(annotation)
    others = tuple(member for member in members if member is not type(None))
    return others[0] if len(others) == 1 else annotation, len(others) < len(members)


def values_of(value: Any) -> dict[str, Any] | None:
    """The entries of a mapping or a dataclass, without those that are `None`."""
    entries: Iterable[tuple[str, Any]]
    if isinstance(value, Mapping):
        entries = value.items()
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = fields_of(type(value))
        entries = ((field.name, getattr(value, field.identifier)) for field in fields)
    else:
        return None
    return {name: entry for name, entry in entries if entry is not None}


class Selection(NamedTuple):
    """A class, and some of its members with whether each is optional. `None` leaves it open."""

    name: str
    is_object: bool | None
    members: list[tuple[str, bool]] | None


def select(cls: Class, attributes: Iterable[str] | None = None) -> Selection:
    """The named attributes, or else a dataclass's fields, or else the whole class."""
    if isinstance(attributes, str):
        raise TypeError(f"attributes: a list of names is needed, not the string {attributes!r}")
    members = None if attributes is None else [(name, True) for name in attributes]
    if isinstance(cls, str):
        return Selection(cls, None, members)
    if not (isinstance(cls, type) and issubclass(cls, HlaClass)):
        raise TypeError(f"a class is a name, an HlaObject or an HlaInteraction, not {cls!r}")
    if members is None:
        members = [(field.name, field.is_optional) for field in fields_of(cls)]
    return Selection(cls._hla_name, issubclass(cls, HlaObject), members)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()


def _find(entries: Mapping[str, T], name: str) -> T | None:
    """As in the Rust SDK, case and punctuation do not count unless they tell two names apart."""
    if name in entries:
        return entries[name]
    wanted = _letters(name)
    return next((entry for key, entry in entries.items() if _letters(key) == wanted), None)


def instance_of(cls: type[T], values: Mapping[str, Any]) -> T:
    """A dataclass from plain values."""
    arguments = {}
    for field in fields_of(cls):
        value = _find(values, field.name)
        if value is None and not field.is_optional:
            raise CouldNotDecode(f"{cls.__name__}.{field.name} has no value, and is not optional")
        arguments[field.identifier] = None if value is None else _convert(field.annotation, value)
    later = {field.name for field in dataclasses.fields(cast(Any, cls)) if not field.init}
    instance = cls(**{name: value for name, value in arguments.items() if name not in later})
    for name in later & arguments.keys():
        object.__setattr__(instance, name, arguments[name])
    return instance


def unalias(annotation: Any) -> Any:
    """What an alias from a `type` statement stands for, as `numpy.typing.NDArray` can be."""
    origin = typing.get_origin(annotation) or annotation
    if type(origin).__name__ != "TypeAliasType":
        return annotation
    arguments = typing.get_args(annotation)
    return origin.__value__[arguments] if arguments else origin.__value__


def is_numpy_array(cls: Any) -> bool:
    """Tells without importing numpy."""
    return getattr(cls, "__module__", None) == "numpy" and cls.__name__ == "ndarray"


def numpy_element(arguments: tuple[Any, ...]) -> str | None:
    """The name of the element type among the arguments of `ndarray`."""
    scalars = typing.get_args(arguments[1]) if arguments else ()
    is_numpys = scalars and getattr(scalars[0], "__module__", None) == "numpy"
    return scalars[0].__name__ if is_numpys else None


def _convert(annotation: Any, value: Any) -> Any:
    annotation = unalias(annotation)
    cls = typing.get_origin(annotation) or annotation
    arguments = typing.get_args(annotation)
    if cls is Annotated:
        return _convert(arguments[0], value)
    if is_numpy_array(cls):
        import numpy

        elements = bytearray(value) if isinstance(value, bytes) else value
        return numpy.asarray(elements, numpy_element(arguments))
    if cls in (list, tuple):
        elements = value.tolist() if is_numpy_array(type(value)) else value
        if not arguments or arguments[0] in (float, int, str, bool):
            return cls(elements)
        return cls(_convert(arguments[0], element) for element in elements)
    if not isinstance(cls, type):
        return value
    if dataclasses.is_dataclass(cls):
        if not isinstance(value, dict):
            raise CouldNotDecode(f"{cls.__name__} needs a record, not {value!r:.60}")
        return instance_of(cls, value)
    if issubclass(cls, enum.Enum):
        return _enumerator(cls, value)
    return value


def _enumerator(cls: type[enum.Enum], value: str | int) -> enum.Enum | str | int:
    """One that the `Enum` lacks stays as it came, so that another's value cannot stop a table."""
    named = _find(cls.__members__, value) if isinstance(value, str) else None
    if named is not None:
        return named
    named_by_value = (member for member in cls if isinstance(value, str) and member.value == value)
    return next(named_by_value, value)
