"""Each service reaches the SDK with its arguments. The rules themselves are tested in Rust."""

import inspect
import pickle
import re

import pytest
from fleet import CHECKOUT, Hail, Vessel, harbour_of, next_of

import quartic
from quartic import errors

# The SDK's methods that an argument stands for here. docs/python.md has the same table.
MERGED = {
    "publish": "publish_attributes publish_interaction",
    "unpublish": "unpublish_attributes unpublish_object_class unpublish_interaction",
    "subscribe": "subscribe_attributes subscribe_interaction",
    "unsubscribe": """unsubscribe_attributes unsubscribe_object_class unsubscribe_interaction
        unsubscribe_attributes_in_regions unsubscribe_interaction_in_regions""",
    "subscribe_directed": "subscribe_directed_universally",
    "register": "register_object register_object_in_regions",
    "update": "update_attributes",
    "send": "send_interaction send_directed",
    "delete": "delete_object",
    "request_class_update": "request_update_in_regions",
}


def public(cls):
    return {name for name in dir(cls) if not name.startswith("_")}


def test_every_service_of_the_manual_has_a_method_or_an_event():
    rows = re.findall(r"^\| `.*?\| `(.*?)`", (CHECKOUT / "docs/services.md").read_text(), re.M)
    methods = {row for row in rows if row.islower()} - {"drop", "raw"}
    events = {row.removeprefix("Event::") for row in rows if row.startswith("Event::")}
    assert len(methods) > 90 and len(events) > 15
    assert methods - public(quartic.Federate) == set(" ".join(MERGED.values()).split())
    assert set(MERGED) <= public(quartic.Federate)
    assert events <= set(quartic.__all__)


def test_every_kind_of_error_has_a_class():
    source = (CHECKOUT / "model/src/error.rs").read_text().split("kinds! {\n")[1].split("}")[0]
    kinds = re.findall(r"\b[A-Z]\w+", re.sub("///.*", "", source))
    assert {*kinds, "Error"} == public(errors)


@pytest.mark.parametrize("name", ["Federate", "Federation", "Owned", "Rti", "Table"])
def test_the_blocking_form_has_the_same_names_and_all_have_docstrings(name):
    blocking = getattr(quartic.blocking, name)
    assert public(blocking) == public(getattr(quartic, name))
    assert [it for it in public(blocking) if not inspect.getdoc(getattr(blocking, it))] == []


def test_executions_are_created_listed_and_destroyed(quartic_blocking_rti):
    sea = quartic_blocking_rti.federation("sea", classes=[Hail], time_type="HLAinteger64Time")
    sea.create()
    assert quartic_blocking_rti.federations() == {"sea": "HLAinteger64Time"}
    with sea.join("tug", federate_type="boat") as tug:
        assert sea.members() == {"tug": "boat"}
        assert repr(tug.advance_to(2**62 + 1).time) == repr(2**62 + 1)
        assert sea.status()["federates"][0]["time"] == 2**62 + 1
    sea.destroy()
    with pytest.raises(errors.FederationExecutionDoesNotExist):
        sea.members()
    seeds = [sea.create_run(seed).join("tug").seed for seed in (1, 1, 2)]
    assert seeds[0] == seeds[1] != seeds[2]


def test_a_point_is_announced_and_achieved(tug, radar):
    tug.await_federates(["radar"])
    tug.register_synchronization_point("ready", tag="now")
    assert next_of(radar, quartic.Announce) == quartic.Announce("ready", b"now")
    radar.achieve("ready", successfully=False)
    assert tug.synchronize("ready") == [radar.handle]
    assert next_of(radar, quartic.Synchronized).failed == [radar.handle]
    tug.register_synchronization_point("alone", among=[tug.handle])
    assert tug.synchronize("alone") == []


def test_declarations_are_taken_back(tug, radar, buoy):
    radar.unsubscribe("Buoy", ["Depth"])
    tug.update(buoy, {"Depth": 1, "Class": 2})
    assert next_of(radar, quartic.Reflect).values == {"Class": 2}
    radar.subscribe("Buoy", ["Depth"], rate="Slow", passively=True)
    assert radar.update_rate(buoy, "Depth") == 0.5
    radar.unsubscribe("Buoy")
    tug.unpublish("Buoy", ["Depth"])
    assert (tug.owns(buoy, "Depth"), tug.owns(buoy, "Class")) == (False, True)
    tug.unpublish("Buoy")
    with pytest.raises(errors.ObjectClassNotPublished):
        tug.register("Buoy")
    tug.publish(Hail)
    tug.unpublish(Hail)
    with pytest.raises(errors.InteractionClassNotPublished):
        tug.send(Hail(1))


def test_a_directed_interaction_names_its_object(tug, radar, buoy):
    tug.publish_directed("Buoy", ["Ping"])
    radar.subscribe_directed("Buoy", ["Ping"], universally=True)
    tug.send("Ping", {"Serial": 2**64 - 1}, to=buoy)
    ping = next_of(radar, quartic.Receive)
    assert (ping.name, ping.values, ping.sender) == (buoy, {"Serial": 2**64 - 1}, tug.handle)
    assert pickle.loads(pickle.dumps(ping)) == ping
    radar.unsubscribe_directed("Buoy")
    tug.unpublish_directed("Buoy", ["Ping"])
    with pytest.raises(errors.InteractionClassNotPublished):
        tug.send("Ping", to=buoy)


def test_objects_go_by_name_from_discovery_to_removal(tug, radar, buoy):
    tug.publish("Beacon")
    unnamed = tug.register("Beacon")
    tug.update(unnamed, {"Depth": 1})
    tug.delete(unnamed, tag=b"gone")
    tug.flush()
    events = [radar.next_event() for _ in range(4)]
    assert [(type(event).__name__, event.name) for event in events] == [
        ("Discover", buoy),
        ("Discover", unnamed),
        ("Reflect", unnamed),
        ("Remove", unnamed),
    ]
    assert radar.object_name(radar.object_handle(buoy)) == buoy
    assert radar.known_class(buoy) == "Buoy"
    radar.request_object_update(buoy, ["Depth"], tag="one")
    assert next_of(tug, quartic.ProvideUpdate) == quartic.ProvideUpdate(buoy, ["Depth"], b"one")
    radar.request_class_update("Buoy", ["Class"])
    assert next_of(tug, quartic.ProvideUpdate).attributes == ["Class"]
    radar.delete_locally(buoy)
    tug.update(buoy, {"Depth": 1})
    assert next_of(radar, quartic.Discover).name == buoy


def test_names_are_reserved_and_released(tug, radar):
    tug.reserve_name("a")
    assert radar.reserve_names(["a", "b"]) == ["a"]
    tug.release_name("a")
    radar.release_names(["b"])
    assert tug.reserve_names(["a", "b"]) == []


def test_order_and_transportation_are_changed(tug, radar, buoy):
    tug.publish("Ping")
    tug.change_attribute_transportation(buoy, ["Depth"], "BestEffort")
    tug.change_default_attribute_transportation("Buoy", ["Class"], "BestEffort")
    tug.change_interaction_transportation("Ping", "BestEffort")
    tug.change_default_attribute_order("Buoy", ["Label"], "Timestamp")
    tug.change_attribute_order(buoy, ["Label"], "Timestamp")
    tug.change_interaction_order("Ping", "Timestamp")
    second = tug.register("Buoy")
    assert radar.attribute_transportation(buoy, "Depth") == "BestEffort"
    assert radar.attribute_transportation(second, "Class") == "BestEffort"
    assert radar.interaction_transportation(tug.handle, "Ping") == "BestEffort"
    tug.enable_time_regulation(1)
    radar.subscribe("Ping")
    tug.update(buoy, {"Label": ""}, at=1)
    tug.update(second, {"Label": ""}, at=1)
    tug.send("Ping", at=1)
    kinds = [quartic.Reflect, quartic.Reflect, quartic.Receive]
    assert [next_of(radar, kind).sent_order for kind in kinds] == ["Timestamp"] * 3


def test_ownership_goes_through_its_steps(tug, radar, buoy):
    depth = ["Depth"]
    radar.publish("Buoy", depth)
    assert radar.acquire_if_available(buoy, depth) == []
    radar.begin_acquisition(buoy, depth, tag="please")
    assert next_of(tug, quartic.ReleaseRequested) == quartic.ReleaseRequested(
        buoy, depth, b"please"
    )
    tug.deny_release(buoy, depth)
    assert next_of(radar, quartic.Unavailable).attributes == depth
    radar.begin_acquisition(buoy, depth)
    radar.cancel_acquisition(buoy, depth)
    assert tug.divest_if_wanted(buoy, depth) == []
    tug.begin_divestiture(buoy, depth)
    tug.cancel_divestiture(buoy, depth)
    tug.begin_divestiture(buoy, depth)
    assert next_of(radar, quartic.Offered).name == buoy
    radar.begin_acquisition(buoy, depth)
    assert next_of(tug, quartic.ConfirmationRequested).attributes == depth
    tug.confirm_divestiture(buoy, depth)
    assert next_of(radar, quartic.Acquired).attributes == depth
    assert tug.owner(buoy, "Depth") == radar.handle
    radar.divest_unconditionally(buoy, depth)
    assert tug.owner(buoy, "Depth") is None
    assert tug.acquire(buoy, depth) == depth


def test_time_is_advanced_in_each_way(tug, radar):
    tug.publish(Hail)
    radar.subscribe(Hail)
    assert (tug.enable_time_regulation(2), radar.enable_time_constrained()) == (0, 0)
    sends = [tug.send(Hail(time), at=time) for time in (3, 4, 9)]
    tug.advance_to_available(5)
    assert (radar.galt(), radar.lits(), radar.clock(), radar.grant()) == (7, 3, None, None)
    assert radar.advance_to_next_message(6).time == 3
    assert radar.advance_to_next_message_available(6).time == 4
    assert [event.retraction for event in radar.flush_queue(5)] == [sends[2]]
    tug.retract(sends[2])
    tug.advance_to(8)
    assert radar.advance_to(9) == [quartic.Retract(sends[2])]
    tug.modify_lookahead(3)
    assert tug.lookahead() == 3
    radar.enable_asynchronous_delivery()
    radar.disable_asynchronous_delivery()
    radar.disable_time_constrained()
    tug.disable_time_regulation()
    assert radar.galt() is None
    with pytest.raises(errors.InvalidClock):
        tug.enable_paced_regulation(1)


def test_regions_are_built_in_steps(tug, radar):
    west = radar.create_region(["East"])
    radar.set_range_bounds(west, "East", range(0, 10))
    radar.commit_regions([west])
    assert radar.range_bounds(west, "East") == range(0, 10)
    assert radar.region_dimensions(west) == ["East"]
    radar.set_switch("ConveyRegionDesignatorSets", True)
    radar.subscribe("Ping", regions=[west])
    tug.publish("Ping")
    for start in 50, 5:
        tug.send("Ping", {"Serial": start}, regions=[tug.region({"East": range(start, 60)})])
    ping = next_of(radar, quartic.Receive)
    assert (ping.values, ping.regions) == ({"Serial": 5}, [{"East": range(5, 60)}])
    radar.unsubscribe("Ping", regions=[west])
    radar.subscribe("Buoy", regions=[west])
    tug.publish("Buoy")
    buoy = tug.register("Buoy")
    region = tug.region({"East": range(0, 1)})
    tug.associate_regions(buoy, ["Depth"], [region])
    radar.request_class_update("Buoy", ["Depth"], regions=[west])
    assert next_of(tug, quartic.ProvideUpdate).name == buoy
    with pytest.raises(errors.RegionInUseForUpdateOrSubscription):
        tug.delete_region(region)
    tug.unassociate_regions(buoy, ["Depth"], [region])
    tug.delete_region(region)
    radar.unsubscribe("Buoy", regions=[west])
    radar.delete_region(west)


def test_switches_turn_advice_on(tug, radar, buoy):
    for switch in "ObjectClassRelevance", "InteractionRelevance", "AttributeRelevance":
        tug.set_switch(f"{switch}Advisory", True)
    radar.set_switch("AttributeScopeAdvisory", True)
    assert radar.switch("AttributeScopeAdvisory") and not tug.switch("AllowRelaxedDdm")
    radar.unsubscribe("Buoy", ["Depth"])
    assert quartic.Scope(buoy, ["Depth"], False) in radar.events()
    advice = quartic.AttributeRelevance(buoy, ["Depth"], False, None)
    assert advice in tug.events()
    tug.start(publish=[Vessel, Hail])
    radar.start(subscribe=[Vessel, Hail])
    assert quartic.ObjectClassRelevance("Vessel", True) in tug.events()
    assert quartic.InteractionRelevance("Hail", True) in tug.events()


def test_support_services_answer(tug):
    assert tug.federate_name(tug.federate_handle("tug")) == "tug"
    tug.set_automatic_resign_action("DeleteObjects")
    assert tug.automatic_resign_action() == "DeleteObjects"
    assert tug.object_class("Buoy") != tug.object_class("Beacon")
    assert tug.attribute("Buoy", "Depth") == tug.attribute("Beacon", "depth")
    assert tug.interaction_class(Hail) != tug.interaction_class("Ping")
    assert tug.parameter(Hail, "Count") != tug.parameter("Ping", "Serial")
    assert isinstance(tug.dimension("East"), int)
    assert tug.time_type == "HLAfloat64Time"


def test_a_federate_saves_and_restores_by_hand(quartic_blocking_rti):
    with harbour_of(quartic_blocking_rti).join("tug", saves_by_hand=True) as tug:
        for finish, outcome in [
            (lambda: tug.save_not_complete("no room"), quartic.NotSaved),
            (tug.abort_save, quartic.NotSaved),
            (tug.save_complete, quartic.Saved),
        ]:
            tug.request_save("noon")
            assert tug.next_event() == quartic.InitiateSave("noon", None)
            tug.save_begun()
            assert tug.save_status() == {tug.handle: "Saving"}
            finish()
            assert type(tug.next_event()) is outcome
        for finish, outcome in [
            (lambda: tug.restore_not_complete("no file"), quartic.NotRestored),
            (tug.abort_restore, quartic.NotRestored),
            (tug.restore_complete, quartic.Restored),
        ]:
            tug.request_restore("noon")
            assert tug.next_event() == quartic.RestoreBegun("noon")
            assert tug.next_event() == quartic.InitiateRestore("noon", tug.handle)
            assert tug.restore_status() == [(tug.handle, tug.handle, "Restoring")]
            finish()
            assert type(tug.next_event()) is outcome


def test_a_horizon_follows_the_edges(quartic_blocking_rti):
    edges = [("tug", "radar"), ("jet", "jet")]
    harbour = quartic_blocking_rti.federation("harbour", classes=[Hail], edges=edges)
    with harbour.join("tug") as tug, harbour.join("radar") as radar, harbour.join("jet") as jet:
        tug.enable_time_regulation(10)
        jet.enable_time_regulation(1)
        radar.enable_time_constrained()
        radar.enable_run_ahead(5)
        assert [federate["horizon"] for federate in radar.status()["federates"]] == [None, 5, None]
