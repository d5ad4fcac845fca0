//! GPX and KML.

use super::{assert_all_read, assert_all_refused};

const EARLY: &str = "2026-03-04T23:59:00Z";
const LATE: &str = "2026-03-05T01:00:30.000+01:00";

fn gpx(content: &str) -> String {
    format!("\n<?xml version='1.0'?><gpx xmlns='http://www.topografix.com/GPX/1/1'>{content}</gpx>")
}

fn gpx_points(tag: &str) -> [String; 2] {
    [
        format!("<{tag} lat='-33.5' lon='-70.25'><ele> 1524 </ele><time>{EARLY}</time></{tag}>"),
        format!("<{tag} lon='-70.5' lat='-33.75'><time>{LATE}</time><speed>3</speed></{tag}>"),
    ]
}

fn kml(content: &str) -> String {
    format!(
        "<kml xmlns:gx='http://www.google.com/kml/ext/2.2'><Document>{content}</Document></kml>"
    )
}

fn kml_track(time: &str, coordinates: &str) -> String {
    format!("<gx:Track><when>{time}</when><gx:coord>{coordinates}</gx:coord></gx:Track>")
}

fn placemark(content: &str) -> String {
    format!("<Placemark>{content}</Placemark>")
}

#[test]
fn a_gpx_file_gives_its_track_or_else_its_route_or_its_waypoints() {
    let [first, second] = gpx_points("trkpt");
    let other = format!("<wpt lat='1' lon='2'><time>{EARLY}</time></wpt><trk/>");
    assert_all_read(&[
        &gpx(&format!("{other}<trk><trkseg>{first}</trkseg><trkseg>{second}</trkseg></trk>")),
        &gpx(&format!("{other}<rte>{}</rte>", gpx_points("rtept").concat())),
        &gpx(&gpx_points("wpt").concat()),
    ]);
}

#[test]
fn a_kml_file_gives_its_track_or_else_its_timed_points() {
    let first = kml_track(EARLY, "-70.25 -33.5 1524");
    let second = kml_track(LATE, "-70.5,-33.75");
    let airport = placemark("<Point><coordinates>1,2</coordinates></Point>");
    let with_gap = format!(
        "<Track><when>{EARLY}</when><when>2026-03-05T00:00:00Z</when><when>{LATE}</when>\
         <coord>-70.25 -33.5 1524</coord><coord/><coord>-70.5 <!-- --> -33.75 1524</coord></Track>"
    );
    let stamped = placemark(&format!(
        "<TimeStamp><when>{EARLY}</when></TimeStamp>\
         <Point><coordinates>\n-70.25, -33.5, 1524\n</coordinates></Point>"
    ));
    let spanned = placemark(&format!(
        "<TimeSpan><begin>{LATE}</begin></TimeSpan>\
         <Point><coordinates>-70.5,-33.75</coordinates></Point>"
    ));
    assert_all_read(&[
        &kml(&placemark(&format!("<gx:MultiTrack>{first}{second}</gx:MultiTrack>"))),
        &kml(&(placemark(&with_gap) + &airport)),
        &kml(&format!("{airport}<Folder>{stamped}{spanned}</Folder>")),
    ]);
}

#[test]
fn an_xml_file_that_is_not_one_timed_track_is_refused_with_its_cause() {
    let [first, second] = gpx_points("trkpt");
    let trk = |points: &str| format!("<trk><trkseg>{points}</trkseg></trk>");
    let track = kml_track(EARLY, "1 2 3");
    let above_ground =
        track.replace("<when>", "<altitudeMode>relativeToGround</altitudeMode><when>");
    assert_all_refused(&[
        (&gpx(&format!("{}\n{}", trk(&first), trk(&second))), "line 3: a second track"),
        (&gpx(&trk("\n<trkpt lat='1' lon='2'/>")), "line 3: the point has no time"),
        (&gpx(&trk(&first.replace("-33.5", "south"))), "line 2: the latitude \"south\""),
        (&gpx(""), "no positions"),
        ("<gpx>\n<trk></gpx>", "line 2: it is not well-formed XML"),
        ("<gpx>\n<trk>\n<trkseg>", "line 3: it is not well-formed XML"),
        ("<html/>", "<html>"),
        (&gpx(&"<a>".repeat(100_000)), "limit of 256"),
        ("<!DOCTYPE gpx [<!ENTITY a SYSTEM 'other.txt'>]><gpx>&a;</gpx>", "never fetched"),
        (&kml(&placemark(&track).repeat(2)), "a second track"),
        (&kml(&placemark(&track.replace("<when>", "<when/><when>"))), "2 times and 1 positions"),
        (&kml(&placemark(&kml_track(EARLY, "1 2 3 4"))), "\"1 2 3 4\""),
        (&kml(&placemark(&above_ground)), "relativeToGround"),
        (&kml(&placemark("<LineString><coordinates>1,2</coordinates></LineString>")), "no times"),
    ]);
}
