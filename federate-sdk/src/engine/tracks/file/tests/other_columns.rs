//! Columns that resemble part of a position, and are something else.

use super::{Waypoint, parse, table};

/// Checks that these further columns, each a title and a cell, change nothing.
#[track_caller]
fn assert_all_passed_over(header: &str, row: &str, columns: &[(&str, &str)]) {
    let due = parse(&format!("{header}\n{row}")).unwrap();
    let texts = columns.iter().map(|(title, cell)| format!("{header},{title}\n{row},{cell}"));
    let results = texts.map(|text| (parse(&text), text));
    let wrong: Vec<_> = results.filter(|(result, _)| result.as_ref() != Ok(&due)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_letter_of_the_compass_is_no_hemisphere_by_itself() {
    let columns = [
        ("direction", "W"),
        ("dir", "South"),
        ("status", "S"),
        ("status,direction", "S,W"),
        ("carriageway", "W"),
        ("swell", "W"),
        ("long_status", "W"),
        ("ref_lat,ref_lon", "54.1,7.2"),
        ("lane,dir", "S,W"),
        ("wd,ws,dir", "S,3,W"),
    ];
    assert_all_passed_over("t,lat,lon", "0,54.5,7.25", &columns);
    assert_all_passed_over("t,lat,lon", "0,-54.5,7.25", &[("side", "S")]);
    assert_all_passed_over("t,lat,ns,lon,ew", "0,54.5,S,7.25,E", &columns[..6]);
    let interleaved = parse("t,lat,status,lon,direction\n0,54.5,S,7.25,W").unwrap();
    assert_eq!(interleaved, [Waypoint::new(54.5, 7.25).altitude(0.0).time(0.0)]);
}

#[test]
fn the_height_of_something_else_is_no_altitude() {
    let titles = "wave_height,WaveHeight,waveheight,Swell Height (m),sig_wave_ht,tide_height,\
                  Wellenhöhe,sea_surface_height,cloud_base_height,ceiling_ft_agl,ride_height,\
                  cloud height above ground,geoid_height,depth,Depth (m),km,cobalt,pressure_msl,\
                  altimeter,altimeter_setting";
    let columns: Vec<_> = titles.split(',').map(|title| (title, "29.92")).collect();
    assert_all_passed_over("t,lat,lon", "0,54.5,7.25", &columns);
    assert_all_passed_over("t,lat,lon,gps_alt", "0,54.5,7.25,100", &columns);
    assert_all_passed_over("t,lat,lon,alt", "0,54.5,7.25,", &columns);
}

#[test]
fn another_place_or_a_height_above_ground_is_no_rival() {
    let titles = "home_lat,dest_lon,cabin_altitude,selected_altitude,sun_elevation,\
                  density_altitude,alt_agl,radio_altitude,meters";
    let columns: Vec<_> = titles.split(',').map(|title| (title, "3.5")).collect();
    assert_all_passed_over("t,gps_lat,gps_lon,alt_msl", "0,54.5,7.25,100", &columns);
}

#[test]
fn the_unit_of_something_else_is_not_the_altitudes() {
    let columns = [
        ("speed,unit", "3,km/h"),
        ("distance,unit", "3,km"),
        ("depth,units", "3,ft"),
        ("wave_height,wave_height_unit", "3,ft"),
    ];
    assert_all_passed_over("t,lat,lon,alt", "0,54.5,7.25,100", &columns);
}

#[test]
fn a_minimum_or_a_duration_is_no_part_of_an_angle() {
    assert_all_passed_over("t,lat,lon", "0,54.5,7.25", &[("lat_min", "54"), ("min", "3")]);
    let columns = [("lat_min,lat_max", "53,55"), ("speed,min", "3,4"), ("sats", "9")];
    assert_all_passed_over("t,lat,lon", "0,54,7", &columns);
}

#[test]
fn a_date_of_arrival_is_not_the_rows_date() {
    let text = "time,lat,lon,eta_date\n10:00,1,2,2026-03-04\n10:01,1,2.1,2026-03-05";
    assert_eq!(super::Track::new(parse(text).unwrap()).unwrap().seconds(), 60.0);
}

#[test]
fn a_short_plain_name_wins_over_one_with_a_source() {
    let columns = [("alt_baro", "5"), ("AltGPS", "5"), ("lat_gps,lon_gps", "1.5,2.5")];
    assert_all_passed_over("t,lat,lon,alt", "0,54.5,7.25,100", &columns);
    assert_eq!(table("t,lat,lon,alt_baro,alt\n0,1,2,3,4").unwrap().outranked, ["alt_baro"]);
}

#[test]
fn a_height_that_is_not_read_is_listed() {
    let text = "t,lat,lon,kite_height,depth,speed\n0,1,2,3,4,5";
    assert_eq!(table(text).unwrap().outranked, ["kite_height", "depth"]);
}
