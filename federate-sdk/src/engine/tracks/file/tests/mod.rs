mod csv;
mod layouts;
mod other_columns;
mod xml;

use super::super::Track;
use super::{Waypoint, table, waypoints};

fn parse(text: &str) -> Result<Vec<Waypoint>, String> {
    waypoints(&table(text).map_err(|error| error.message().to_owned())?)
}

/// Checks that each text gives a track from 33.5° S, 70.25° W at 1,524 m to a place 90 s later.
#[track_caller]
fn assert_all_read(texts: &[&str]) {
    let due = [
        Waypoint::new(-33.5, -70.25).altitude(1524.0).time(0.0),
        Waypoint::new(-33.75, -70.5).altitude(1524.0).time(90.0),
    ];
    let results = texts.iter().map(|text| (text, parse(text)));
    let wrong: Vec<_> = results.filter(|(_, result)| result.as_deref() != Ok(&due[..])).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// Checks that each text is refused with these words.
#[track_caller]
fn assert_all_refused(cases: &[(&str, &str)]) {
    let results = cases.iter().map(|(text, cause)| (text, cause, parse(text)));
    let wrong: Vec<_> = results
        .filter(|(_, cause, result)| !result.as_ref().is_err_and(|error| error.contains(*cause)))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
