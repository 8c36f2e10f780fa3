//! How a period is written, and which rows it leaves out.

use waterfall::campaign::{ReportTerms, Rule, Window};
use waterfall_input::{CalendarUnit, Loaded, Period};

use crate::fixture::*;

const UNITS: [CalendarUnit; 3] = [
    CalendarUnit::Week,
    CalendarUnit::Month,
    CalendarUnit::Quarter,
];
/// The start of February 2024, and of March.
const START: i64 = MIDNIGHT + DAY;
const END: i64 = START + 29 * DAY;

fn period(text: &str) -> Period {
    text.parse().unwrap_or_else(|why| panic!("{text}: {why}"))
}

fn in_february(log: Log) -> Log {
    let period = Some("2024-02");
    Log { period, ..log }
}

/// The rows that were read, those that were left out, and the records.
fn counts(loaded: &Loaded) -> [usize; 3] {
    [
        loaded.rows,
        loaded.rows_outside_period,
        loaded.records.len(),
    ]
}

#[test]
fn each_way_to_write_a_period_gives_its_two_moments() {
    for (texts, from, to) in [
        (
            &[
                "2026-11",
                " 2026-11 UTC",
                "2026-11-01..2026-11-30",
                "2026-11-01T00:00Z..2026-12-01T00:00:00Z",
                "2026-11-01 00:00 .. 2026-11-30 23:59:59",
            ][..],
            "2026-11-01T00",
            "2026-12-01T00",
        ),
        (
            &["2026-Q4", "2026-q4", "2026-10..2026-12"],
            "2026-10-01T00",
            "2027-01-01T00",
        ),
        (
            &["2026-W45", "2026-11-02..2026-11-08"],
            "2026-11-02T00",
            "2026-11-09T00",
        ),
        (&["2026-W53"], "2026-12-28T00", "2027-01-04T00"),
        (&["2026"], "2026-01-01T00", "2027-01-01T00"),
        (
            &["2024-02-29", "2024-02-29..2024-02-29"],
            "2024-02-29T00",
            "2024-03-01T00",
        ),
        (
            &[
                "2026-11 America/New_York",
                "2026-11[America/New_York]",
                "2026-11@america/new_york",
                "2026-11-01..2026-11-30 America/New_York",
                "2026-11-01T00:00-04:00..2026-12-01T00:00-05:00",
            ],
            "2026-11-01T04",
            "2026-12-01T05",
        ),
        (
            &[
                "2026-11 +01:00",
                "2026-11+01:00",
                "2026-11-01 Europe/Berlin..2026-11-30",
            ],
            "2026-10-31T23",
            "2026-11-30T23",
        ),
        // The clocks skipped this midnight.
        (
            &["2018-11-04 America/Sao_Paulo"],
            "2018-11-04T03",
            "2018-11-05T02",
        ),
    ] {
        for text in texts {
            assert_eq!(
                period(text).normal_form(),
                format!("{from}:00:00Z..{to}:00:00Z"),
                "{text}"
            );
            assert_eq!(period(&period(text).to_string()), period(text));
        }
    }
}

#[test]
fn what_is_no_period_is_refused_with_its_cause() {
    for (texts, cause) in [
        (
            &[
                "",
                "November",
                "11/2026",
                "202611",
                "2026-11..",
                "..2026-11",
                "2026-11T10:00",
                "2026-11-05-09:30",
            ][..],
            "give a month",
        ),
        (
            &[
                "2026-13",
                "2026-00",
                "2026-02-29",
                "2026-Q0",
                "2026-Q5",
                "2026-Q99",
                "2025-W53",
                "2026-W0",
            ],
            "no such date",
        ),
        (
            &[
                "2026-12..2026-11",
                "2026-11-01T10:00",
                "2026-11-02..2026-11-01",
            ],
            "end after it starts",
        ),
        (&["1989-11", "2100-02", "9999-12", "0000"], "1990 to 2099"),
        (&["2026-11 Mars/Olympus", "2026-11 <b>"], "not a time zone"),
        (&["2026-11 CST"], "abbreviation"),
    ] {
        for text in texts {
            let why = text.parse::<Period>().unwrap_err();
            assert!(why.contains(cause), "{text}: {why}");
        }
    }
}

#[test]
fn a_week_a_month_or_a_quarter_has_its_label_in_every_zone_and_no_other() {
    let zones = [
        "UTC",
        "-12:00",
        "Pacific/Kiritimati",
        "Europe/Berlin",
        "America/Santiago",
        "Asia/Kathmandu",
        "Australia/Lord_Howe",
    ];
    for year in 2025..=2028 {
        let weeks =
            (1..=52 + i32::from(year == 2026)).map(|week| (0, format!("{year}-W{week:02}")));
        let months = (1..=12).map(|month| (1, format!("{year}-{month:02}")));
        let quarters = (1..=4).map(|quarter| (2, format!("{year}-Q{quarter}")));
        for (unit, label) in weeks.chain(months).chain(quarters) {
            let expected = [0, 1, 2].map(|each| (each == unit).then(|| label.clone()));
            for zone in zones {
                let written = period(&format!("{label} {zone}"));
                for same in [&written, &period(&written.normal_form())] {
                    assert_eq!(UNITS.map(|unit| same.label(unit)), expected, "{written}");
                }
            }
        }
    }
    for other in [
        "2026-11-01..2026-12-01",
        "2026-11-02..2026-12-01",
        "2026-11..2027-01",
        "2026-11-01..2026-11-07",
        "2026-11-01T00:01..2026-12-01T00:01",
        "2026-11-01 +14:00..2026-11-30 -12:00",
        "2026",
    ] {
        assert_eq!(
            UNITS.map(|unit| period(other).label(unit)),
            [None, None, None],
            "{other}"
        );
    }
}

#[test]
fn orders_count_from_the_first_second_to_the_last_and_touches_from_the_longest_window_before() {
    let attribution = ReportTerms::attribution(Rule::LastTouch, Window::up_to(60));
    let with_clicks = attribution
        .clone()
        .with_click_window(Window::between(10, 600));
    let rows = [-DAY, -601, -600, -61, -60, -1, 0].map(|time| START + time);
    let rows = rows.into_iter().chain([END - 1, END]);
    let rows = String::from_iter(rows.map(|time| format!("u{time},{time},spring,test\n")));
    let text = format!("user,time,campaign,arm\n{rows}");
    for (log, report, first, read) in [
        (Log::of_orders(), with_clicks.clone(), 0, 2),
        (Log::of_touches(None), attribution, -60, 4),
        (Log::of_touches(None), with_clicks, -600, 6),
        (
            Log::of_arms("arm"),
            ReportTerms::lift(Some(Window::up_to(61))),
            -61,
            5,
        ),
        (Log::of_arms("arm"), ReportTerms::lift(None), -DAY, 8),
    ] {
        let log = in_february(Log { report, ..log });
        assert_eq!(log.events(&text).period, Some([START + first, END - 1]));
        assert_eq!(
            counts(&log.try_load(&text).unwrap()),
            [read, 9 - read, read]
        );
    }
}

#[test]
fn a_row_outside_is_read_no_further() {
    let log = in_february(Log::of_touches(Some("click")));
    let text = format!("user,time,campaign,click\na,{END},march,what\nb,{START},february,1\n");
    let names = log.events(&text).campaigns.into_iter().map(|it| it.name);
    assert_eq!(Vec::from_iter(names), ["february"]);
    let summary = log.try_load(&text).unwrap().merging();
    assert_eq!(summary, "1 row, 1 record; 1 other row outside the period");
}

#[test]
fn rows_wait_until_a_cell_shows_the_order_of_their_dates() {
    let log = in_february(Log::in_zone("UTC"));
    let ambiguous = ["02/01/2024 10:00", "02/03/2024 10:00", "01/02/2024 11:00"];
    for (last, read, first) in [("13/01/2024 09:00", 1, 11), ("01/13/2024 09:00", 2, 10)] {
        let events = log.events(&times(&[&ambiguous[..], &[last]].concat()));
        assert_eq!(
            (events.events, events.period.unwrap()[0]),
            (read, START + first * HOUR)
        );
    }
    log.fails(&times(&ambiguous), &["line 2", "--date-order"]);
}

#[test]
fn an_order_is_whole_in_the_period_of_its_first_line_with_a_time() {
    let [january, february] = [START - 1, START];
    let text = format!(
        "user,order,time,amount\n\
         early,1,{january},1\nearly,1,{february},1\nearly,1,,\n,1,,\n\
         waits,2,,20\nother,1,{february},300\nwaits,2,{february},\nwaits,2,{january},20\n\
         gone,3,,4000\ngone,3,{january},\n"
    );
    for (period, total, read) in [
        ("2024-01", 400_100, [6, 4, 2]),
        ("2024-02", 32_000, [4, 6, 2]),
    ] {
        let log = Log {
            period: Some(period),
            sum: Some("amount"),
            order_id: Some("order"),
            ..Log::of_orders()
        };
        assert_eq!(log.events(&text).events, 2);
        let loaded = log.try_load(&text).unwrap();
        assert_eq!(loaded.records.values(0).sum::<i64>(), total);
        assert_eq!(counts(&loaded), read);
    }
}

#[test]
fn a_row_with_no_time_is_in_no_period() {
    let log = in_february(Log {
        order_id: Some("order"),
        ..Log::of_orders()
    });
    let text = format!("user,order,time\na,1,\nb,,\nc,2,{START}\n");
    log.warns(&text, &["line 2", "not in the --period, and is left out"]);
    assert_eq!(counts(&log.try_load(&text).unwrap()), [1, 2, 1]);
    log.fails(
        "user,order,time\na,1,\nb,,\n",
        &["no row has its time here"],
    );
    let outside = format!("user,order,time\na,1,{END}\n");
    log.warns(&outside, &["every row is outside the --period"]);
}
