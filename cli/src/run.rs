//! `waterfall run`.

use std::path::Path;
use std::thread;

use waterfall::Role;

use crate::agreement::Agreement;
use crate::args;
use crate::backends::Backends;
use crate::failure::Failure;
use crate::input::{self, Settings};
use crate::ledger::Ledger;
use crate::local;
use crate::output::{Destination, Findings};

pub fn run(options: &args::Run) -> Result<(), Failure> {
    let (flags, own) = (&options.terms, &options.own);
    if [&options.publisher, &options.advertiser] == [Path::new("-"); 2] {
        return Err(Failure::Usage("only one of the files can be stdin".into()));
    }
    let agreement = Agreement::new(flags, &flags.id)?;
    let settings = Settings::new(&agreement.terms, flags, &options.format, own.pad_to)?;
    let published = agreement.columns(Role::Publisher, flags, &options.publisher_column)?;
    let advertised = agreement.columns(Role::Advertiser, flags, &options.advertiser_column)?;
    let files = [&options.publisher, &options.advertiser];
    let destination = Destination::new(own, flags, &agreement, &Role::BOTH, files)?;
    let ledger = Ledger::open(own.ledger.as_deref(), &agreement.terms)?;

    let (publisher, advertiser) = thread::scope(|scope| {
        let publisher = scope.spawn(|| input::load(&options.publisher, &published, &settings));
        let advertiser = input::load(&options.advertiser, &advertised, &settings);
        (publisher.join(), advertiser)
    });
    let publisher = publisher.map_err(|_| Failure::Internal("the reader crashed".into()))??;
    let advertiser = advertiser?;
    publisher.tell();
    advertiser.tell();

    Backends::new(flags.prf)?.foretell(
        &agreement.terms,
        &advertiser.records,
        publisher.records.padded_len(),
    );
    let runs_left = ledger.as_ref().map(Ledger::charge).transpose()?;
    let (published, outcome) = local::run(
        flags.prf,
        &agreement,
        &publisher.records,
        &advertiser.records,
    )?;
    destination.deliver(&Findings {
        agreement: &agreement,
        records: &advertiser.records,
        remarks: &[publisher.remarks(), advertiser.remarks()].concat(),
        outcome: &outcome,
        publisher: Some((&publisher.records, &published)),
        peer: None,
        truth: None,
        runs_left,
    })
}
