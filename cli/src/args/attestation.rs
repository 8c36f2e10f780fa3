//! The flags for Intel SGX and TDX quotes.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Subcommand};
use waterfall_job::{Attestation, Error, Measurement, QuotePolicy};

#[derive(Subcommand)]
pub enum AttestCommand {
    /// Check an SGX or TDX quote against Intel's root, offline, and print its measurements and status
    #[command(mut_arg("collateral", |arg| arg.required(true)))]
    Verify {
        /// The quote, as raw bytes
        quote: PathBuf,
        #[command(flatten)]
        policy: PolicyFlags,
        /// Print the findings as one JSON object
        #[arg(long)]
        json: bool,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Attestation")]
pub struct AttestationFlags {
    /// Prove to the peer which code we run. This needs SGX under Gramine, or a TDX guest
    #[arg(long)]
    attest: bool,
    /// Run only with a peer that proves that it has an allowed measurement. --collateral implies this
    #[arg(long, requires = "collateral")]
    require_attestation: bool,
    #[command(flatten)]
    policy: PolicyFlags,
}

#[derive(Args)]
pub struct PolicyFlags {
    /// Intel's signed collateral for the quote's platform, as JSON
    #[arg(long, value_name = "FILE")]
    collateral: Option<PathBuf>,
    /// Code to accept: MRENCLAVE, or MRTD:RTMR0:RTMR1:RTMR2:RTMR3, in hexadecimal; repeatable
    #[arg(long, value_name = "HEX", requires = "collateral")]
    allow_measurement: Vec<Measurement>,
    /// A status of the platform to accept besides UpToDate; repeatable
    #[arg(long, value_name = "STATUS", requires = "collateral", ignore_case = true, value_parser = PossibleValuesParser::new(QuotePolicy::STATUSES))]
    allow_status: Vec<String>,
    /// Refuse collateral whose tcbEvaluationDataNumber is below N [default: any]
    ///
    /// Intel raises that number with each round of security updates, and goes on signing collateral
    /// for older ones. By those, a platform that lacks a year of updates can be UpToDate.
    #[arg(long, value_name = "N", requires = "collateral")]
    min_tcb_evaluation: Option<u32>,
    /// Check the dates as at this time [default: now]
    #[arg(long, value_name = "UNIX_TIME", requires = "collateral")]
    at: Option<u32>,
}

impl AttestationFlags {
    pub fn resolve(self) -> Result<Attestation, Error> {
        let mut attestation = Attestation::default();
        if let Some(policy) = self.policy.resolve() {
            attestation = attestation.requiring(&policy)?;
        }
        if self.attest {
            attestation = attestation.giving_quotes()?;
        }
        Ok(attestation)
    }
}

impl PolicyFlags {
    /// There is no policy without collateral.
    pub fn resolve(self) -> Option<QuotePolicy> {
        let mut policy = QuotePolicy::new(self.collateral?);
        policy.measurements = self.allow_measurement;
        policy.statuses = self.allow_status;
        policy.min_tcb_evaluation = self.min_tcb_evaluation;
        policy.at = self.at.map(u64::from);
        Some(policy)
    }
}
