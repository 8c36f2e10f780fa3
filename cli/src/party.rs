//! `waterfall publisher` and `waterfall advertiser`: one party, with the other across a network.

use waterfall::Role;

use crate::agreement::Agreement;
use crate::args::{self, Link};
use crate::attest::{Attestation, Binding};
use crate::backends::Backends;
use crate::failure::Failure;
use crate::input::{self, Settings};
use crate::interrupt;
use crate::ledger::Ledger;
use crate::net::{self, Fingerprint, Key, Reason, Trust, Tunnel};
use crate::output::{self, Destination, Findings};
use crate::progress::Meter;

pub fn run(role: Role, options: &args::Party) -> Result<(), Failure> {
    #[cfg(feature = "attestation")]
    let attestation = options.attestation.attestation()?;
    #[cfg(not(feature = "attestation"))]
    let attestation = Attestation::default();
    run_with(role, options, &attestation)
}

pub fn run_with(
    role: Role,
    options: &args::Party,
    attestation: &Attestation,
) -> Result<(), Failure> {
    // All that can fail on this side alone comes first, so that the peer is not troubled, and so
    // that it cannot time the reading of the file.
    let (flags, own, link) = (&options.terms, &options.own, &options.link);
    let agreement = Agreement::new(flags, &flags.id)?;
    let settings = Settings::new(&agreement.terms, flags, &options.format, own.pad_to)?;
    let columns = agreement.columns(role, flags, &options.column)?;
    let (peer, key): (Fingerprint, Key) = (link.peer.parse()?, Key::read(&link.key)?);
    if peer == key.fingerprint {
        output::warn("--peer is the fingerprint of our own key; it should be the other party's");
    }
    let destination =
        Destination::new(own, flags, &agreement, &[role], [&options.file, &link.key])?;
    let ledger = Ledger::open(own.ledger.as_deref(), &agreement.terms)?;
    let loaded = input::load(&options.file, &columns, &settings)?;
    loaded.tell();
    let backends = Backends::new(flags.prf)?;

    output::tell("our fingerprint", key.fingerprint);
    let tunnel = meet(link, &Trust::new(&key, peer)?)?;
    interrupt::on_interrupt(tunnel.aborter(Reason::Interrupted));
    let meter = Meter::new(&agreement);
    let show = |progress| meter.show(progress);
    let party = (backends.party().with_progress(&show))
        .with_max_peer_records(link.max_peer_records as usize);

    let agreed = party.agree(&loaded.records, &tunnel)?;
    let peer_records = output::counted(agreed.peer_records(), "record");
    output::tell(
        "agreed",
        format_args!("the peer has the same terms, and {peer_records}"),
    );
    let binding = Binding {
        exporter: tunnel.exporter()?,
        terms: agreed.terms_digest(),
    };
    let attested = attestation.exchange(&tunnel, binding, role)?;
    if let Some(attested) = &attested {
        output::tell("attested", attested);
    }
    backends.foretell(&agreement.terms, &loaded.records, agreed.peer_records());
    let runs_left = ledger.as_ref().map(Ledger::charge).transpose()?;
    let outcome = agreed.run()?;
    tunnel.finish()?;
    meter.finish();

    destination.deliver(&Findings {
        agreement: &agreement,
        records: &loaded.records,
        remarks: &loaded.remarks(),
        outcome: &outcome,
        publisher: None,
        peer: Some((peer, attested.as_ref())),
        truth: None,
        runs_left,
    })
}

fn meet(link: &Link, trust: &Trust) -> Result<Tunnel, Failure> {
    match (&link.end.listen, &link.end.connect) {
        (Some(address), _) => net::listen(address, trust, link.timeout),
        (_, Some(address)) => net::connect(address, trust, link.timeout),
        _ => Err(Failure::Usage("give --listen or --connect".into())),
    }
}
