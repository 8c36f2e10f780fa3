//! Where a party or a proxy is.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// `HOST:PORT`, not yet resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address(String);

impl Address {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// An IPv6 host keeps its brackets.
    pub(crate) fn host_and_port(&self) -> (&str, u16) {
        let (host, port) = self.0.rsplit_once(':').unwrap_or_default();
        (host, port.parse().unwrap_or_default())
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_valid = |(host, port): (&str, &str)| {
            !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok()
        };
        let advice = "write it as HOST:PORT, such as 0.0.0.0:7040 or [::1]:7040";
        if !text.rsplit_once(':').is_some_and(is_valid) {
            return Err(Error::usage(advice));
        }
        Ok(Self(text.into()))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
