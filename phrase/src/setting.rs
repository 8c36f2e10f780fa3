//! The names of everything that a user can set.

macro_rules! settings {
    ($($(#[$doc:meta])* $variant:ident = $key:literal,)*) => {
        /// Something that a user can set, and that a message may therefore name. A command spells
        /// it as a flag, and a binding to another language as a keyword.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $($(#[$doc])* $variant,)*
        }

        impl Setting {
            /// Every setting.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The setting's name, with no dashes before it: `decimal-mark`.
            pub const fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => $key,)*
                }
            }
        }
    };
}

settings! {
    /// The file of terms.
    Terms = "terms",
    /// An identifier to match on.
    Id = "id",
    /// A column of the advertiser's to total.
    Sum = "sum",
    /// Whether the advertiser's matched rows are totalled too.
    Count = "count",
    /// A column of the publisher's to total.
    PublisherSum = "publisher-sum",
    /// A column of the advertiser's to split into secret shares.
    Share = "share",
    /// A column of the publisher's to split into secret shares.
    PublisherShare = "publisher-share",
    /// Whether the parties also get shares of which matches are real.
    ShareMatched = "share-matched",
    /// Where shares, or a new key, are written.
    Out = "out",
    /// The bound on one person's total in a column.
    Clip = "clip",
    /// The fixed-point digits of values.
    Decimals = "decimals",
    /// The privacy budget of all runs together.
    Epsilon = "epsilon",
    /// The chance that the privacy guarantee may fail.
    Delta = "delta",
    /// How many runs the budget must last.
    Runs = "runs",
    /// How the privacy spent on a run's identifiers adds up.
    Accounting = "accounting",
    /// Whether sums go without noise.
    ExactSums = "exact-sums",
    /// Whether counts and sums go without noise.
    NoDp = "no-dp",
    /// What happens to an identifier that occurs twice in one table.
    Duplicates = "duplicates",
    /// How many of a person's identifiers are kept at one level.
    PerPerson = "per-person",
    /// Whose normal forms of emails and phone numbers are used.
    Rules = "rules",
    /// The region of phone numbers that have no country code.
    Region = "region",
    /// The column that gives each row's region.
    RegionColumn = "region-column",
    /// A value that stands for no one.
    Ignore = "ignore",
    /// A condition that a row must meet to be read.
    Where = "where",
    /// The column that says which rows are one order.
    OrderId = "order-id",
    /// The way in which identifiers are matched.
    Prf = "prf",
    /// The name that this party's table has for a column of the terms.
    Column = "column",
    /// The name that the publisher's table has for a column of the terms.
    PublisherColumn = "publisher-column",
    /// The name that the advertiser's table has for a column of the terms.
    AdvertiserColumn = "advertiser-column",
    /// Whether the file has no header row.
    NoHeader = "no-header",
    /// The sheet of a workbook.
    Sheet = "sheet",
    /// The character between cells.
    Delimiter = "delimiter",
    /// How a text file writes a quote, a delimiter or a line end inside a cell.
    Escape = "escape",
    /// The code page of text that is not Unicode.
    Encoding = "encoding",
    /// What separates the whole part of a value from its fraction.
    DecimalMark = "decimal-mark",
    /// The file that counts runs against the budget.
    Ledger = "ledger",
    /// The number of records that the peer is shown.
    PadTo = "pad-to",
    /// The address at which to wait for the peer.
    Listen = "listen",
    /// The address at which to reach the peer.
    Connect = "connect",
    /// This party's key.
    Key = "key",
    /// The fingerprint of the peer's key.
    Peer = "peer",
    /// How long to wait for the peer.
    Timeout = "timeout",
    /// The most records that the peer may have.
    MaxPeerRecords = "max-peer-records",
    /// Whether this party proves to the peer which code it runs.
    Attest = "attest",
    /// Whether the peer must prove which code it runs.
    RequireAttestation = "require-attestation",
    /// The certificates and lists against which a quote is checked.
    Collateral = "collateral",
    /// A measurement of code that the peer may run.
    AllowMeasurement = "allow-measurement",
    /// A status of the peer's platform that is accepted.
    AllowStatus = "allow-status",
    /// The time at which a quote is judged.
    At = "at",
    /// Whether the result is given as JSON.
    Json = "json",
    /// The page to which the result is also written.
    Report = "report",
    /// Whether only results, warnings and errors are shown.
    Quiet = "quiet",
    /// The number of identifiers in a plan.
    Levels = "levels",
    /// The number of rows in a plan or a demonstration.
    Rows = "rows",
    /// The rule by which an order is credited to a campaign.
    Attribute = "attribute",
    /// The publisher's column of campaigns.
    Campaign = "campaign",
    /// The publisher's column that says who is in the test arm and who in the control arm.
    Lift = "lift",
    /// The column that says when each event happened.
    Time = "time",
    /// The time zone of times that have no offset.
    Timezone = "timezone",
    /// Whether the dates of events start with the day or with the month.
    DateOrder = "date-order",
    /// The publisher's column that says whether a touch is a click.
    Click = "click",
    /// How long after a touch or an assignment an order counts.
    Window = "window",
    /// How long after a click an order counts.
    ClickWindow = "click-window",
    /// How many of a person's orders are kept.
    MaxOrders = "max-orders",
    /// How many of a person's spans are kept. A span is a period in which orders go to one campaign.
    MaxSpans = "max-spans",
    /// The campaigns to report.
    Campaigns = "campaigns",
    /// Which parties get the campaign report.
    ReportTo = "report-to",
    /// The CSV file to which the campaign report is also written.
    Csv = "csv",
    /// The folder for a run's temporary files.
    Spool = "spool",
    /// Whether the parties only meet and compare their terms.
    DryRun = "dry-run",
    /// The fewest records with which this party starts a run.
    MinRecords = "min-records",
    /// Whether a party that cannot start still meets the peer, to say so.
    NotifyPeer = "notify-peer",
    /// The proxy through which to reach the peer.
    Proxy = "proxy",
    /// The oldest of Intel's baselines against which a quote may be judged.
    MinTcbEvaluation = "min-tcb-evaluation",
}
