//! Each party's own options, in the groups that the functions share.
//!
//! A new option is a field and a line here, and a line of `waterfall/_options.py`.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;
use waterfall_input::{parse_code_page, parse_delimiter, phrase};
use waterfall_job::{
    Attestation, Endpoint, Error, ErrorKind, Format, Job, Key, Link, Proxy, QuotePolicy, Setting,
};

use crate::errors::{exception, usage};
use crate::keywords::Keywords;

/// How many records a table has.
pub struct SizeOptions {
    pad_to: Option<u32>,
    min_records: Option<usize>,
}

/// What a run does besides running.
pub struct JobOptions {
    size: SizeOptions,
    ledger: Option<PathBuf>,
    spool: Option<PathBuf>,
    report: Option<PathBuf>,
    csv: Option<PathBuf>,
}

/// The connection between two companies.
#[derive(Clone)]
pub struct LinkOptions {
    endpoints: [Option<Endpoint>; 2],
    proxy: Option<Proxy>,
    key: Option<PathBuf>,
    peer: Option<String>,
    timeout: Option<Duration>,
    pub max_peer_records: usize,
}

/// The quotes that a party gives and requires.
pub struct AttestationOptions {
    attest: bool,
    policy: Option<QuotePolicy>,
}

impl SizeOptions {
    pub fn take(keywords: &mut Keywords<'_>) -> PyResult<Self> {
        Ok(Self {
            pad_to: keywords.one(Setting::PadTo)?,
            min_records: keywords.one(Setting::MinRecords)?,
        })
    }

    pub fn apply<'a>(self, job: Job<'a>) -> Job<'a> {
        let job = with(job, self.pad_to, Job::with_padding);
        with(job, self.min_records, Job::with_min_records)
    }
}

impl JobOptions {
    pub fn take(keywords: &mut Keywords<'_>) -> PyResult<Self> {
        Ok(Self {
            size: SizeOptions::take(keywords)?,
            ledger: keywords.path(Setting::Ledger)?,
            spool: keywords.path(Setting::Spool)?,
            report: keywords.path(Setting::Report)?,
            csv: keywords.path(Setting::Csv)?,
        })
    }

    pub fn apply<'a>(self, job: Job<'a>) -> Job<'a> {
        let job = self.size.apply(job);
        let job = with(job, self.ledger, Job::with_ledger);
        let job = with(job, self.spool, Job::with_spool);
        let job = with(job, self.report, Job::with_page);
        with(job, self.csv, Job::with_csv)
    }
}

impl LinkOptions {
    pub fn take(keywords: &mut Keywords<'_>) -> PyResult<Self> {
        Ok(Self {
            endpoints: [
                keywords.one(Setting::Listen)?.map(Endpoint::Listen),
                keywords.one(Setting::Connect)?.map(Endpoint::Connect),
            ],
            proxy: proxy(keywords)?,
            key: keywords.path(Setting::Key)?,
            peer: keywords.one(Setting::Peer)?,
            timeout: keywords.one_with(Setting::Timeout, seconds)?,
            max_peer_records: (keywords.one(Setting::MaxPeerRecords)?)
                .unwrap_or(Job::DEFAULT_MAX_PEER_RECORDS),
        })
    }

    /// Reads the key.
    pub fn open(self) -> Result<Link, Error> {
        let missing = |what| Error::new(ErrorKind::Usage, phrase!("give ", what));
        let ([Some(endpoint), None] | [None, Some(endpoint)]) = self.endpoints else {
            let either = phrase!("either ", Setting::Listen, " or ", Setting::Connect);
            return Err(missing(either));
        };
        let key = self
            .key
            .ok_or_else(|| missing(phrase!(Setting::Key, ", the file that keygen wrote")))?;
        let peer = self.peer.ok_or_else(|| {
            missing(phrase!(
                Setting::Peer,
                ", the fingerprint of the other party's key"
            ))
        })?;
        let peer = peer.parse()?;
        let link = Link::new(endpoint, Key::read(&key)?, peer);
        let link = with(link, self.proxy, Link::with_proxy);
        Ok(with(link, self.timeout, Link::with_timeout))
    }
}

impl AttestationOptions {
    pub fn take(keywords: &mut Keywords<'_>) -> PyResult<Self> {
        Ok(Self {
            attest: keywords.switch(Setting::Attest)?,
            policy: policy(keywords)?,
        })
    }

    /// Reads any collateral.
    pub fn open(self) -> Result<Attestation, Error> {
        let mut attestation = Attestation::default();
        if let Some(policy) = &self.policy {
            attestation = attestation.requiring(policy)?;
        }
        if self.attest {
            attestation = attestation.giving_quotes()?;
        }
        Ok(attestation)
    }
}

/// How files are written.
pub fn format(keywords: &mut Keywords<'_>) -> PyResult<Format> {
    let mut format = Format::default();
    format.no_header = keywords.switch(Setting::NoHeader)?;
    format.sheet = keywords.one(Setting::Sheet)?;
    format.delimiter = keywords.one_with(Setting::Delimiter, parse_delimiter)?;
    format.escape = keywords.one(Setting::Escape)?;
    format.encoding = keywords.one_with(Setting::Encoding, parse_code_page)?;
    format.decimal_mark = keywords.one(Setting::DecimalMark)?;
    Ok(format)
}

/// Applies a builder's method, if its option was given.
pub fn with<B, T>(builder: B, option: Option<T>, method: impl FnOnce(B, T) -> B) -> B {
    match option {
        Some(value) => method(builder, value),
        None => builder,
    }
}

/// The message for any other wrong value repeats it, but this one may hold a password.
fn proxy(keywords: &mut Keywords<'_>) -> PyResult<Option<Proxy>> {
    let url = keywords.one::<String>(Setting::Proxy)?;
    url.map(|url| url.parse().map_err(exception)).transpose()
}

/// What the peer's quote must show. A part of a policy is never ignored for lack of collateral.
fn policy(keywords: &mut Keywords<'_>) -> PyResult<Option<QuotePolicy>> {
    let is_required = keywords.switch(Setting::RequireAttestation)?;
    let collateral = keywords.path(Setting::Collateral)?;
    let measurements = keywords.list(Setting::AllowMeasurement, str::parse)?;
    let statuses = keywords.list(Setting::AllowStatus, status)?;
    let at = keywords.one::<u32>(Setting::At)?;
    let min_tcb_evaluation = keywords.one(Setting::MinTcbEvaluation)?;
    let Some(collateral) = collateral else {
        let parts = [
            (Setting::RequireAttestation, is_required),
            (Setting::AllowMeasurement, !measurements.is_empty()),
            (Setting::AllowStatus, !statuses.is_empty()),
            (Setting::At, at.is_some()),
            (Setting::MinTcbEvaluation, min_tcb_evaluation.is_some()),
        ];
        return match parts.into_iter().find(|&(_, is_given)| is_given) {
            Some((setting, _)) => Err(usage(phrase!(setting, " needs ", Setting::Collateral))),
            None => Ok(None),
        };
    };
    let mut policy = QuotePolicy::new(collateral);
    policy.measurements = measurements;
    policy.statuses = statuses;
    policy.at = at.map(u64::from);
    policy.min_tcb_evaluation = min_tcb_evaluation;
    Ok(Some(policy))
}

fn status(word: &str) -> Result<String, String> {
    let known = QuotePolicy::STATUSES;
    let found = known.iter().find(|known| known.eq_ignore_ascii_case(word));
    found
        .map(|&status| status.to_owned())
        .ok_or_else(|| format!("the possible values are {}", known.join(", ")))
}

/// A `timedelta` has become a number with `s` after it.
fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let seconds = number.filter(|seconds| (1.0..=1e7).contains(seconds));
    let duration = seconds.map(Duration::from_secs_f64);
    duration.ok_or("give a number of seconds, from 1 to 10000000")
}
