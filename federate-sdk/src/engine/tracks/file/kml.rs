//! The timed points of a KML file.

use roxmltree::Node;

use super::xml::{Fault, Point, children, content, fault, property};

/// The track of each placemark that has one, or else the timed points of each folder.
pub fn tracks(root: Node) -> Result<Vec<Vec<Point>>, Fault> {
    let mut tracks = Vec::new();
    for parent in root.descendants() {
        let mut points = Vec::new();
        let shared_mode = property(parent, "altitudeMode");
        for track in children(parent, "Track") {
            points.extend(track_points(track, &shared_mode)?);
        }
        if !points.is_empty() {
            tracks.push(points);
        }
    }
    if tracks.is_empty() {
        for folder in root.descendants() {
            let points = children(folder, "Placemark").filter_map(timed_point);
            tracks.push(points.collect::<Result<_, _>>()?);
        }
    }
    let untimed = root.descendants().find(|node| node.tag_name().name() == "coordinates");
    match untimed.filter(|_| tracks.iter().all(Vec::is_empty)) {
        Some(node) => {
            Err(fault(node, "the positions have no times; save them as a track (gx:Track)"))
        }
        None => Ok(tracks),
    }
}

/// `shared_mode` is the altitude mode of the `MultiTrack` around it, if any.
fn track_points(track: Node, shared_mode: &str) -> Result<Vec<Point>, Fault> {
    let times: Vec<_> = children(track, "when").map(content).collect();
    let places: Vec<_> = children(track, "coord").collect();
    if times.len() != places.len() {
        let cause = format!("the track has {} times and {} positions", times.len(), places.len());
        return Err(fault(track, cause));
    }
    let own_mode = property(track, "altitudeMode");
    let mode = if own_mode.is_empty() { shared_mode } else { &own_mode };
    // An empty position is one that was not measured.
    let measured = places.into_iter().zip(times).filter(|(place, _)| !content(*place).is_empty());
    measured.map(|(place, time)| point(place, time, mode)).collect()
}

fn timed_point(placemark: Node) -> Option<Result<Point, Fault>> {
    let geometry = children(placemark, "Point").next()?;
    let stamps = children(placemark, "TimeStamp").map(|stamp| property(stamp, "when"));
    let spans = children(placemark, "TimeSpan").map(|span| property(span, "begin"));
    let time = stamps.chain(spans).next()?;
    let place = children(geometry, "coordinates").next()?;
    Some(point(place, time, &property(geometry, "altitudeMode")))
}

fn point(place: Node, time: String, altitude_mode: &str) -> Result<Point, Fault> {
    let text = content(place);
    // A track has spaces between its numbers and a point commas, but tools write either.
    let has_commas = text.contains(',')
        && text.split(',').all(|part| !part.trim().contains(char::is_whitespace));
    let parts: Vec<_> = match has_commas {
        true => text.split(',').map(str::trim).collect(),
        false => text.split_whitespace().collect(),
    };
    let (longitude, latitude, altitude) = match parts[..] {
        [longitude, latitude] => (longitude, latitude, ""),
        [longitude, latitude, altitude] => (longitude, latitude, altitude),
        _ => {
            let start: String = text.chars().take(60).collect();
            let cause = format!("{start:?} is not a longitude, a latitude and perhaps an altitude");
            return Err(fault(place, cause));
        }
    };
    let is_level = altitude.is_empty() || altitude.parse() == Ok(0.0);
    if altitude_mode.starts_with("relativeTo") && !is_level {
        let cause = format!("the altitude is {altitude_mode:?}, and must be \"absolute\"");
        return Err(fault(place, cause));
    }
    Ok(Point {
        offset: place.range().start,
        time,
        latitude: latitude.to_owned(),
        longitude: longitude.to_owned(),
        altitude: altitude.to_owned(),
    })
}
