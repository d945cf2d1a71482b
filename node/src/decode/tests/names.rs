//! Which columns are chosen, and what the user is told when none can be.

use super::*;

/// The chosen columns of a header, such as `lon = Lon, lat = Lat`.
fn chosen(header: &str, options: &Options, needs: Needs) -> String {
    let description = survey(header.as_bytes(), options, needs).unwrap().describe();
    description.trim_start_matches("CSV: ").replace(" (UTC)", "")
}

#[test]
fn positions_are_found_by_their_usual_names() {
    let cases = [
        ("LAT,LONG", "LONG", "LAT"),
        ("Latitude (deg),Longitude [°]", "Longitude [°]", "Latitude (deg)"),
        ("gps_lat_deg,gps_lon_deg,plate,salon", "gps_lon_deg", "gps_lat_deg"),
        ("start_lat,start_lng,", "start_lng", "start_lat"),
        ("decimalLatitude,decimalLongitude", "decimalLongitude", "decimalLatitude"),
        ("lat_error,lon_error,lat,lon", "lon", "lat"),
        ("X,Y,Z", "X", "Y"),
        ("x,y,site_lat,site_lon", "site_lon", "site_lat"),
        ("accel_x,accel_y,POINT_X,POINT_Y", "POINT_X", "POINT_Y"),
    ];
    for (header, lon, lat) in cases {
        let found = chosen(header, &Options::default(), Needs { time: false, ..TIMED });
        assert_eq!(found, format!("lon = {lon}, lat = {lat}"));
    }
}

#[test]
fn times_are_found_by_their_usual_names() {
    let cases = [
        ("# Timestamp,ETA", "# Timestamp"),
        ("Date/Time", "Date/Time"),
        ("BaseDateTime", "BaseDateTime"),
        ("time_of_trip", "time_of_trip"),
        ("timestamp_ms,uptime,time_format", "timestamp_ms"),
        ("updated_at,created_at", "created_at"),
        ("updated,time,server_time", "time"),
        ("date,time,timestamp", "timestamp"),
        ("Time (UTC),Date", "Date + Time"),
        ("acq_date,acq_time", "acq_date + acq_time"),
        ("date,gps_time", "date + gps_time"),
        ("eventDate,travel_time", "eventDate"),
        ("GPSTIME", "GPSTIME"),
    ];
    for (names, time) in cases {
        let found = chosen(&format!("lon,lat,{names}"), &Options::default(), TIMED);
        assert_eq!(found, format!("lon = lon, lat = lat, time = {time}"));
    }
    let found = chosen("lon,lat,update,candidate,runtime,time_zone,format", &Options::default(), TIMED);
    assert_eq!(found, "lon = lon, lat = lat, no time field: stamped on arrival");
}

#[test]
fn two_positions_need_a_choice_and_half_of_one_settles_the_rest() {
    let header = "pickup_datetime,dropoff_datetime,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat";
    assert_eq!(
        refusal(header, &Options::default(), TIMED),
        "the position could be any of `pickup_lon, pickup_lat`, `dropoff_lon, dropoff_lat`; choose with `fields`, \
         such as `fields = { lon = \"pickup_lon\", lat = \"pickup_lat\" }`"
    );
    assert_eq!(
        chosen(header, &fields(&[(Field::Lon, "dropoff_lon")]), TIMED),
        "lon = dropoff_lon, lat = dropoff_lat, time = dropoff_datetime"
    );
}

#[test]
fn two_times_need_a_choice() {
    let header = "lon,lat,start_date,start_time,end_date,end_time";
    assert!(refusal(header, &Options::default(), TIMED).contains("time = \"start_date+start_time\""));
    let found = chosen(header, &fields(&[(Field::Time, "end_date+end_time")]), TIMED);
    assert_eq!(found, "lon = lon, lat = lat, time = end_date + end_time");
}

#[test]
fn fields_name_columns_in_any_case() {
    let options =
        fields(&[(Field::Lon, "länge"), (Field::Lat, "Breite"), (Field::Time, "zeit"), (Field::Key, "base")]);
    let found = chosen("Zeit;Breite (°);Länge;Base", &options, KEYED);
    assert_eq!(found, "lon = Länge, lat = Breite (°), time = Zeit, key = Base");
}

#[test]
fn a_missing_column_is_named_with_those_that_there_are() {
    assert_eq!(
        refusal("Lon,Lat,Base\n1,2,a\n", &fields(&[(Field::Key, "Bsae")]), KEYED),
        "`fields` gives `Bsae` for key, which is not among `Lon`, `Lat`, `Base`; did you mean `Base`?"
    );
    assert_eq!(
        refusal("Lon,Lat,Base\n1,2,a\n", &Options::default(), KEYED),
        "the stream is keyed, but there is no `key` among `Lon`, `Lat`, `Base`; name it with `fields = { key = \"…\" }`"
    );
    let message = refusal("A title\nid;east;north\n1;2;3\n", &Options::default(), TIMED);
    assert!(message.starts_with("found no longitude and latitude among `id`, `east`, `north`;"), "{message}");
    let message = refusal("{\"up\":1}\n{\"gps\":{\"e\":1,\"n\":2}}\n", &Options::default(), TIMED);
    assert!(message.starts_with("found no longitude and latitude among `gps.e`, `gps.n`;"), "{message}");
    assert!(refusal("1,2\n3,4\n", &Options::default(), TIMED).starts_with("found no header"));
}
