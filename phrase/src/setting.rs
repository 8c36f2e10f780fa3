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

/// Adds the settings that are not terms: a party's choices about one run, which no terms file has.
macro_rules! settings_with_terms {
    ($($(#[$doc:meta])* $term:ident($key:literal, $value:literal) $field:ident: $type:ty { $($rest:tt)* })*) => {
        settings! {
            $($(#[$doc])* $term = $key,)*
            /// The file of terms.
            Terms = "terms",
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
            /// The number of a ledger's run, whose result is to be given again.
            Result = "result",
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
    };
}

crate::with_terms!(settings_with_terms);
