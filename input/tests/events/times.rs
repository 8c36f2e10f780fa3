//! The forms of a time, and the cells that are refused.

use proptest::prelude::*;

use crate::fixture::*;

#[test]
fn the_size_of_a_unix_time_tells_its_unit() {
    for cell in [
        "1706709900",
        " 1706709900.999 ",
        "1706709900,5",
        "'1706709900",
        "1706709900999",
        "1706709900999.0",
        "1706709900999999",
        "1706709900999999999",
        "1.7067099e9",
        "1.706709900999E+12",
        "1.7067099e+18",
        "1,706,709,900",
        "1,706,709,900.75",
        "1.706.709.900,75",
        "1 706 709 900 999",
        "1\u{202f}706\u{202f}709\u{202f}900",
        "1'706'709'900",
    ] {
        assert_eq!(Log::of_orders().second(cell), MOMENT, "{cell}");
        assert_eq!(Log::in_zone("Asia/Tokyo").second(cell), MOMENT, "{cell}");
    }
    assert_eq!(Log::of_orders().second("631152000"), 631_152_000);
}

#[test]
fn a_time_that_says_its_zone_needs_no_other() {
    for cell in [
        "2024-01-31T14:05:00Z",
        "2024-01-31t14:05z",
        "2024-01-31 14:05:00.999999999Z",
        "2024-01-31T14:05:00,5+00:00",
        "2024-01-31T15:05:00+01:00",
        "2024-01-31T15:05:00+0100",
        "2024-01-31 15:05:00+01",
        "2024-01-31 19:35+05:30",
        "2024-02-01T04:05:00+14:00",
        "2024-01-31 14:05:00 UTC",
        "2024-01-31 14:05:00 (UTC)",
        "2024-01-31 16:05:00 GMT+2",
        "2024-01-31 11:05:00 UTC−03:00",
        "2024-01-31 09:05:00 -0500",
        "2024-01-31 09:05:00 -0500 EST",
        "2024-01-31 09:05:00 America/New_York",
        "2024-01-31 09:05:00 Etc/GMT+5",
        "2024-01-31T15:05:00[Europe/Paris]",
        "2024-01-31T15:05:00+01:00[Europe/Paris]",
        "2024-01-31T14:05:00Z[Europe/Paris]",
        "20240131T140500Z",
        "20240131T1505+0100",
        "Wed, 31 Jan 2024 14:05:00 GMT",
        "Wed, 31 Jan 2024 09:05:00 EST",
        "31 Jan 2024 15:05 +0100",
        "Wed Jan 31 14:05:00 +0000 2024",
        "Wed Jan 31 15:05:00 CET 2024",
        "Wed Jan 31 2024 15:05:00 GMT+0100 (Central European Standard Time)",
        "31/Jan/2024:14:05:00 +0000",
        "Jan 31, 2024 6:05:00 AM PST",
    ] {
        assert_eq!(Log::of_orders().second(cell), MOMENT, "{cell}");
        assert_eq!(Log::in_zone("Asia/Tokyo").second(cell), MOMENT, "{cell}");
    }
}

#[test]
fn a_local_time_needs_a_time_zone() {
    for cell in [
        "2024-01-31 14:05:00",
        "2024-01-31T14:05",
        "2024/01/31 14:05",
        "2024.1.31 14:05:00:123",
        "2024年1月31日 14:05",
        "20240131T140500",
        "20240131 14:05",
        "20240131140500",
        "202401311405",
        "31/01/2024 14:05",
        "31/01/2024, 14:05:00",
        "31-01-2024 14:05",
        "31.01.2024 14:05",
        "31. 1. 2024 14.05",
        "1/31/24 2:05 PM",
        "1/31/2024, 2:05:00\u{202f}PM",
        "01/31/2024 02:05pm",
        "January 31st, 2024 at 2:05 p.m.",
        "Wednesday, 31 January 2024 14:05",
        "Jan. 31, 2024 14:05",
        "31-JAN-24 02.05.00.000000 PM",
        "31JAN2024:14:05:00",
        "Wed Jan 31 14:05:00 2024",
    ] {
        assert_eq!(Log::in_zone("UTC").second(cell), MOMENT, "{cell}");
        let in_new_york = Log::in_zone("America/New_York").second(cell);
        assert_eq!(in_new_york, MOMENT + 5 * HOUR, "{cell}");
        Log::of_orders().fails(&times(&[cell]), &["line 2", "--timezone"]);
    }
}

#[test]
fn the_ends_of_a_day_and_of_its_halves() {
    for (clock, seconds) in [
        (" 12:00 AM", 0),
        (" 12:30 am", 1800),
        (" 12:00 PM", 12 * HOUR),
        (" 2 PM", 14 * HOUR),
        ("T14", 14 * HOUR),
        (" 23:59:60", DAY - 1),
        (" 24:00:00", DAY),
    ] {
        let second = Log::in_zone("UTC").second(&format!("2024-01-31{clock}"));
        assert_eq!(second, MIDNIGHT + seconds, "{clock}");
    }
}

#[test]
fn a_date_alone_is_midnight_with_a_warning() {
    let log = Log::in_zone("Europe/Paris");
    let warning = ["line 2", "counts as midnight", "not credited", "--time "];
    for cell in [
        "2024-01-31",
        "2024/01/31",
        "20240131",
        "20240131.0",
        "31.01.2024",
        "1/31/24",
        "Jan 31, 2024",
        "Jan 31 2024",
    ] {
        let events = log.warns(&times(&[cell]), &warning);
        assert_eq!(events.period, Some([MIDNIGHT - HOUR; 2]), "{cell}");
        Log::of_orders().fails(&times(&[cell]), &["--timezone"]);
    }
    let converted = times(&["2024-01-30 00:00:00", "2024-01-31 00:00:00"]);
    log.warns(&converted, &["every time is at midnight"]);
    log.events(&times(&["2024-01-30 00:00:00", "2024-01-31 00:00:01"]));
}

#[test]
fn any_cell_settles_whether_the_day_comes_first() {
    let log = Log::in_zone("UTC");
    let period = |cells: &[&str]| log.events(&times(cells)).period.unwrap();
    let day_first = period(&["01/02/2024 14:05", "31/01/2024 14:05"]);
    assert_eq!(day_first, [MOMENT, MOMENT + DAY]);
    let month_first = period(&["01/02/2024 14:05", "01/31/2024 14:05"]);
    assert_eq!(month_first, [MOMENT - 29 * DAY, MOMENT]);
    assert_eq!(log.second("02/02/2024 14:05"), MOMENT + 2 * DAY);

    let mixed = times(&["31/01/2024 14:05", "02/01/2024 9:00", "01/31/2024 14:05"]);
    log.fails(&mixed, &["line 4", "another order than on line 2"]);
    for cell in ["01/02/2024 14:05", "01.02.2024 14:05"] {
        let unsettled = times(&["2024-01-31 14:05", cell]);
        log.fails(&unsettled, &["line 3", "--date-order", "--time "]);
    }
}

#[test]
fn a_given_order_holds_for_every_cell() {
    let mut log = Log::in_zone("UTC");
    log.date_order = Some("dmy");
    assert_eq!(log.second("01/02/2024 14:05"), MOMENT + DAY);
    log.fails(&times(&["01/31/2024 14:05"]), &["--date-order dmy"]);
    log.date_order = Some("MDY");
    assert_eq!(log.second("01/02/2024 14:05"), MOMENT - 29 * DAY);
    assert_eq!(log.second("2024-02-01 14:05"), MOMENT + DAY);
    assert!("ymd".parse::<waterfall_input::DateOrder>().is_err());
}

#[test]
fn a_short_year_that_may_come_first_is_refused() {
    let text = times(&["24/01/15 10:00", "24/01/16 10:00", "24/01/20 10:00"]);
    let mut log = Log::in_zone("UTC");
    log.fails(&text, &["may start with the year", "--date-order"]);
    log.events(&times(&["31/12/23 10:00", "01/01/24 10:00"]));
    log.date_order = Some("dmy");
    log.events(&text);
}

#[test]
fn a_time_that_cannot_be_meant_is_refused_with_its_likely_cause() {
    for (cell, cause) in [
        ("0", "missing time"),
        ("-5", "before 1990"),
        ("3600", "some other start"),
        ("1706709", "took for milliseconds"),
        ("631151999", "before 1990"),
        ("45322.5868", "serial number"),
        ("4102444800", "2100 or later"),
        ("1e200", "2100 or later"),
        ("638423067000000000", "ticks"),
        ("1.70671E+12", "rounded"),
        ("2.02401E+13", "rounded"),
        ("1970-01-20 18:05:09", "took for milliseconds"),
        ("1989-12-31T23:59:59Z", "before 1990"),
        ("9999-12-31", "2100 or later"),
        ("2100-01-01T00:00:00Z", "2100 or later"),
        ("2023-02-29T10:00Z", "no such date"),
        ("0000-00-00 00:00:00", "no such date"),
        ("13/13/2024", "no such date"),
        ("2024-01-31 14:05 Mars/Olympus", "time zone's name"),
    ] {
        Log::of_orders().fails(&times(&[cell]), &["line 2", cause, "--time "]);
    }
}

#[test]
fn no_part_of_a_cell_is_passed_over() {
    for cell in [
        "secret",
        "#####",
        "14:05",
        "Jan 31 14:05",
        "31/01 14:05",
        "2024-01",
        "2024-01-31 14",
        "2024-01-31-09:30",
        "2024-01-31 25:00",
        "2024-01-31 24:01",
        "2024-01-31 14:60",
        "2024-01-31 14:05.5",
        "2024-01-31 14:05 AM",
        "2024-01-31 02:05 +01:00 PM",
        "2024-01-31 14:05 +25:00",
        "2024-01-31 14:05 and later",
        "17,06,709,900",
        "1706709900 ms",
    ] {
        Log::in_zone("UTC").fails(&times(&[cell]), &["line 2", "--time "]);
    }
}

#[test]
fn a_few_short_floats_get_a_warning() {
    let text = times(&["1.7067099E9", "1.70671E9", "1.706709901E9"]);
    Log::of_orders().warns(&text, &["line 3", "may have rounded"]);
}

#[test]
fn a_time_in_the_future_gets_a_warning() {
    let in_days = |days: i64| (jiff::Timestamp::now().as_second() + days * DAY).to_string();
    let text = times(&[&in_days(1), &in_days(3), "4102444799"]);
    Log::of_orders().warns(&text, &["line 3", "future", "--time ", "2 cells"]);
}

/// Text that is made of the pieces of times, and so gets far into the parser.
const NEARLY_A_TIME: &str = "(2024-01-31|31/01/24|Jan 31|20240131|1706709900|)\
    ([0-9]{1,4}|[-+:./, TZe\\[\\]()'−年]|14:05|Jan|Wed|PM|p\\.|UTC|EST|Europe/Paris|\\PC){0,9}";

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn no_text_makes_the_parser_panic(cell in prop_oneof![1 => ".*", 4 => NEARLY_A_TIME]) {
        let _ = cell.parse::<waterfall_input::Timezone>();
        let text = times(&[&cell.replace('"', "\"\"")]);
        if let Ok(loaded) = Log::in_zone("America/New_York").try_load(&text) {
            for second in loaded.records.events().unwrap().period.into_iter().flatten() {
                prop_assert!((631_152_000..4_102_444_800).contains(&second));
            }
        }
    }

    #[test]
    fn a_written_time_reads_back(
        second in 700_000_000..3_000_000_000_i64,
        quarter_hours in -48..=56_i32,
        format in prop::sample::select(&[
            "%Y-%m-%dT%H:%M:%S%:z",
            "%Y%m%dT%H%M%S%z",
            "%a, %d %b %Y %H:%M:%S %z",
            "%a %b %e %H:%M:%S %z %Y",
            "%B %-d, %Y %-I:%M:%S %p GMT%:z",
            "%d/%m/%y %H:%M:%S %z",
        ][..]),
    ) {
        let offset = jiff::tz::Offset::from_seconds(quarter_hours * 900).unwrap();
        let moment = jiff::Timestamp::from_second(second).unwrap();
        let cell = moment.to_zoned_datetime(jiff::tz::TimeZone::fixed(offset)).strftime(format).to_string();
        let mut log = Log::of_orders();
        log.date_order = Some("dmy");
        prop_assert_eq!(log.read(&times(&[&cell])).0.period, Some([second; 2]), "{}", cell);
    }
}
