//! Which quotes pass. `dcap-qvl` checks the signatures, dates and revocations, and refuses debug
//! enclaves. It passes a platform that is out of date, and any code at all: those are checked here.

use std::path::PathBuf;
use std::time::SystemTime;

use clap::Args;
use clap::builder::PossibleValuesParser;
use dcap_qvl::QuoteCollateralV3;
use dcap_qvl::verify::QuoteVerifier;

use crate::attest::Attested;
use crate::failure::Failure;
use crate::files;

const UP_TO_DATE: &str = "UpToDate";
/// Revoked is not among them.
const STATUSES: [&str; 8] = [
    UP_TO_DATE,
    "SWHardeningNeeded",
    "ConfigurationNeeded",
    "ConfigurationAndSWHardeningNeeded",
    "OutOfDate",
    "OutOfDateConfigurationNeeded",
    "TDRelaunchAdvised",
    "TDRelaunchAdvisedConfigurationNeeded",
];
const MAX_COLLATERAL_BYTES: u64 = 1 << 22;

#[derive(Args)]
pub struct PolicyFlags {
    /// Intel's signed collateral for the quote's platform, as JSON
    #[arg(long, value_name = "FILE")]
    pub(super) collateral: Option<PathBuf>,
    /// Code to accept: MRENCLAVE, or MRTD:RTMR0:RTMR1:RTMR2:RTMR3, in hexadecimal; repeatable
    #[arg(long, value_name = "HEX", requires = "collateral", value_parser = measurement)]
    pub(super) allow_measurement: Vec<String>,
    /// A status of the platform to accept besides UpToDate; repeatable
    #[arg(long, value_name = "STATUS", requires = "collateral", ignore_case = true, value_parser = PossibleValuesParser::new(STATUSES))]
    allow_status: Vec<String>,
    /// Check the dates as at this time [default: now]
    #[arg(long, value_name = "UNIX_TIME", requires = "collateral")]
    at: Option<u32>,
}

pub(super) struct Policy {
    root: QuoteVerifier,
    collateral: QuoteCollateralV3,
    /// If there are none, any will do.
    measurements: Vec<String>,
    statuses: Vec<String>,
    at: Option<u32>,
}

/// A genuine quote, which may yet be of the wrong code or platform.
pub(super) struct Evidence {
    pub attested: Attested,
    pub advisories: Vec<String>,
    pub registers: Vec<(&'static str, String)>,
}

impl Policy {
    /// There is none without collateral.
    pub fn new(flags: &PolicyFlags, root: QuoteVerifier) -> Result<Option<Self>, Failure> {
        let Some(path) = &flags.collateral else {
            return Ok(None);
        };
        let unusable = |why: String| {
            Failure::Input(format!(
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
        Ok(Some(Self {
            root,
            collateral,
            measurements: flags.allow_measurement.clone(),
            statuses: [&[UP_TO_DATE.into()], &flags.allow_status[..]].concat(),
            at: flags.at,
        }))
    }

    pub fn verify(&self, quote: &[u8]) -> Result<Evidence, String> {
        let now = || {
            SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .as_secs()
        };
        let verified =
            (self.root).verify(quote, &self.collateral, self.at.map_or_else(now, u64::from));
        let verified =
            verified.map_err(|error| format!("{error:#}").replace(char::is_control, " "))?;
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
        Ok(Evidence {
            attested: Attested {
                technology,
                measurement: measured.join(":"),
                status: verified.status,
                report_data,
            },
            advisories: verified.advisory_ids,
            registers,
        })
    }

    pub fn accept(&self, Evidence { attested, .. }: &Evidence) -> Result<(), String> {
        let Attested {
            measurement,
            status,
            ..
        } = attested;
        if !self.measurements.is_empty() && !self.measurements.contains(measurement) {
            return Err(format!(
                "its measurement {measurement} is not among --allow-measurement"
            ));
        }
        (self
            .statuses
            .iter()
            .any(|allowed| allowed.eq_ignore_ascii_case(status)))
        .then_some(())
        .ok_or_else(|| {
            format!("its platform's status is {status}, which is not among --allow-status")
        })
    }
}

fn in_hex<const N: usize>(registers: &[(&'static str, [u8; N])]) -> Vec<(&'static str, String)> {
    (registers
        .iter()
        .map(|(name, value)| (*name, hex::encode(value))))
    .collect()
}

fn measurement(text: &str) -> Result<String, &'static str> {
    let lengths: Option<Vec<usize>> = (text
        .split(':')
        .map(|part| Some(hex::decode(part).ok()?.len())))
    .collect();
    match lengths.as_deref() {
        Some([32] | [48, 48, 48, 48, 48]) => Ok(text.to_ascii_lowercase()),
        Some([48]) => Err("MRTD alone covers only the firmware: give MRTD:RTMR0:RTMR1:RTMR2:RTMR3"),
        _ => Err("give it as `waterfall attest verify` prints it"),
    }
}
