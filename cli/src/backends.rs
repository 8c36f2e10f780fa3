//! The PRF and the encryption that the flags choose.

use indicatif::DecimalBytes;
use waterfall::ahe::Bfv;
use waterfall::durprf::{Durprf, GarbledAes, HashDh};
use waterfall::{Error, Party, Records, Role, Terms};

use crate::args::Prf;
use crate::output;

/// More than this is a warning, which `--quiet` leaves in.
const MUCH_TRAFFIC: u64 = 10_000_000_000;

pub struct Backends {
    prf: Box<dyn Durprf>,
    ahe: Bfv,
}

impl Backends {
    pub fn new(prf: Prf) -> Result<Self, Error> {
        let prf: Box<dyn Durprf> = match prf {
            Prf::Dh => Box::new(HashDh::new()),
            Prf::Gc => Box::new(GarbledAes::new()),
        };
        let ahe = Bfv::new()?;
        Ok(Self { prf, ahe })
    }

    pub fn party(&self) -> Party<'_> {
        Party::new(&*self.prf, &self.ahe)
    }

    /// Says how much a run will send, before it starts.
    pub fn foretell(&self, terms: &Terms, own: &Records, peer_records: usize) {
        let mut records = [own.padded_len(), peer_records];
        if own.role() == Role::Advertiser {
            records.reverse();
        }
        let bytes = self.party().traffic(terms, records[0], records[1]);
        let news = format!("the parties will exchange up to {}", DecimalBytes(bytes));
        match bytes > MUCH_TRAFFIC {
            true => output::warn(news),
            false => output::tell("traffic", news),
        }
    }
}
