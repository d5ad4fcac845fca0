use super::{Waypoint, parse};

#[test]
fn a_track_file_reads_the_same_however_it_was_saved() {
    let due = [
        Waypoint::new(54.5, -7.25).altitude(1524.0).time(0.0),
        Waypoint::new(54.75, -7.5).altitude(1524.0).time(90.0),
    ];
    for text in [
        "t,lat,lon,alt\n10,54.5,-7.25,1524\n100,54.75,352.5,\n",
        "Flight 7, by latitude\n\nTIME;Latitude;Longitude;Altitude (m)\n;;;\n0;54,5;-7,25;1.524\n90;54,75;−7,5;1 524,0",
        "lon\tlat\taltFt\ttimestamp\n-7.5\t54.75\t5,000\t1772668890000\n-7.25\t54.5\t5000\t1772668800000",
        "time   lat  lon ele\n23:59:00  54.5 -7.25 1524\n00:00:30  54.75 -7.5 1524",
        "Date|Time|Lat|Long|Alt\n3/13/26|11:59 PM|54°30'N|7°15′00″W|1524\n3/14/26|12:00:30 AM|N54.75|7.5 w|n/a",
        "time,lat,lon,alt\n2026-03-04T23:59:00Z,54.5,-7.25,1524\n2026-03-05T05:30:30+05:30,54.75,-7.5,1524",
        "time,lat,lon,alt\n04.03.2026 23:59,54.5,-7.25,1524\n\"Thu, March 5, 2026 00:00:30\",54.75,-7.5,1524",
        "time,lat,lon,alt\n01/02/2026 10:00:00,54.5,-7.25,1524\n01/02/2026 10:01:30,54.75,-7.5,1524",
        "Time (hh:mm:ss),lat,lon,GPS Altitude (ft)\n10:00:00,54.5,-7.25,5000\n10:01:30,54.75,-7.5,5000",
        "time,lat,lon,baroaltitude\n0,54.5,-7.25,1524\n90,54.75,-7.5,1524",
        "time,lat,lon,gps_alt,alt\n0,54.5,-7.25,1,1524\n90,54.75,-7.5,2,1524",
        "MMSI,BaseDateTime,LAT,LON,SOG,Elev\n7,2026-03-04T10:00:00,54.5,-7.25,9,1524\n7,2026-03-04T10:01:30,54.75,-7.5,9,1524",
        "no,t,lat,lon,alt\n#1,0,54.5,-7.25,1524\n# 9,9,9,9,9\n#2,90,54.75,-7.5,1524",
        "t,lat,lon,alt,note\n0,54.5,-7.25,1524,\"calm,\nthen, at 5, \"\"rain\"\"\"\n#9,9,9,9\n90,54.75,-7.5,1524,6\" of snow",
    ] {
        assert_eq!(parse(text).as_deref(), Ok(&due[..]), "{text}");
    }
}

#[test]
fn a_doubtful_track_file_is_refused_with_its_cause() {
    for (text, cause) in [
        ("0,54.5,7", "no row names the columns"),
        ("lat,lon\n1,2", "line 1: no column is named \"time\""),
        ("t,lat,lon,alt (yards)\n0,1,2,3", "the unit of the column \"alt (yards)\""),
        ("t,lat,lon\n0,1,2\n\n\n5,91,2", "line 5: the latitude 91"),
        ("t,lat,lon\n0,1,2\n5,1 E,2", "line 3: the latitude \"1 E\" is not an angle"),
        ("t,lat,lon\n# 1,2,3\n0,1,2\n#DIV/0!,1,2", "line 4: the time \"#DIV/0!\""),
        ("t,lat,lon\n0,1,5,2,5", "line 2 has more cells"),
        ("t;lat;lon;alt\n0;1;2;1,500", "\"1,500\" may have thousands or decimals"),
        ("date,lat,lon\n01/02/2026,1,2\n02/02/2026,1,3", "the day or the month first"),
        ("time,lat,lon\n10:00,1,2\n10:00,1,3", "have the seconds been cut off?"),
        ("time,lat,lon\n46085.5,1,2\n46085.6,1,3", "a spreadsheet's count of days"),
        ("time,lat,lon\n1,1,2\n2,1,3", "is it in seconds?"),
        ("mmsi,when,lat,lon,sog\n7,0,1,2,9", "line 1: no column is named \"time\""),
        ("t,lat,lon,baroaltitude,geoaltitude\n0,1,2,3,4", "\"baroaltitude\" and \"geoaltitude\""),
        ("t,lat,lon,Cabin Altitude\n0,1,2,3", "\"Cabin Altitude\" may be the altitude"),
        ("no,t,lat,lon\n1,0,1,2\n#2,5,1,2", "line 3 may be a position or a comment"),
        ("t,lat,lon,callsign\n0,1,2,A\n9,1,2,B", "line 3: the object \"B\" is another"),
    ] {
        let message = parse(text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

/// The seconds of a track that goes north, a row at each of these times.
fn seconds(header: &str, times: &[&str]) -> Result<Vec<f64>, String> {
    let rows = (0..).zip(times).map(|(number, time)| format!("{time},54.{number:03},7\n"));
    let waypoints = parse(&format!("{header},lat,lon\n{}", rows.collect::<String>()))?;
    let mut waypoints: Vec<_> = waypoints.iter().map(|one| serde_json::json!(one)).collect();
    waypoints.sort_by_key(|one| one["latitude"].as_f64().map(f64::to_bits));
    Ok(waypoints.iter().map(|one| one["time"].as_f64().unwrap()).collect())
}

#[test]
fn times_keep_their_order_and_their_distance() {
    const HOUR: f64 = 3600.0;
    let cases: [(_, &[_], &[_]); _] = [
        ("time", &["20260304120100", "20260304120200"], &[0.0, 60.0]),
        ("time", &["202603042359", "202603050001"], &[0.0, 120.0]),
        ("date", &["20260228", "20260301"], &[0.0, 24.0 * HOUR]),
        ("time", &["1772668800000000", "1772668890000000"], &[0.0, 90.0]),
        ("time", &["1772668800000000000", "1772668890000000000"], &[0.0, 90.0]),
        ("time (µs)", &["0", "90000000"], &[0.0, 90.0]),
        ("time (s)", &["120000", "120100"], &[0.0, 100.0]),
        ("date,time", &["2026-03-04,1772668790", "2026-03-05,1772668810"], &[0.0, 20.0]),
        ("date,time", &["2026-03-04,0", "2026-03-04,100"], &[0.0, 100.0]),
        ("time", &["06:00", "19:00"], &[0.0, 13.0 * HOUR]),
        ("time", &["19:00", "06:00", "23:00"], &[0.0, 11.0 * HOUR, 28.0 * HOUR]),
        ("time", &["01:00", "23:00", "23:30"], &[0.0, 22.0 * HOUR, 22.5 * HOUR]),
        ("time", &["02:00", "00:10", "23:50"], &[130.0 * 60.0, 1200.0, 0.0]),
        ("time", &["10:00", "10:02", "10:01"], &[0.0, 120.0, 60.0]),
        ("time", &["23:00:00", "25:00:00"], &[0.0, 2.0 * HOUR]),
        ("time", &["26-03-04 23:59", "26-03-05 00:01"], &[0.0, 120.0]),
        ("time", &["26.03.04 23:59", "26.03.05 00:01"], &[0.0, 120.0]),
        ("time", &["13/03/26 23:59", "14/03/26 00:01"], &[0.0, 120.0]),
        ("time", &["04-Mar-26 23:59", "05-Mar-26 00:01"], &[0.0, 120.0]),
    ];
    for (header, times, due) in cases {
        assert_eq!(seconds(header, times).as_deref(), Ok(due), "{times:?}");
    }
}

#[test]
fn times_that_could_mean_two_tracks_are_refused_with_their_cause() {
    for (header, times, cause) in [
        ("date,time", ["2026-03-04,235950", "2026-03-05,000010"], "beside a date that changes"),
        ("date,time", ["2026-03-04,95950", "2026-03-04,100010"], "seconds or a time of day"),
        ("time", ["235950", "000010"], "seconds or a time of day"),
        ("time", ["20261304120100", "20261304120200"], "neither a Unix time nor a date"),
        ("time", ["260304120100", "260304120200"], "neither a Unix time nor a date"),
        ("time", ["22:00", "11:00"], "line 3: the time \"11:00\" may be before the row above"),
        ("time", ["26-03-04 10:00", "28-03-05 10:00"], "the year first or last"),
        ("time", ["46085.5", "46085.6"], "a spreadsheet's count of days"),
        ("time", ["0.5", "0.50001"], "a spreadsheet's count of days"),
        ("time (mm:ss)", ["01:30", "02:30"], "the unit of the column"),
    ] {
        let message = seconds(header, &times).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn two_objects_in_one_file_are_refused_whatever_their_column_is_called() {
    for title in ["Call Sign", "vehicle_id", "id", "name", "Track ID", "VesselName", "MMSI"] {
        let message = seconds(&format!("{title},t"), &["A,0", "B,1", "A,2"]).unwrap_err();
        assert!(message.contains("line 3: the object \"B\" is another"), "{message}");
        assert!(seconds(&format!("{title},t"), &["A,0", "A,1"]).is_ok());
    }
    // These number the rows, and give a heading.
    assert!(seconds("id,track,t", &["1,90,0", "2,91,1", "3,90,2"]).is_ok());
}

#[test]
fn a_quote_that_is_not_closed_is_refused_and_swallows_no_row() {
    for (text, cause) in [
        ("t,lat,lon,note\n0,1,2,a\n5,1,2,\"b\n9,1,2,c", "line 3: a quote is not closed"),
        ("t,lat,lon,note\n0,1,2,\"a\n5,1,2,\"b\"\n9,1,2,c", "line 2: a quote is not closed"),
        ("t,note,lat,lon\n0,\"a,1,2\n5,\"b\",1,2", "line 2: a quote is not closed"),
        ("t,lat,lon\n0,1,2\n# so,\"they say\n5,1,2", "line 3: a quote is not closed"),
        ("t,lat,lon,\"note\n0,1,2,a\n5,1,2,b", "line 1: a quote is not closed"),
        ("\"Flight 7\nt,lat,lon\n0,1,2", "a quote up to line 2 is not closed"),
    ] {
        let message = parse(text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
