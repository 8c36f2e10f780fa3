//! Tables with all sorts of dirt, and terms to read them under.

use waterfall::campaign::{ReportTerms, Rule, Window};
use waterfall::{Combine, Duplicates, Role, Terms};
use waterfall_input::{Columns, EventColumns, IdentifierSpec, Settings, ValueSource};

use crate::text_table::TextTable;

const DAY: u32 = 86_400;

/// SplitMix64, so that a seed gives one table in every build.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

pub struct Case {
    pub name: String,
    pub table: TextTable,
    pub terms: Terms,
    pub columns: Columns,
    has_order_id: bool,
    has_filter: bool,
    pub period: Option<&'static str>,
    has_keys: bool,
}

/// The ways to fill one column. Each has its cells, with `#` for a random number.
type Fillings = (&'static str, &'static [&'static [&'static str]]);

const MD5: &str = "d41d8cd98f00b204e9800998ecf842#";
const EMAIL: Fillings = (
    "email",
    &[
        &["p#@x.org", "P#@x.org ", "", "n/a", "p#@x.org", "junk"],
        &["p#@x.org", "p#@x.org;p#@x.org", "p#@x.org;p#@x.org;bad", ""],
        &[
            "p#@x.org",
            "p#@x.org",
            "noreply@x.org",
            "no-reply@y.org",
            "",
            MD5,
        ],
    ],
);
const PHONE: Fillings = (
    "phone",
    &[
        &["+120255501#", "(202) 555-01#", "", "", "12"],
        &["+120255501#;+120255501#", "+120255501#", "", "+12025550100"],
    ],
);
const DEVICE: Fillings = (
    "device",
    &[
        &["d#", "d#", ""],
        &["d#;d#", "d#", ""],
        &["a#@b.org", "a#@b.org", "d#"],
    ],
);
const BORN: Fillings = (
    "born",
    &[
        &[
            "03/04/19#",
            "05/06/19#",
            "",
            "03/04/19#",
            "07/08/19#",
            "25/04/19#",
        ],
        &["03/04/19#", "1990-01-31", "1991-01-31", "19#-02-02"],
    ],
);
const AMOUNT: Fillings = (
    "amount",
    &[
        &["#.50", "#", "", "-#.25", "#.125"],
        &["1.2#", "#", "2.5#", "7", "", "8", "9", "#,5"],
        &["1.2#", "3"],
        &["$#", "#", "$1.2#", "$#.10"],
        &["10", "10", "10", ""],
        &["$#", "$#", "#", "#", "#", "#", "#", "#", "#", "€#"],
    ],
);
const TIME: Fillings = (
    "time",
    &[
        &["17067#000", "17067#000", "1706709900", ""],
        &[
            "01/02/2024 10:00",
            "03/02/2024 10:00",
            "02/03/2024 11:00",
            "01/03/2024",
            "13/02/2024 09:00",
        ],
        &["1706709900", "1706709900", "1706709900", ""],
    ],
);
const OTHERS: [Fillings; 8] = [
    (
        "account",
        &[&["a#", "a#", "", "guest"], &["a#"], &["a#", "shop", "shop"]],
    ),
    ("score", &[&["#", "-#", ""]]),
    ("order_id", &[&["o#", "o1", "o2", ""], &["o#"]]),
    ("campaign", &[&["spring", "autumn", "summer", "c#", ""]]),
    ("click", &[&["1", "0", "0"]]),
    ("arm", &[&["test", "test", "control", "test", ""]]),
    ("status", &[&["paid", "paid", "refunded", "test"]]),
    (
        "currency",
        &[&["USD", "usd", ""], &["USD", "EUR", "USD", "GBP", ""]],
    ),
];
/// A table may have one of these on a few rows.
const FAULTS: [(&str, &str); 8] = [
    ("amount", "#,50"),
    ("amount", "€#"),
    ("amount", "lots"),
    ("amount", "40000000000000000"),
    ("amount", "-60000000000000000"),
    ("score", "90000000000000000"),
    ("time", "02/14/2024 09:00"),
    ("born", "04/25/1990"),
];

impl Case {
    pub fn settings(&self) -> Settings<'_> {
        let mut settings = Settings::new(&self.terms);
        settings.region = Some("US".into());
        settings.timezone = Some("UTC".parse().unwrap());
        settings.person = self.has_keys.then(|| "account".into());
        settings.order_id = self.has_order_id.then(|| "order_id".into());
        settings.filters = Vec::from_iter(self.has_filter.then(|| "status!=test".parse().unwrap()));
        settings.period = self.period.map(|period| period.parse().unwrap());
        settings
    }

    pub fn of_touches(table: TextTable) -> Self {
        let report = ReportTerms::attribution(Rule::LastTouch, Window::up_to(600));
        let mut events = EventColumns::new("time");
        events.campaign = Some("campaign".into());
        let user = ["user".parse().unwrap()];
        Self {
            name: "the table of touches".into(),
            table,
            terms: Terms::builder(1).no_dp().report(report).build().unwrap(),
            columns: Columns::for_events(Role::Publisher, &user, Vec::new(), events, &[]).unwrap(),
            has_order_id: false,
            has_filter: false,
            period: None,
            has_keys: false,
        }
    }

    pub fn dirty(dice: &mut Dice, seed: u64) -> Self {
        let last = dice.pick(&["device", "device", "device:maid", "born:date"]);
        let specs = ["email", "phone", last].map(|spec| spec.parse::<IdentifierSpec>().unwrap());
        let mut terms = Terms::builder(3).no_dp();
        if dice.one_in(8) {
            terms = terms.duplicates(Duplicates::Refuse);
        } else if dice.one_in(3) {
            terms = terms.per_person(0, 2, 2).per_person(2, 3, 2);
        }
        let mut events = EventColumns::new("time");
        let mut values = vec![ValueSource::column("amount")];
        let rule = dice.pick(&[Rule::LastTouch, Rule::LastClick, Rule::FirstTouch]);
        let attribution = ReportTerms::attribution(rule, Window::up_to(7 * DAY)).with_max_orders(2);
        terms = terms.sum(6000);
        let mut role = Role::Publisher;
        match dice.below(7) {
            0 => {
                events.arm = Some("arm".into());
                terms = terms.report(ReportTerms::lift(None));
            }
            1 | 2 => {
                events.campaign = Some("campaign".into());
                events.click = Some("click".into());
                terms = terms.report(if dice.one_in(3) {
                    attribution.with_campaigns(["summer", "winter", "autumn"])
                } else {
                    attribution
                });
            }
            3 | 4 => {
                role = Role::Advertiser;
                terms = terms.report(dice.pick(&[&attribution, &ReportTerms::lift(None)]).clone());
            }
            _ => {
                role = Role::Advertiser;
                let ways = [
                    Combine::Sum,
                    Combine::First,
                    Combine::Last,
                    Combine::Min,
                    Combine::Max,
                ];
                terms = terms.share(role, dice.pick(&ways));
                values.push(ValueSource::column("score"));
            }
        }
        let terms = terms.build().unwrap();
        values.truncate(terms.values_of(role));
        let columns = match terms.report() {
            Some(_) => Columns::for_events(role, &specs, values, events, &[]),
            None => Columns::new(role, &specs, values, &[]),
        };
        Self {
            name: format!("the table of seed {seed}"),
            table: dirty_table(dice),
            has_keys: terms.duplicates() == Duplicates::Merge && dice.one_in(3),
            terms,
            columns: columns.unwrap(),
            has_order_id: dice.one_in(3),
            has_filter: dice.one_in(4),
            period: None,
        }
    }
}

fn dirty_table(dice: &mut Dice) -> TextTable {
    let columns = [EMAIL, PHONE, DEVICE, BORN, AMOUNT, TIME]
        .into_iter()
        .chain(OTHERS);
    let columns: Vec<_> = columns
        .map(|(name, ways)| (name, dice.pick(ways)))
        .collect();
    let fault = dice.one_in(4).then(|| dice.pick(&FAULTS));
    let numbers = dice.pick(&[5, 20, 90]);
    let rows = dice.pick(&[0, 4, 12, 40, 40, 90, 90]);
    let mut cell = |&(name, cells): &(&str, &[&str])| {
        let fault = fault.filter(|fault| fault.0 == name && dice.one_in(8));
        let pattern = fault.map_or_else(|| dice.pick(cells), |fault| fault.1);
        let fill = |letter: char| match letter {
            '#' => (10 + dice.below(numbers)).to_string(),
            _ => letter.to_string(),
        };
        pattern.chars().map(fill).collect()
    };
    let rows: Vec<_> = (0..rows)
        .map(|_| columns.iter().map(&mut cell).collect())
        .collect();
    let names = columns.iter().map(|column| column.0.to_owned());
    TextTable::of_cells(names.collect(), rows.into_iter())
}
