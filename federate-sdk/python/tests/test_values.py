import array
import enum
import importlib.util
import sys
from dataclasses import dataclass, field
from typing import Annotated

import numpy
import pytest
from fleet import BUOYS, Hail, Mood, Skipper, Vessel, next_of, run
from numpy.typing import NDArray

import quartic
from quartic import errors

PLAIN = {
    "Depth": 2.5,
    "Class": -3,
    "Label": "N 1",
    "IsLit": True,
    "Lamp": {"Colour": "Red", "Period": 0.1},
    "Mooring": {"Paint": "Dark", "ChainLengths": [1.5, float("inf")]},
    "Samples": [],
    "Grid": [[1, -2], [3, 4]],
    "Photo": b"\x00\xff",
    "Untyped": b"raw",
}


def test_every_kind_of_value_arrives_as_it_was_sent(tug, radar, buoy):
    tug.update(buoy, PLAIN, tag="first")
    update = next_of(radar, quartic.Reflect)
    assert (update.name, update.class_name, update.tag) == ("buoy", "Buoy", b"first")
    assert repr(update.values) == repr(PLAIN)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"is_lit": numpy.True_}, {"IsLit": True}),
        ({"Class": numpy.int64(7), "Label": None}, {"Class": 7}),
        ({"Depth": 2}, {"Depth": 2.0}),
        ({"Lamp": {"colour": 0}}, {"Lamp": {"Colour": "Dark"}}),
        ({"Samples": (1, 2)}, {"Samples": [1.0, 2.0]}),
        ({"Samples": array.array("d", [0.1])}, {"Samples": [0.1]}),
        ({"Samples": numpy.arange(6.0)[::-2]}, {"Samples": [5.0, 3.0, 1.0]}),
        ({"Samples": numpy.array([0.5], ">f8")}, {"Samples": [0.5]}),
        ({"Samples": numpy.array([0.5], "f4")}, {"Samples": [0.5]}),
        ({"Grid": numpy.array([[1, 2], [3, 4]]).T}, {"Grid": [[1, 3], [2, 4]]}),
        ({"Photo": bytearray(b"ab")}, {"Photo": b"ab"}),
    ],
)
def test_a_value_may_be_given_in_its_usual_forms(tug, radar, buoy, given, expected):
    tug.update(buoy, given)
    assert next_of(radar, quartic.Reflect).values == expected


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"Depth": "deep"}, "Buoy.Depth: HLAfloat32BE needs a number that fits f32, not 'deep'"),
        ({"Depth": 1e39}, "Buoy.Depth: HLAfloat32BE"),
        ({"Depth": True}, "Buoy.Depth: HLAfloat32BE"),
        ({"Depth": numpy.ones(1)}, "Buoy.Depth: HLAfloat32BE"),
        ({"Class": 40_000}, "Buoy.Class: HLAinteger16LE needs a number that fits i16, not 40000"),
        ({"Class": 10**50}, "Buoy.Class: HLAinteger16LE"),
        ({"Class": 1.5}, "Buoy.Class: HLAinteger16LE"),
        ({"Label": "€"}, "Buoy.Label: HLAASCIIstring cannot hold '€'"),
        ({"Label": "\ud800"}, "Buoy.Label: HLAASCIIstring"),
        ({"Lamp": {"Colour": "Rod"}}, 'Buoy.Lamp: Colour has no enumerator "Rod"'),
        ({"Lamp": {"Colour": "Red"}}, 'Buoy.Lamp: Lamp lacks its "Period"'),
        ({"Lamp": {"Colour": "Dark", "Period": 1}}, 'Buoy.Lamp: Lamp has no "Period"'),
        ({"Mooring": [1, 2]}, "Buoy.Mooring: Mooring needs a dict or a dataclass"),
        ({"Samples": {1.0}}, "Buoy.Samples: Samples needs a list"),
        ({"Samples": b"12"}, "Buoy.Samples: Samples needs a list"),
        ({"Samples": numpy.ones((2, 2))}, "Buoy.Samples: element 0: HLAfloat64BE"),
        ({"Grid": numpy.ones((1, 3), "i4")}, "element 0: Pair holds 2 elements, not 3"),
        ({"Untyped": "text"}, "Buoy.Untyped: it has no data type, so needs bytes"),
        ({"Depth": 1, "depth": 2}, "Buoy.Depth is given twice"),
    ],
)
def test_a_value_that_does_not_fit_is_refused_by_name(tug, buoy, values, words):
    with pytest.raises(errors.CouldNotEncode) as refusal:
        tug.update(buoy, values)
    assert words in str(refusal.value)


def test_a_wrong_name_or_argument_is_refused_by_name(tug, buoy):
    with pytest.raises(errors.NameNotFound, match=r'no attribute "Dept".*Depth'):
        tug.update(buoy, {"Dept": 1})
    with pytest.raises(errors.NameNotFound, match=r'"Bouy".*Buoy'):
        tug.subscribe("Bouy")
    with pytest.raises(errors.ObjectInstanceNotKnown, match='"raft"'):
        tug.update("raft", {})
    with pytest.raises(TypeError, match="attributes: a list is needed, not 'Depth'"):
        tug.acquire(buoy, "Depth")
    with pytest.raises(TypeError, match="time: a number is needed, not 'noon'"):
        tug.advance_to("noon")
    with pytest.raises(errors.InvalidLogicalTime):
        tug.advance_to(float("nan"))
    with pytest.raises(ValueError, match=r"order: .*`Timestamp`"):
        tug.change_interaction_order(Hail, "Soon")
    with pytest.raises(TypeError, match="ranges: a whole number from 0 is needed, not -1"):
        tug.region({"East": range(-1, 5)})


def test_numpy_arrays_cross_whole_and_writable(harbour, tug):
    samples = numpy.random.default_rng(1).random(100_001)
    with harbour.join("radar", numpy=True) as radar:
        radar.subscribe("Buoy")
        tug.own("buoy", {"Samples": samples, "Grid": [[1, -2]]}, "Buoy")
        values = next_of(radar, quartic.Reflect).values
    assert numpy.array_equal(values["Samples"], samples)
    assert values["Samples"].dtype.isnative and values["Samples"].flags.writeable
    assert (values["Grid"][0].dtype, values["Grid"][0].tolist()) == (numpy.int32, [1, -2])


def test_dataclasses_declare_their_classes_and_come_back_equal(quartic_blocking_rti):
    class Rank(enum.IntEnum):
        FIRST_MATE = 2**40

    @dataclass(slots=True)
    class Ferry(Vessel, order="Receive"):
        crew: list[Skipper] | None = None
        rank: Rank = Rank.FIRST_MATE
        decks: Annotated[int, "HLAinteger16BE"] = field(default=2, metadata={"name": "Levels"})
        wake: NDArray[numpy.float32] | None = field(default=None, compare=False)
        log: object = field(default=None, metadata={"skip": True})

    sea = quartic_blocking_rti.federation("sea", classes=[Ferry])
    ferry = Ferry((1.0, 2.0), crew=[Skipper("Bo", Mood.Calm)], wake=numpy.ones(3, "f4"))
    with sea.join("owner") as owner, sea.join("radar") as radar:
        radar.subscribe(Ferry)
        owner.own("ferry", ferry)
        ferries = radar.table(Ferry)
        while not ferries:
            ferries.apply(radar.next_event())
        declared = {cls["name"]: cls["attributes"] for cls in radar.model()["object_classes"]}
    assert ferries["ferry"] == ferry
    assert ferries["ferry"].wake.tolist() == [1, 1, 1]
    assert {it["name"]: it["data_type"] for it in declared["HLAobjectRoot.Vessel.Ferry"]} == {
        "Crew": "SkipperList",
        "Rank": "Rank",
        "Levels": "HLAinteger16BE",
        "Wake": "Float32BEList",
    }


def test_a_class_that_cannot_be_declared_names_its_field(quartic_rti):
    @dataclass
    class Raft(quartic.HlaObject):
        logs: dict[str, int]

    class Undecorated(Vessel):
        oars: int

    with pytest.raises(TypeError, match=r"Raft\.logs"):
        quartic_rti.federation("sea", classes=[Raft])
    with pytest.raises(TypeError, match="Undecorated needs the decorator @dataclass"):
        quartic_rti.federation("sea", classes=[Undecorated])


def test_generated_dataclasses_carry_every_kind_of_value(tug, radar, buoy, tmp_path, monkeypatch):
    file = tmp_path / "buoys.py"
    run("quartic", "fom", "generate", "--python", BUOYS, "--output", file)
    specification = importlib.util.spec_from_file_location("buoys", file)
    buoys = importlib.util.module_from_spec(specification)
    monkeypatch.setitem(sys.modules, "buoys", buoys)
    specification.loader.exec_module(buoys)

    tug.update(buoy, PLAIN)
    update = next_of(radar, quartic.Reflect)
    typed = radar.decode(update, buoys.Buoy)
    assert (typed.class_, typed.lamp) == (-3, buoys.Lamp("Red", period=0.1))
    assert radar.decode(update, buoys.Beacon) is None
    assert buoys.Buoy.__doc__ == 'A "floating" mark \\ with a lamp.'
    tug.update(buoy, typed)
    assert next_of(radar, quartic.Reflect).values == PLAIN


def test_an_enum_goes_by_its_names_and_keeps_what_it_lacks(quartic_blocking_rti):
    Renumbered = enum.Enum("Renumbered", {"HURRIED": 1, "ASLEEP": 2})

    @dataclass
    class Report(quartic.HlaInteraction):
        mood: Mood

    @dataclass
    class Reading(quartic.HlaInteraction, name="Report"):
        mood: Renumbered

    harbour = quartic_blocking_rti.federation("harbour", classes=[Report])
    with harbour.join("tug") as tug, harbour.join("radar") as radar:
        tug.publish(Report)
        radar.subscribe(Report)
        tug.send(Reading(Renumbered.HURRIED))
        assert radar.decode(next_of(radar, quartic.Receive), Report) == Report(Mood.Hurried)
        tug.send(Report(Mood.Calm))
        assert radar.decode(next_of(radar, quartic.Receive), Reading).mood == "Calm"
        with pytest.raises(errors.CouldNotEncode, match='no enumerator "ASLEEP"'):
            tug.send(Reading(Renumbered.ASLEEP))


def test_dataclasses_keep_their_parents_and_their_fields_types(quartic_blocking_rti):
    class Noisy:
        pass

    @dataclass
    class Signal(quartic.HlaInteraction):
        samples: NDArray[numpy.float32]

    @dataclass
    class Echo(Noisy, Signal, name="Return"):
        count: int = field(init=False, default=0)

    harbour = quartic_blocking_rti.federation("harbour", classes=[Echo])
    with harbour.join("tug") as tug, harbour.join("radar") as radar:
        tug.publish(Echo)
        radar.subscribe(Echo)
        echo = Echo([1.0])
        echo.count = 3
        tug.send(echo)
        event = next_of(radar, quartic.Receive)
        heard = radar.decode(event, Echo)
        assert (event.class_name, heard.count) == ("Signal.Return", 3)
        assert heard.samples.dtype == numpy.float32
        masked = numpy.ma.array([1, 2], numpy.float32, mask=[False, True])
        for samples in [masked, [numpy.complex128(1j)]]:
            with pytest.raises(errors.CouldNotEncode, match="Samples"):
                tug.send(Echo(samples))


def test_two_types_cannot_declare_one_name(quartic_rti):
    @dataclass
    class Report(quartic.HlaInteraction):
        first: Mood
        second: enum.Enum("Mood", ["Glad"])

    with pytest.raises(TypeError, match="both declare the data type Mood"):
        quartic_rti.federation("harbour", classes=[Report])
