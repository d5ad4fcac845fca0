//! The points of a GPX file, of version 1.0 or 1.1.

use roxmltree::Node;

use super::xml::{Point, children, property};

/// Its tracks, or else its routes, or else its waypoints as one track.
pub fn tracks(root: Node) -> Vec<Vec<Point>> {
    let tracks = children(root, "trk").map(|track| {
        children(track, "trkseg").flat_map(|segment| points(segment, "trkpt")).collect()
    });
    let routes = children(root, "rte").map(|route| points(route, "rtept"));
    let kinds: [Vec<Vec<Point>>; 3] =
        [tracks.collect(), routes.collect(), vec![points(root, "wpt")]];
    kinds.into_iter().find(|tracks| !tracks.iter().all(Vec::is_empty)).unwrap_or_default()
}

fn points(parent: Node, name: &'static str) -> Vec<Point> {
    let point = |node: Node| Point {
        offset: node.range().start,
        time: property(node, "time"),
        latitude: node.attribute("lat").unwrap_or_default().to_owned(),
        longitude: node.attribute("lon").unwrap_or_default().to_owned(),
        altitude: property(node, "ele"),
    };
    children(parent, name).map(point).collect()
}
