//! Intel SGX and TDX quotes: the flags, and `waterfall attest verify`.

#[cfg(test)]
mod authority;
mod hardware;
mod policy;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use dcap_qvl::verify::QuoteVerifier;
use serde_json::json;

use super::{Attestation, MAX_QUOTE_BYTES};
use crate::failure::Failure;
use crate::output;
use hardware::{Hardware, System};
use policy::{Policy, PolicyFlags};

#[derive(Subcommand)]
pub enum Command {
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
pub struct Flags {
    /// Prove to the peer which code we run. This needs SGX under Gramine, or a TDX guest
    #[arg(long)]
    attest: bool,
    /// Run only with a peer that proves that it has an allowed measurement. --collateral implies this
    #[arg(long, requires = "collateral")]
    require_attestation: bool,
    #[command(flatten)]
    policy: PolicyFlags,
}

impl Flags {
    /// Intel's root is the only one that the command ever trusts.
    pub fn attestation(&self) -> Result<Attestation, Failure> {
        self.under(QuoteVerifier::new_prod())
    }

    fn under(&self, root: QuoteVerifier) -> Result<Attestation, Failure> {
        let mut attestation = Attestation::default();
        if self.policy.collateral.is_some() && self.policy.allow_measurement.is_empty() {
            return Err(Failure::Usage(
                "a quote of unknown code proves nothing, so give --allow-measurement".into(),
            ));
        }
        if let Some(policy) = Policy::new(&self.policy, root)? {
            attestation.judge = Some(Box::new(move |quote| {
                let evidence = policy.verify(quote)?;
                policy.accept(&evidence).map(|()| evidence.attested)
            }));
        }
        if self.attest {
            let hardware = Hardware::detect(&System)
                .map_err(|why| Failure::Usage(format!("cannot --attest: {why}")))?;
            attestation.quoter = Some(Box::new(move |data| hardware.quote(&System, data)));
        }
        Ok(attestation)
    }
}

pub fn run(
    Command::Verify {
        quote,
        policy,
        json,
    }: &Command,
) -> Result<(), Failure> {
    let policy = Policy::new(policy, QuoteVerifier::new_prod())?;
    let policy = policy.ok_or_else(|| Failure::Usage("give --collateral FILE".into()))?;
    // What follows a quote is padding.
    let mut bytes = Vec::new();
    (File::open(quote).and_then(|file| file.take(MAX_QUOTE_BYTES as u64).read_to_end(&mut bytes)))
        .map_err(|error| Failure::Input(format!("{}: cannot be read: {error}", quote.display())))?;
    let refused = |why: String| Failure::Peer(format!("the quote is refused: {why}"));
    let evidence = policy.verify(&bytes).map_err(refused)?;
    let verdict = policy.accept(&evidence);

    let attested = &evidence.attested;
    let mut fields = vec![
        ("technology", attested.technology.to_owned()),
        ("status", attested.status.clone()),
        ("advisories", evidence.advisories.join(", ")),
        ("measurement", attested.measurement.clone()),
    ];
    fields.extend(evidence.registers.iter().cloned());
    fields.push(("report_data", hex::encode(attested.report_data)));
    if *json {
        let mut object = serde_json::Value::from_iter(fields);
        object["advisories"] = json!(evidence.advisories);
        object["accepted"] = verdict.is_ok().into();
        output::print(object)?;
    } else {
        let lines = fields
            .iter()
            .map(|(name, value)| format!("{name:<13}{value}"));
        output::print(lines.collect::<Vec<_>>().join("\n"))?;
    }
    verdict.map_err(refused)
}
