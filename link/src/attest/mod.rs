//! The step of the handshake in which a party can prove which code it runs.
//!
//! Every build takes part in it, so that one without the feature `attestation` can still say that it
//! has no quote.

#[cfg(feature = "attestation")]
pub mod dcap;

use std::fmt;

use sha2::{Digest, Sha512};
use waterfall_mpc::channel::{self, Channel, Kind};
use waterfall_phrase::{Phrase, Setting, phrase};

use crate::Error;

const DOMAIN: &[u8] = b"waterfall/v1/attestation";
/// A real quote has about 5 kB.
const MAX_QUOTE_BYTES: usize = 1 << 16;

/// What the hardware signs along with its measurements.
pub(crate) type ReportData = [u8; 64];
type Quoter = Box<dyn Fn(&ReportData) -> Result<Vec<u8>, String> + Send + Sync>;
type Judge = Box<dyn Fn(&[u8]) -> Result<Attested, Phrase> + Send + Sync>;

/// What this party can prove, and what it asks of the peer. The default is neither.
#[derive(Default)]
pub struct Attestation {
    pub(crate) quoter: Option<Quoter>,
    /// It checks all of a quote but its report data.
    judge: Option<Judge>,
}

/// What a genuine quote says.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attested {
    /// `SGX` or `TDX`.
    pub technology: &'static str,
    /// The hash of the code that runs, in hexadecimal.
    pub measurement: String,
    /// Intel's word for the state of the platform, such as `UpToDate`.
    pub status: String,
    /// The number of Intel's baseline by which that status was judged, which rises with each round
    /// of security updates. It is the lower `tcbEvaluationDataNumber` of the collateral's two.
    pub tcb_evaluation: u32,
    /// The bytes that the code asked the hardware to sign.
    pub report_data: [u8; 64],
}

/// What makes a quote good for one run only.
#[derive(Clone, Copy)]
pub(crate) struct Binding {
    /// Only the two ends of this TLS connection have it, so a quote cannot be replayed or relayed.
    pub exporter: [u8; 32],
    /// Of what the parties have agreed on.
    pub digest: [u8; 32],
}

impl Attestation {
    /// Proves to the peer which code we run, if it asks, with the quote that `quoter` gets for 64 bytes
    /// of report data. This is for a platform that gives its quotes in a way of its own.
    #[must_use]
    pub fn giving_quotes_from(
        mut self,
        quoter: impl Fn(&[u8; 64]) -> Result<Vec<u8>, String> + Send + Sync + 'static,
    ) -> Self {
        self.quoter = Some(Box::new(quoter));
        self
    }
}

impl fmt::Display for Attested {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            technology,
            measurement,
            status,
            tcb_evaluation,
            ..
        } = self;
        write!(
            f,
            "by Intel {technology}, with the status {status} at TCB evaluation {tcb_evaluation}, \
             and the measurement {measurement}"
        )
    }
}

impl fmt::Debug for Attestation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attestation")
            .field("gives_quotes", &self.quoter.is_some())
            .field("requires_a_quote", &self.judge.is_some())
            .finish()
    }
}

impl Binding {
    /// The role keeps a party's own quote from being sent back to it.
    pub fn report_data(&self, prover: &str) -> ReportData {
        let hash = Sha512::new_with_prefix(DOMAIN).chain_update(self.exporter);
        (hash.chain_update(self.digest).chain_update(prover))
            .finalize()
            .into()
    }
}

impl Attestation {
    /// Returns the peer's quote if we require one. Unless both parties are satisfied, both fail.
    pub(crate) fn exchange(
        &self,
        channel: &dyn Channel,
        binding: Binding,
        [role, peer_role]: [&str; 2],
    ) -> Result<Option<Attested>, Error> {
        if role == peer_role {
            return Err(Error::usage("the two parties' roles must differ"));
        }
        let exchange = |kind: Kind, body: Vec<u8>, length: usize| {
            channel::exchange_bytes(channel, kind, body, length)
        };
        let refuse = |why: &str| Err(Error::peer(why));
        let offers = [self.quoter.is_some(), self.judge.is_some()].map(u8::from);
        let [peer_offers @ (0 | 1), peer_requires @ (0 | 1)] =
            exchange(Kind::AttestationOffers, offers.into(), 2)?[..]
        else {
            return refuse("the peer broke the protocol: its offer of attestation is invalid");
        };
        let quote = match (&self.quoter, peer_requires) {
            _ if self.judge.is_some() && peer_offers == 0 => {
                return Err(Error::peer(phrase!(
                    "the peer has no quote, and we require one. It must run in an enclave, with ",
                    Setting::Attest
                )));
            }
            (None, 1) => {
                return Err(Error::peer(phrase!(
                    "the peer requires a quote of us, which needs an enclave and ",
                    Setting::Attest
                )));
            }
            (Some(quoter), 1) => quoter(&binding.report_data(role))
                .map_err(|why| Error::internal(format!("cannot get a quote: {why}")))?,
            _ if self.judge.is_none() => return Ok(None),
            _ => Vec::new(),
        };

        let length = exchange(
            Kind::QuoteLength,
            (quote.len() as u64).to_le_bytes().into(),
            8,
        )?;
        let length = length.try_into().map_or(u64::MAX, u64::from_le_bytes);
        if length > MAX_QUOTE_BYTES as u64 {
            return refuse("the peer broke the protocol: its quote is too long");
        }
        let theirs = exchange(Kind::Quote, quote, length as usize)?;
        let verdict = self.judge.as_ref().map(|judge| {
            let attested = judge(&theirs)?;
            (attested.report_data == binding.report_data(peer_role))
                .then_some(attested)
                .ok_or(Phrase::from("it is for another connection, role or terms"))
        });
        let verdict = verdict.transpose();
        let answer = exchange(Kind::QuoteVerdict, vec![u8::from(verdict.is_ok())], 1);
        let attested =
            verdict.map_err(|why| Error::peer(phrase!("the peer's quote is refused: ", why)))?;
        match answer?[..] {
            [1] => Ok(attested),
            _ => refuse("the peer refused our quote; its own output says why"),
        }
    }
}
