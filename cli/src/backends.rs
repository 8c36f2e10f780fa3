//! The PRF and the encryption that the flags choose.

use waterfall::ahe::Bfv;
use waterfall::durprf::HashDh;
use waterfall::{Error, Party};

use crate::args::Prf;

pub struct Backends {
    prf: HashDh,
    ahe: Bfv,
}

impl Backends {
    pub fn new(prf: Prf) -> Result<Self, Error> {
        let prf = match prf {
            Prf::Dh => HashDh::new(),
        };
        let ahe = Bfv::new()?;
        Ok(Self { prf, ahe })
    }

    pub fn party(&self) -> Party<'_> {
        Party::new(&self.prf, &self.ahe)
    }
}
