//! Time zones, their abbreviations, and changes of clocks.

use waterfall_input::Timezone;

use crate::fixture::*;

#[test]
fn a_time_zone_is_a_name_or_an_offset() {
    for (text, shown, minutes_east) in [
        ("utc", "UTC", 0),
        ("Z", "UTC", 0),
        ("+05:30", "+05:30", 330),
        ("-0800", "-08:00", -480),
        ("GMT+2", "+02:00", 120),
        (" europe/paris ", "Europe/Paris", 60),
        ("US/Pacific", "US/Pacific", -480),
    ] {
        let timezone: Timezone = text.parse().unwrap();
        assert_eq!(timezone.to_string(), shown);
        assert_eq!(shown.parse(), Ok(timezone));
        let second = Log::in_zone(text).second("2024-01-31 14:05");
        assert_eq!(second, MOMENT - 60 * minutes_east, "{text}");
    }
    for text in ["CST", "IST", "bst", "EST", "PST", "MST"] {
        let refusal = text.parse::<Timezone>().unwrap_err();
        assert!(refusal.starts_with("an abbreviation can stand"), "{text}");
    }
    for text in ["", "Paris", "+25", "5", "Etc/Unknown", "../zones"] {
        let refusal = text.parse::<Timezone>().unwrap_err();
        assert!(refusal.starts_with("this is not a time zone"), "{text}");
    }
}

#[test]
fn a_change_of_clocks_takes_the_offset_from_before_it() {
    let log = Log::in_zone("America/New_York");
    let utc = |cell: &str| Log::in_zone("UTC").second(cell);
    assert_eq!(log.second("2024-07-01 12:00"), utc("2024-07-01 16:00"));
    let twice = log.warns(&times(&["2024-11-03 01:30"]), &["line 2", "came twice"]);
    assert_eq!(twice.period, Some([utc("2024-11-03 05:30"); 2]));
    let never = log.warns(&times(&["2024-03-10 02:30"]), &["never came", "--timezone"]);
    assert_eq!(never.period, Some([utc("2024-03-10 07:30"); 2]));
    assert_eq!(log.second("2024-11-03 01:30 EDT"), utc("2024-11-03 05:30"));
    assert_eq!(log.second("2024-11-03 01:30 EST"), utc("2024-11-03 06:30"));
}

#[test]
fn the_time_zone_settles_an_abbreviation() {
    for cell in [
        "2024-01-31 08:05 CST",
        "2024-01-31 19:35 IST",
        "2024-07-01 12:00 EST",
    ] {
        Log::of_orders().fails(&times(&[cell]), &["abbreviation", "--timezone"]);
        Log::in_zone("UTC").fails(&times(&[cell]), &["abbreviation"]);
    }
    for (zone, cell) in [
        ("America/Chicago", "2024-01-31 08:05 CST"),
        ("Asia/Shanghai", "2024-01-31 22:05 CST"),
        ("Asia/Kolkata", "2024-01-31 19:35 IST"),
        ("Asia/Manila", "2024-01-31 22:05 PST"),
    ] {
        assert_eq!(Log::in_zone(zone).second(cell), MOMENT, "{cell}");
    }
}
