//! From a file to records.
//!
//! A misread would show only as a lower match rate, which nobody can debug. So a file either reads
//! as its author meant, or gives a message that names the place and the flag that settles it.
//! Messages never quote a cell.

mod amount;
mod identifiers;
mod loader;
mod remark;
mod source;
mod summary;
mod values;

use std::path::Path;

use waterfall::Terms;
use waterfall::identifier::Normalizer;

use crate::args::{self, Format};
use crate::columns::Columns;
use crate::failure::Failure;
pub use amount::{Mark, plain_amount};
use loader::Loader;
use remark::{Remark, Tally};
use summary::LevelProfile;
pub use summary::Loaded;

pub struct Settings<'a> {
    terms: &'a Terms,
    normalizer: Normalizer,
    rules_chosen: bool,
    decimals: u8,
    format: &'a Format,
    pad_to: Option<u32>,
}

impl<'a> Settings<'a> {
    pub fn new(
        terms: &'a Terms,
        flags: &args::Terms,
        format: &'a Format,
        pad_to: Option<u32>,
    ) -> Result<Self, Failure> {
        let mut normalizer = Normalizer::new(flags.rules().into());
        if let Some(region) = &flags.region {
            normalizer = normalizer.with_region(region)?;
        }
        Ok(Self {
            terms,
            normalizer: normalizer.ignoring(&flags.ignore),
            rules_chosen: flags.rules.is_some(),
            decimals: flags.decimals,
            format,
            pad_to,
        })
    }
}

pub fn load(path: &Path, columns: &Columns, settings: &Settings<'_>) -> Result<Loaded, Failure> {
    (Loader::new(columns, settings).load(path)).map_err(|remark| Failure::Input(remark.about(path)))
}
