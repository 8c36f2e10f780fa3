//! Which quotes pass. `dcap-qvl` checks the signatures, dates and revocations, and refuses debug
//! enclaves. It passes a platform that is out of date, an old baseline, and any code at all: those are
//! checked here.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::SystemTime;

use dcap_qvl::QuoteCollateralV3;
use dcap_qvl::qe_identity::QeIdentity;
use dcap_qvl::tcb_info::TcbInfo;
use dcap_qvl::verify::QuoteVerifier;
use waterfall_phrase::{Phrase, Setting, phrase};

use crate::attest::{Attested, MAX_QUOTE_BYTES};
use crate::{Error, files};

const UP_TO_DATE: &str = "UpToDate";
const MAX_COLLATERAL_BYTES: u64 = 1 << 22;

/// Which code and which platforms to accept.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuotePolicy {
    /// Intel's signed collateral for the quote's platform, as JSON.
    pub collateral: PathBuf,
    /// The code to accept. If there is none, [`QuotePolicy::examine`] accepts any.
    pub measurements: Vec<Measurement>,
    /// Those of [`QuotePolicy::STATUSES`] to accept besides `UpToDate`, in any letter case.
    pub statuses: Vec<String>,
    /// The lowest [`Attested::tcb_evaluation`] to accept. Intel goes on signing fresh collateral for
    /// an old baseline, by which a platform that lacks a year of updates can be `UpToDate`.
    pub min_tcb_evaluation: Option<u32>,
    /// The Unix time at which the dates are checked, if it is not now.
    pub at: Option<u64>,
}

/// MRENCLAVE, or MRTD:RTMR0:RTMR1:RTMR2:RTMR3, in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Measurement(String);

/// A genuine quote, which may yet be of the wrong code or platform.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evidence {
    /// What the quote says.
    pub attested: Attested,
    /// Intel's security advisories for the platform.
    pub advisories: Vec<String>,
    /// Each register's name, and its value in hexadecimal.
    pub registers: Vec<(&'static str, String)>,
    /// Why the policy does not accept it, if it does not.
    pub refusal: Option<Phrase>,
}

/// A policy whose collateral has been read.
pub(super) struct Verifier {
    root: QuoteVerifier,
    collateral: QuoteCollateralV3,
    policy: QuotePolicy,
}

impl QuotePolicy {
    /// The statuses of a platform that can be accepted. A revoked platform never is.
    pub const STATUSES: &[&str] = &[
        UP_TO_DATE,
        "SWHardeningNeeded",
        "ConfigurationNeeded",
        "ConfigurationAndSWHardeningNeeded",
        "OutOfDate",
        "OutOfDateConfigurationNeeded",
        "TDRelaunchAdvised",
        "TDRelaunchAdvisedConfigurationNeeded",
    ];

    /// A policy that accepts only a platform that the collateral calls up to date.
    pub fn new(collateral: impl Into<PathBuf>) -> Self {
        Self {
            collateral: collateral.into(),
            measurements: Vec::new(),
            statuses: Vec::new(),
            min_tcb_evaluation: None,
            at: None,
        }
    }

    /// Checks the quote in a file against Intel's root, offline.
    ///
    /// # Errors
    /// If a file cannot be read, or the quote is not genuine. A genuine quote that the policy does
    /// not accept is no error: it has a [`refusal`](Evidence::refusal).
    pub fn examine(&self, quote: &Path) -> Result<Evidence, Error> {
        let verifier = Verifier::new(self, QuoteVerifier::new_prod())?;
        // What follows a quote is padding.
        let mut bytes = Vec::new();
        File::open(quote)
            .and_then(|file| file.take(MAX_QUOTE_BYTES as u64).read_to_end(&mut bytes))
            .map_err(|error| {
                Error::input(format!("{}: cannot be read: {error}", quote.display()))
            })?;
        verifier.verify(&bytes).map_err(refused)
    }

    fn refusal(&self, attested: &Attested) -> Option<Phrase> {
        let measurement = &attested.measurement;
        let is_allowed = |allowed: &Measurement| allowed.0 == *measurement;
        if !self.measurements.is_empty() && !self.measurements.iter().any(is_allowed) {
            return Some(phrase!(
                format!("its measurement {measurement} is not among "),
                Setting::AllowMeasurement
            ));
        }
        let status = &attested.status;
        let is_allowed = |allowed: &String| allowed.eq_ignore_ascii_case(status);
        if status != UP_TO_DATE && !self.statuses.iter().any(is_allowed) {
            return Some(phrase!(
                format!("its platform's status is {status}, which is not among "),
                Setting::AllowStatus
            ));
        }
        let evaluation = attested.tcb_evaluation;
        let least = self
            .min_tcb_evaluation
            .filter(|&least| evaluation < least)?;
        Some(phrase!(
            format!("its collateral is of TCB evaluation {evaluation}, which is below "),
            Setting::MinTcbEvaluation,
            format!(" {least}")
        ))
    }
}

impl Evidence {
    /// Whether the policy accepts the quote.
    ///
    /// # Errors
    /// If there is a [`refusal`](Self::refusal).
    pub fn verdict(&self) -> Result<(), Error> {
        self.refusal.clone().map(refused).map_or(Ok(()), Err)
    }
}

impl Verifier {
    pub fn new(policy: &QuotePolicy, root: QuoteVerifier) -> Result<Self, Error> {
        let path = &policy.collateral;
        let unusable = |why: String| {
            Error::input(format!(
                "cannot use the collateral {}: {why}",
                path.display()
            ))
        };
        let text = files::read_text(path, MAX_COLLATERAL_BYTES)
            .map_err(|error| unusable(error.to_string()))?;
        let collateral = serde_json::from_str(&text).map_err(|error| {
            unusable(format!(
                "at line {}, it is not collateral in JSON",
                error.line()
            ))
        })?;
        Ok(Self {
            root,
            collateral,
            policy: policy.clone(),
        })
    }

    pub fn verify(&self, quote: &[u8]) -> Result<Evidence, Phrase> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let time = self.policy.at.unwrap_or(now.as_secs());
        let verified = self
            .root
            .verify(quote, &self.collateral, time)
            .map_err(|error| format!("{error:#}").replace(char::is_control, " "))?;
        let (technology, registers, measured, report_data) =
            match (verified.report.as_sgx(), verified.report.as_td10()) {
                (Some(sgx), _) => {
                    let registers = [("mrenclave", sgx.mr_enclave), ("mrsigner", sgx.mr_signer)];
                    ("SGX", in_hex(&registers), 1, sgx.report_data)
                }
                // MRTD alone covers only the firmware. The others cover what it went on to load.
                (_, Some(td)) => {
                    let registers = [
                        ("mrtd", td.mr_td),
                        ("rtmr0", td.rt_mr0),
                        ("rtmr1", td.rt_mr1),
                        ("rtmr2", td.rt_mr2),
                        ("rtmr3", td.rt_mr3),
                    ];
                    ("TDX", in_hex(&registers), registers.len(), td.report_data)
                }
                _ => return Err("it is neither of SGX nor of TDX".into()),
            };
        let measured: Vec<&str> = registers[..measured]
            .iter()
            .map(|(_, value)| value.as_str())
            .collect();
        let attested = Attested {
            technology,
            measurement: measured.join(":"),
            status: verified.status,
            tcb_evaluation: self.tcb_evaluation()?,
            report_data,
        };
        Ok(Evidence {
            refusal: self.policy.refusal(&attested),
            attested,
            advisories: verified.advisory_ids,
            registers,
        })
    }

    /// The platform and the quoting enclave each have a signed document, and either may be the older.
    /// Call this only once their signatures have been checked.
    fn tcb_evaluation(&self) -> Result<u32, Phrase> {
        let invalid = |_| Phrase::from("its collateral names no TCB evaluation");
        let platform: TcbInfo = serde_json::from_str(&self.collateral.tcb_info).map_err(invalid)?;
        let quoter: QeIdentity =
            serde_json::from_str(&self.collateral.qe_identity).map_err(invalid)?;
        Ok(platform
            .tcb_evaluation_data_number
            .min(quoter.tcb_evaluation_data_number))
    }
}

impl FromStr for Measurement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let length = |part: &str| Some(hex::decode(part).ok()?.len());
        let lengths: Option<Vec<usize>> = text.split(':').map(length).collect();
        match lengths.as_deref() {
            Some([32] | [48, 48, 48, 48, 48]) => Ok(Self(text.to_ascii_lowercase())),
            Some([48]) => Err(Error::usage(
                "MRTD alone covers only the firmware: give MRTD:RTMR0:RTMR1:RTMR2:RTMR3",
            )),
            _ => Err(Error::usage(
                "give it as `waterfall attest verify` prints it",
            )),
        }
    }
}

fn refused(reason: Phrase) -> Error {
    Error::peer(phrase!("the quote is refused: ", reason))
}

fn in_hex<const N: usize>(registers: &[(&'static str, [u8; N])]) -> Vec<(&'static str, String)> {
    let in_hex = |(name, value): &(&'static str, [u8; N])| (*name, hex::encode(value));
    registers.iter().map(in_hex).collect()
}
