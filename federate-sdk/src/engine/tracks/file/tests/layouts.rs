//! The ways in which loggers and services spread a position over their columns.

use super::{assert_all_read, assert_all_refused};

#[test]
fn a_hemisphere_or_minutes_in_a_column_of_their_own_are_part_of_the_angle() {
    assert_all_read(&[
        "t,lat,N/S,lon,E/W,alt\n0,33.5,S,70.25,W,1524\n90,33.75,s,70.5,w,1524",
        "t,lat,,lon,,alt\n0,33.5,S,70.25,W,1524\n90,33.75,S,70.5,W,1524",
        "t,lat,Direction,lon,Direction,alt\n0,33.5,S,70.25,W,1524\n90,33.75,S,70.5,W,1524",
        "LonRef,LatRef,t,lat,lon,alt\nWest,South,0,33.5,70.25,1524\nWest,South,90,33.75,70.5,1524",
        "t,lat,ns,lon,ew,alt\n0,-33.5,S,-70.25,W,1524\n90,-33.75,,-70.5,,1524",
        "t,lat_deg,lat_min,ns,lon_deg,lon_min,lon_sec,alt\n0,33,30,S,-70,15,0,1524\n90,33,45,S,-70,30,0,1524",
        "t,lat,lon,alt,heading\n0,-33.5,-70.25,1524,N\n90,-33.75,-70.5,1524,N",
    ]);
}

#[test]
fn a_unit_counts_wherever_the_file_gives_it() {
    assert_all_read(&[
        "#hh:mm:ss, degrees, degrees, ft msl\nTime,Lat,Lon,AltMSL\n10:00:00,-33.5,-70.25,5000\n10:01:30,-33.75,-70.5,5000",
        "t,lat,lon,alt\n(ms),(°),(°),(ft)\n0,-33.5,-70.25,5000\n90000,-33.75,-70.5,5000",
        "t,lat,lon,alt_ft (feet)\n# s,deg,deg,ft\n0,-33.5,-70.25,5000\n90,-33.75,-70.5,5000",
        "# t lat lon alt\n# s deg deg ft\n0 -33.5 -70.25 5000\n90 -33.75 -70.5 5000",
        "t,lat,lon,alt\n0,-33.5,-70.25,1524.000 m\n90,-33.75,-70.5,5000ft",
        "t,lat,lon,alt\n0,-33.5,-70.25,5000'\n90,-33.75,-70.5,5000'",
        "t,lat,lon,alt,unit\n0,-33.5,-70.25,5000,ft\n90,-33.75,-70.5,1524,M",
        "alt_units,t,lat,lon,alt\nfeet,0,-33.5,-70.25,5000\nfeet,90,-33.75,-70.5,5000",
        "From Ft Worth\nt,lat,lon,alt,unit\n0,-33.5,-70.25,1524,3rd\n90,-33.75,-70.5,1524,3rd",
        "T,LAT,LON,ALTFT\n0,-33.5,-70.25,5000\n90,-33.75,-70.5,5000",
    ]);
}

#[test]
fn a_position_may_be_in_one_column_or_in_x_and_y() {
    assert_all_read(&[
        "t,Position,alt\n0,\"-33.5,-70.25\",1524\n90,33.75 S 70.5 W,1524",
        "t;Lon/Lat;alt\n0;-70,25 -33,5;1524\n90;-70,5, -33,75;1524",
        "WKT,t,alt\nPOINT (-70.25 -33.5),0,1524\nPOINT(-70.5 -33.75),90,1524",
        "X;Y;Z;t\n-70.25;-33.5;1524;0\n-70.5;-33.75;1524;90",
        "Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n\
         1772668800,,A,\"-33.5,-70.25\",5000,1,2\n1772668890,,A,\"-33.75,-70.5\",5000,1,2",
    ]);
}

#[test]
fn a_time_may_have_any_prefix_and_be_spread_over_columns() {
    assert_all_read(&[
        "ais_pos_timestamp,lat,lon,alt\n0,-33.5,-70.25,1524\n90,-33.75,-70.5,1524",
        "Lcl Date,Lcl Time,UTCOfst,lat,lon,alt\n2026-03-29,01:59:00,+01:00,-33.5,-70.25,1524\n\
         2026-03-29,03:00:30,+02:00,-33.75,-70.5,1524",
        "time,AM/PM,lat,lon,alt\n12:59:00,PM,-33.5,-70.25,1524\n1:00:30,PM,-33.75,-70.5,1524",
        "date,lap_time,lat,lon,alt\n2026-03-04 23:59:00,5,-33.5,-70.25,1524\n\
         2026-03-05 00:00:30,2,-33.75,-70.5,1524",
        "time,lat,lon,alt\n2026-03-04 10:00:00Z.500,-33.5,-70.25,1524\n\
         2026-03-04 10:01:30Z.500,-33.75,-70.5,1524",
    ]);
    let days = "UTC Date,UTC Time,lat,lon\n2026-03-04,10:00,1,2\n2026-03-06,10:00,1,3";
    assert_eq!(super::Track::new(super::parse(days).unwrap()).unwrap().seconds(), 172_800.0);
}

#[test]
fn a_fence_a_row_of_dashes_and_a_total_are_no_positions() {
    assert_all_read(&[
        "```csv\nt,lat,lon,alt\n,-,-,-\n0,-33.5,-70.25,1524\n90,-33.75,-70.5,1524\n```",
        "no,t,lat,lon,alt\n1,0,-33.5,-70.25,1524\n2,90,-33.75,-70.5,1524\nTotal,,-67,-140,3048",
    ]);
}

#[test]
fn a_column_that_may_be_part_of_the_position_is_named_in_a_refusal() {
    assert_all_refused(&[
        ("t,lat,lon,Antenna Height\n0,1,2,3", "\"Antenna Height\" may be the altitude"),
        ("t,lat,lon,hMSL\n0,1,2,3", "\"hMSL\" may be the altitude"),
        ("t,lat,lon,Höhe\n0,1,2,3", "\"Höhe\" may be the altitude"),
        ("t,lat,lon,AltB,AltMSL,AltGPS\n0,1,2,3,4,5", "\"AltMSL\" and \"AltGPS\""),
        ("t,lat,lon,AltB,AltMSL\n0,1,2,3,4", "\"AltB\" and \"AltMSL\""),
        ("t,lat,lon,altitude,enhanced_altitude\n0,1,2,,4", "\"enhanced_altitude\""),
        ("t,gps_lat,ekf_lat,lon\n0,1,2,3", "\"gps_lat\" and \"ekf_lat\""),
        ("t,lat,lon,lat_sign\n0,1,2,-1", "\"lat_sign\""),
        ("t,lat,lon,Hemisphere\n0,1,2,SW", "\"Hemisphere\""),
        ("t,lat,lon,side\n0,1,2,S", "\"side\""),
        ("t,lat,ns,lon\n0,-1,N,2", "line 2: the latitude \"-1\""),
        ("t,lat,ns,lon\n0,1,S,2\n5,1,,2", "line 3: the latitude \"1\" has no hemisphere"),
        ("Units,t,lat,lon,alt\nimperial,0,1,2,3", "\"Units\""),
        ("# Heights are in feet\nt,lat,lon,alt\n0,1,2,3", "line 1 speaks of feet"),
        ("Angles in radians\nt,lat,lon\n0,1,2", "line 1 speaks of radians"),
        ("t,lat,lon,alt (m)\ns,deg,deg,ft\n0,1,2,3", "\"alt (m)\""),
        ("t,lat,lon,alt\n#s,deg,deg,yards\n0,1,2,3", "\"yards\""),
        ("t,lat,lon,alt (m)\n0,1,2,3 ft", "\"3 ft\" is not in the unit of its column"),
        ("t,lat,lon,alt\n0,1,2,3 ft\n5,1,2,4", "line 3: the altitude \"4\" has no unit"),
        ("t,position\n0,\"[8,50]\"", "line 2: the position \"[8,50]\""),
        ("t,position\n0,\"8,50,100\"", "line 2: the position \"8,50,100\""),
        ("t;position;alt\n0;1.5,2.5;1.000", "\"1.000\" may have thousands or decimals"),
        ("t;lat;lon;alt\n0;1,5;2,5;98.500 m", "\"98.500 m\" may have thousands or decimals"),
        ("date,time,lat,lon\n46023,10:00,1,2", "line 2: the date \"46023\""),
        ("date,when,lat,lon\n2026-03-04,1,1,2\n2026-03-04,2,1,3", "is the time of day missing?"),
        ("t,x (m),y (m)\n0,1,2", "\"y (m)\""),
        ("sent_time,heard_time,lat,lon\n0,1,2,3", "\"sent_time\" and \"heard_time\""),
        ("time,tz,lat,lon\n01:59,CET,1,2\n03:00,CEST,1,2", "\"tz\""),
    ]);
}

#[test]
fn a_column_that_gives_way_to_a_plainly_named_one_is_listed() {
    let text = "t,lat,lon,alt,home_lat,gps_alt,alt_error,Long Name\n0,1,2,3,4,5,6,Heron";
    assert_eq!(super::table(text).unwrap().outranked, ["home_lat", "gps_alt"]);
}

#[test]
fn minutes_and_seconds_may_have_short_or_bare_titles() {
    assert_all_read(&[
        "t,lat,lat_m,lat_s,lon,lon_m,lon_s,alt\n0,-33,30,0,-70,15,0,1524\n90,-33,45,0,-70,30,0,1524",
        "t,lat,min,lon,min,alt\n0,-33,30,-70,15,1524\n90,-33,45,-70,30,1524",
        "t,latdeg,latmin,londeg,lonmin,alt\n0,-33,30,-70,15,1524\n90,-33,45,-70,30,1524",
        "t,lat,m,s,dir,lon,m,s,dir,alt\n0,33,30,0,S,70,15,0,W,1524\n90,33,45,0,S,70,30,0,W,1524",
    ]);
}

#[test]
fn what_may_be_the_rest_of_an_angle_or_a_bare_altitude_is_refused() {
    assert_all_refused(&[
        ("t,lat,lon,min\n0,54,7,30", "\"min\" may be part of an angle"),
        ("t,lat,lat_sec,lon\n0,54,30,7", "\"lat_sec\" may be part of an angle"),
        ("t,lat,lon,lat_frac\n0,54,7,5000", "\"lat_frac\" may be part of an angle"),
        ("t,lat,lat_min,lon\n0,54.0,30.0,7.0", "\"lat_min\" may be part of an angle"),
        ("t,lat,Minuten,lon,Minuten\n0,54,30,7,15", "\"Minuten\" may be part of an angle"),
        ("t,lat,,lon,\n0,54,30,7,15", "\"\" may be part of an angle"),
        ("t,lat,min,Sek,lon,min,Sek\n0,54,30,1,7,15,2", "\"Sek\" may be part of an angle"),
        ("t,lat,lat_min,lat_sec,lon\n0,54,1,2,7\n9,54,,3,7", "line 3: the latitude \"54\" lacks"),
        ("t,lat,lon,feet\n0,1,2,3", "\"feet\" may be the altitude"),
        ("t,lat,lon,GPS (ft)\n0,1,2,3", "\"GPS (ft)\" may be the altitude"),
        ("t,lat,lon,metres\n0,1,2,3", "\"metres\" may be the altitude"),
    ]);
}

#[test]
fn a_likely_hemisphere_or_height_under_an_unknown_title_is_refused() {
    assert_all_refused(&[
        ("t,lat,dir,lon\n0,1,S,2", "\"dir\" may be a hemisphere"),
        ("t,lat,lon,d1,d2\n0,1,2,N,W", "\"d2\" may be a hemisphere"),
        ("t,lat,lon,ns,dir\n0,1,2,N,W", "\"dir\" may be a hemisphere"),
        ("t,lat,lon,Drone Height Above Sea\n0,1,2,3", "may be the altitude"),
        ("t,lat,lon,Flughöhe (m)\n0,1,2,3", "may be the altitude"),
        ("t,lat,lon,radalt\n0,1,2,3", "may be the altitude"),
        ("t,lat,lon,AGL\n0,1,2,3", "may be the altitude"),
        ("t,lat,lon,altimeter\n0,1,2,5000", "may be the altitude"),
        ("t,lat,lon,alt,alt_baro\n0,1,2,,3", "\"alt\" and \"alt_baro\""),
        ("t,lat,lon,alt,speed,unit\n0,1,2,3,4,ft", "\"unit\" may be the altitude's unit"),
    ]);
}
