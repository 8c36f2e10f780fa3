//! Loading small logs through the public API.

use waterfall::campaign::{EventSummary, ReportTerms, Rule, Window};
use waterfall::{Role, Terms};
use waterfall_input::{
    Columns, Error, EventColumns, FileSource, Format, Loaded, Mapping, Phrase, Settings,
    ValueSource, load,
};

/// 2024-01-31 14:05:00 UTC.
pub const MOMENT: i64 = 1_706_709_900;
/// The start of that day.
pub const MIDNIGHT: i64 = 1_706_659_200;
pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;

/// How to read a log whose identifier is `user`, and whose times are in `time`.
#[derive(Clone)]
pub struct Log {
    pub role: Role,
    pub report: ReportTerms,
    pub events: EventColumns,
    pub sum: Option<&'static str>,
    pub order_id: Option<&'static str>,
    pub timezone: Option<&'static str>,
    pub date_order: Option<&'static str>,
    pub period: Option<&'static str>,
    pub mappings: Vec<Mapping>,
}

impl Log {
    pub fn of_orders() -> Self {
        Self {
            role: Role::Advertiser,
            report: ReportTerms::attribution(Rule::LastClick, Window::up_to(60)),
            events: EventColumns::new("time"),
            sum: None,
            order_id: None,
            timezone: None,
            date_order: None,
            period: None,
            mappings: Vec::new(),
        }
    }

    pub fn of_touches(click: Option<&str>) -> Self {
        let mut log = Self::of_orders();
        log.role = Role::Publisher;
        log.events.campaign = Some("campaign".into());
        log.events.click = click.map(String::from);
        log
    }

    pub fn of_arms(arm: &str) -> Self {
        let mut log = Self::of_orders();
        log.role = Role::Publisher;
        log.report = ReportTerms::lift(None);
        log.events.arm = Some(arm.into());
        log
    }

    pub fn in_zone(timezone: &'static str) -> Self {
        Self {
            timezone: Some(timezone),
            ..Self::of_orders()
        }
    }

    pub fn try_load(&self, text: &str) -> Result<Loaded, Error> {
        let mut terms = Terms::builder(1).no_dp().report(self.report.clone());
        if self.sum.is_some() {
            terms = terms.unclipped_sum();
        }
        let terms = terms.build().unwrap();
        let columns = Columns::for_events(
            self.role,
            &["user".parse().unwrap()],
            self.sum.map(ValueSource::column).into_iter().collect(),
            self.events.clone(),
            &self.mappings,
        )?;
        let mut settings = Settings::new(&terms);
        settings.order_id = self.order_id.map(String::from);
        settings.timezone = self.timezone.map(|name| name.parse().unwrap());
        settings.date_order = self.date_order.map(|order| order.parse().unwrap());
        settings.period = self.period.map(|period| period.parse().unwrap());
        let source = FileSource::from_bytes("log", text, &Format::default());
        load(source, &columns, &settings)
    }

    /// The events, and the warnings with one on each line.
    #[track_caller]
    pub fn read(&self, text: &str) -> (EventSummary, String) {
        let loaded = self.try_load(text);
        let loaded = loaded.unwrap_or_else(|error| panic!("{error}, in {text:?}"));
        let warnings = loaded.warnings.iter();
        let warnings: Vec<String> = warnings.map(|w| spelled(&w.to_phrase())).collect();
        (
            loaded.records.events().unwrap().clone(),
            warnings.join("\n"),
        )
    }

    /// The events of a log that gives no warning.
    #[track_caller]
    pub fn events(&self, text: &str) -> EventSummary {
        let (events, warnings) = self.read(text);
        assert_eq!(warnings, "", "in {text:?}");
        events
    }

    /// The time of one cell, which gives no warning.
    #[track_caller]
    pub fn second(&self, cell: &str) -> i64 {
        self.events(&times(&[cell])).period.unwrap()[0]
    }

    /// The events of a log that gives exactly one warning, which has all these phrases.
    #[track_caller]
    pub fn warns(&self, text: &str, phrases: &[&str]) -> EventSummary {
        let (events, warnings) = self.read(text);
        assert_eq!(warnings.lines().count(), 1, "{warnings:?}, in {text:?}");
        assert_says(&warnings, phrases);
        events
    }

    #[track_caller]
    pub fn fails(&self, text: &str, phrases: &[&str]) {
        match self.try_load(text) {
            Ok(_) => panic!("{text:?} was accepted"),
            Err(error) => assert_says(&spelled(&error.to_phrase()), phrases),
        }
    }
}

/// A log of one person's orders at these times.
pub fn times(cells: &[&str]) -> String {
    let rows = cells.iter().map(|cell| format!("secret,\"{cell}\"\n"));
    format!("user,time\n{}", rows.collect::<String>())
}

fn spelled(phrase: &Phrase) -> String {
    let text = phrase.spell(&|setting| format!("--{}", setting.key()));
    assert!(!text.contains("secret"), "{text}");
    text
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text:?}");
    }
}
