//! Intel SGX and TDX quotes: giving one, and requiring one.

#[cfg(test)]
mod authority;
mod hardware;
mod policy;
#[cfg(test)]
mod tests;

use dcap_qvl::verify::QuoteVerifier;
use waterfall_phrase::{Setting, phrase};

use super::Attestation;
use crate::Error;
use hardware::{Hardware, System};
use policy::Verifier;
pub use policy::{Evidence, Measurement, QuotePolicy};

impl Attestation {
    /// Proves to the peer which code we run, if it asks.
    ///
    /// # Errors
    /// Unless this is an SGX enclave under Gramine, or a TDX guest.
    pub fn giving_quotes(self) -> Result<Self, Error> {
        let hardware = Hardware::detect(&System)
            .map_err(|why| Error::usage(phrase!("cannot ", Setting::Attest, ": ", why)))?;
        Ok(self.giving_quotes_from(move |data| hardware.quote(&System, data)))
    }

    /// Runs only with a peer whose quote passes `policy`, under Intel's root.
    ///
    /// # Errors
    /// If the policy allows no measurement, or its collateral cannot be read.
    pub fn requiring(self, policy: &QuotePolicy) -> Result<Self, Error> {
        self.verifying(policy, QuoteVerifier::new_prod())
    }

    /// For tests, which have no hardware: the same under another root certificate, in DER.
    #[doc(hidden)]
    pub fn requiring_under(self, policy: &QuotePolicy, root: Vec<u8>) -> Result<Self, Error> {
        self.verifying(policy, QuoteVerifier::new(root))
    }

    fn verifying(mut self, policy: &QuotePolicy, root: QuoteVerifier) -> Result<Self, Error> {
        if policy.measurements.is_empty() {
            return Err(Error::usage(phrase!(
                "a quote of unknown code proves nothing, so give ",
                Setting::AllowMeasurement
            )));
        }
        let verifier = Verifier::new(policy, root)?;
        self.judge = Some(Box::new(move |quote| {
            let evidence = verifier.verify(quote)?;
            match evidence.refusal {
                Some(reason) => Err(reason),
                None => Ok(evidence.attested),
            }
        }));
        Ok(self)
    }
}
