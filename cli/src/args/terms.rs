//! The flags that both parties must agree on.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use waterfall_input::{IdentifierSpec, RowFilter};
use waterfall_job::{
    Clip, Error, ErrorKind, JobTerms, PerPerson, Setting, SharedColumn, TermsFile,
};

use super::report::ReportFlags;
use crate::spelling;

#[derive(Args)]
#[command(next_help_heading = "Terms")]
pub struct TermFlags {
    /// Read terms from a file that both parties can hold. Its keys are these flags' names
    #[arg(long, value_name = "FILE.toml")]
    terms: Option<PathBuf>,
    /// An identifier to match on; repeat in priority order, up to 16 times
    ///
    /// COLUMN is a header in any letter case, `#N` for the N-th, or a number from 1 with --no-header. `a+b` joins
    /// columns, and is missing if a part is. KIND is email, phone, maid, name, zip, date or text, and
    /// each part can have its own, as in `last:name+zip:zip`. The first three are inferred from a
    /// single column's name; anything else is text unless told.
    #[arg(long, value_name = "COLUMN[:KIND]")]
    id: Vec<IdentifierSpec>,
    /// Keep up to N of a person's values of an identifier, or P for the publisher and A for the advertiser; repeatable
    ///
    /// They come from later rows, from several in a cell, from a header that repeats, or from NAME_1,
    /// NAME_2 and so on. The identifier then runs as P × A levels, and each costs privacy and time.
    #[arg(long, value_name = "NAME=N|NAME=P,A")]
    per_person: Vec<PerPerson>,
    /// A column of the advertiser's to total over its matched rows; repeatable
    #[arg(long, value_name = "COLUMN")]
    sum: Vec<String>,
    /// Also total the advertiser's matched rows, as the sum named `rows`
    #[arg(long)]
    count: bool,
    /// A column of the publisher's to total, which only the publisher learns; repeatable
    #[arg(long, value_name = "COLUMN")]
    publisher_sum: Vec<String>,
    /// A column of the advertiser's to split into secret shares for each match; repeatable
    ///
    /// HOW says what a person with several rows has: sum (the default), first, last, min or max.
    #[arg(long, value_name = "COLUMN[:HOW]")]
    share: Vec<SharedColumn>,
    /// The same for a column of the publisher's
    #[arg(long, value_name = "COLUMN[:HOW]")]
    publisher_share: Vec<SharedColumn>,
    /// Also share the column `matched`, which is 1 for a real match and 0 for a dummy
    #[arg(long)]
    share_matched: bool,
    /// The folder for this party's shares
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Clamp each person's total in a summed column to ±BOUND, or with 0..BOUND to that range; repeatable
    ///
    /// With differential privacy every sum needs a bound, and its noise grows with it. Choose one
    /// that few people pass. The peer learns it. In a campaign report on several identifiers,
    /// ruling out negative values takes less noise.
    #[arg(long, value_name = "COLUMN=BOUND")]
    clip: Vec<Clip>,
    /// Fixed-point digits of values; more digits round half to even [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=18))]
    decimals: Option<u8>,
    /// The privacy budget of all runs together. Smaller is more private, and noisier [default: 1]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// The chance that the privacy guarantee may fail [default: 1e-7]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    delta: Option<f64>,
    /// How many runs on the same people the budget must last [default: 1]
    #[arg(long, value_name = "K")]
    runs: Option<u32>,
    /// How the privacy spent on a run's identifiers adds up [default: sequential]
    #[arg(long, value_enum)]
    accounting: Option<Accounting>,
    /// Add no noise to sums. A party with a sum can then find out who is in the other's table
    #[arg(long)]
    exact_sums: bool,
    /// Give exact counts and sums. Either party can then find out who is in the other's table
    #[arg(long, conflicts_with_all = ["epsilon", "delta", "runs", "accounting"])]
    no_dp: bool,
    /// What to do with an identifier that occurs twice in one file [default: merge]
    #[arg(long, value_enum)]
    duplicates: Option<Duplicates>,
    /// Whose normal forms to use for emails and phones [default: google]
    #[arg(long, value_enum)]
    rules: Option<Rules>,
    /// The region of this party's phone numbers that have no country code, such as US
    #[arg(long, value_name = "CC")]
    region: Option<String>,
    /// The column with each row's country or dialling code, for the same numbers
    #[arg(long, value_name = "COLUMN")]
    region_column: Option<String>,
    /// A value that stands for no one, such as a shop's own email; repeatable
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    ignore: Vec<String>,
    /// Keep only the rows whose cell is one of these, or with != is none of them; repeatable
    #[arg(long = "where", value_name = "COLUMN=A,B")]
    filters: Vec<RowFilter>,
    /// Count the rows of one person that have the same value in this column as one order
    #[arg(long, value_name = "COLUMN")]
    order_id: Option<String>,
    /// How identifiers are matched [default: oprf, or dh with --duplicates keep]
    #[arg(long, value_enum)]
    prf: Option<Prf>,
    #[command(flatten)]
    report: ReportFlags,
}

impl TermFlags {
    /// The terms that the file and the flags make together, and the file.
    pub fn resolve(self) -> Result<(JobTerms, Option<TermsFile>), Error> {
        let file = self.terms.as_deref().map(TermsFile::read).transpose()?;
        let mut terms = file
            .as_ref()
            .map(|file| file.terms.clone())
            .unwrap_or_default();
        let given = self.add_to(&mut terms);
        if let Some(file) = &file
            && let Some(twice) = given.iter().find(|setting| file.settings.contains(setting))
        {
            let path = file.path.display();
            let key = twice.key();
            let message = format!("{path}: it sets {key}, so --{key} cannot be given as well");
            return Err(Error::new(ErrorKind::Usage, message));
        }
        if let Some(file) = &file {
            spelling::use_terms_file(file, &given);
        }
        Ok((terms, file))
    }

    /// Returns the settings that the flags give.
    fn add_to(self, terms: &mut JobTerms) -> Vec<Setting> {
        let mut given = GivenSettings(Vec::new());
        given.list(Setting::Id, self.id, &mut terms.id);
        given.list(Setting::PerPerson, self.per_person, &mut terms.per_person);
        given.list(Setting::Sum, self.sum, &mut terms.sum);
        given.switch(Setting::Count, self.count, &mut terms.count);
        given.list(
            Setting::PublisherSum,
            self.publisher_sum,
            &mut terms.publisher_sum,
        );
        given.list(Setting::Share, self.share, &mut terms.share);
        given.list(
            Setting::PublisherShare,
            self.publisher_share,
            &mut terms.publisher_share,
        );
        given.switch(
            Setting::ShareMatched,
            self.share_matched,
            &mut terms.share_matched,
        );
        given.optional(Setting::Out, self.out, &mut terms.out);
        given.list(Setting::Clip, self.clip, &mut terms.clip);
        given.optional(Setting::Decimals, self.decimals, &mut terms.decimals);
        given.optional(Setting::Epsilon, self.epsilon, &mut terms.epsilon);
        given.optional(Setting::Delta, self.delta, &mut terms.delta);
        given.optional(Setting::Runs, self.runs, &mut terms.runs);
        given.optional(Setting::Accounting, self.accounting, &mut terms.accounting);
        given.switch(Setting::ExactSums, self.exact_sums, &mut terms.exact_sums);
        given.switch(Setting::NoDp, self.no_dp, &mut terms.no_dp);
        given.set(
            Setting::Duplicates,
            self.duplicates.map(Into::into),
            &mut terms.duplicates,
        );
        given.optional(Setting::Rules, self.rules, &mut terms.rules);
        given.optional(Setting::Region, self.region, &mut terms.region);
        given.optional(
            Setting::RegionColumn,
            self.region_column,
            &mut terms.region_column,
        );
        given.list(Setting::Ignore, self.ignore, &mut terms.ignore);
        given.list(Setting::Where, self.filters, &mut terms.filters);
        given.optional(Setting::OrderId, self.order_id, &mut terms.order_id);
        given.optional(Setting::Prf, self.prf, &mut terms.prf);
        self.report.add_to(terms, &mut given);
        given.0
    }
}

/// Copies flags into terms, and remembers which were given.
pub(super) struct GivenSettings(Vec<Setting>);

impl GivenSettings {
    fn set<T>(&mut self, setting: Setting, flag: Option<T>, term: &mut T) {
        if let Some(value) = flag {
            *term = value;
            self.0.push(setting);
        }
    }

    pub fn optional<T>(
        &mut self,
        setting: Setting,
        flag: Option<impl Into<T>>,
        term: &mut Option<T>,
    ) {
        self.set(setting, flag.map(|value| Some(value.into())), term);
    }

    pub fn list<T>(&mut self, setting: Setting, flags: Vec<T>, term: &mut Vec<T>) {
        self.set(setting, Some(flags).filter(|flags| !flags.is_empty()), term);
    }

    fn switch(&mut self, setting: Setting, is_on: bool, term: &mut bool) {
        self.set(setting, is_on.then_some(true), term);
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Accounting {
    /// Every identifier's count spends privacy, since one person can move them all
    Sequential,
    /// A run's counts spend privacy once. With several identifiers, anyone is then protected less than --epsilon says
    Paper,
}

impl From<Accounting> for waterfall::dp::Accounting {
    fn from(accounting: Accounting) -> Self {
        match accounting {
            Accounting::Sequential => Self::Sequential,
            Accounting::Paper => Self::Paper,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Duplicates {
    /// Make one record of them, and add their values
    Merge,
    /// Stop
    Refuse,
    /// Leave them. A party can then learn whether a given person matched
    Keep,
}

#[derive(Clone, Copy, ValueEnum)]
enum Rules {
    Google,
    Uid2,
    Meta,
    Plain,
}

#[derive(Clone, Copy, ValueEnum)]
enum Prf {
    /// One-sided matching. The fastest, and more so the larger one table is than the other
    Oprf,
    /// The paper's protocol, on Diffie-Hellman in ristretto255. Up to 80 bytes for each row and identifier
    Dh,
    /// The paper's protocol, on garbled AES. Up to 330 kB for each row and identifier
    Gc,
}

impl From<Prf> for waterfall_job::Prf {
    fn from(prf: Prf) -> Self {
        match prf {
            Prf::Oprf => Self::Oprf,
            Prf::Dh => Self::Dh,
            Prf::Gc => Self::Gc,
        }
    }
}

impl From<Duplicates> for waterfall::Duplicates {
    fn from(policy: Duplicates) -> Self {
        match policy {
            Duplicates::Merge => Self::Merge,
            Duplicates::Refuse => Self::Refuse,
            Duplicates::Keep => Self::Keep,
        }
    }
}

impl From<Rules> for waterfall::identifier::Rules {
    fn from(rules: Rules) -> Self {
        match rules {
            Rules::Google => Self::Google,
            Rules::Uid2 => Self::Uid2,
            Rules::Meta => Self::Meta,
            Rules::Plain => Self::Plain,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use clap::Command;

    use super::*;

    #[test]
    fn every_term_is_a_flag_and_every_flag_a_term() {
        let command = TermFlags::augment_args(Command::new("terms"));
        let flags: BTreeSet<&str> = command
            .get_arguments()
            .filter_map(|arg| arg.get_long())
            .collect();
        let settings = JobTerms::settings().into_iter().chain([Setting::Terms]);
        assert_eq!(flags, settings.map(Setting::key).collect());
    }
}
