//! Whole runs over TLS on loopback, with quotes under the tests' root in place of hardware.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, LazyLock, Mutex};
use std::{fs, thread};

use clap::Parser;
use waterfall::Role;

use super::authority::{Authority, Enclave};
use super::*;
use crate::args::{self, Arguments};
use crate::attest::{Binding, ReportData};
use crate::net::Key;
use crate::party;

static AUTHORITY: LazyLock<Authority> = LazyLock::new(Authority::new);
const SGX: Enclave = Enclave {
    is_tdx: false,
    is_debug: false,
    code: 9,
};
const TDX: Enclave = Enclave {
    is_tdx: true,
    ..SGX
};

type Quoter = Arc<dyn Fn(&ReportData) -> Vec<u8> + Send + Sync>;

#[derive(Clone, Default)]
struct Side {
    quoter: Option<Quoter>,
    /// The peer that it requires, and the status that the collateral gives that platform.
    requires: Option<(Enclave, &'static str)>,
    flags: &'static str,
}

fn running(enclave: Enclave) -> Side {
    let quoter: Quoter = Arc::new(move |data| AUTHORITY.quote(enclave, data));
    Side {
        quoter: Some(quoter),
        ..Side::default()
    }
}

fn requiring(enclave: Enclave) -> Side {
    Side {
        requires: Some((enclave, "UpToDate")),
        ..Side::default()
    }
}

/// Each party's report, or its failure. One that fails has not been charged.
fn run(sides: [Side; 2]) -> [Result<String, Failure>; 2] {
    output::set_quiet(true);
    let folder = tempfile::tempdir().unwrap();
    let path = |me: usize, extension: &str| folder.path().join(format!("{me}.{extension}"));
    let keys = [0, 1].map(|me| Key::generate(&path(me, "key")).unwrap().fingerprint);
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .unwrap()
        .local_addr()
        .unwrap();
    let party = |me: usize| {
        let (side, role) = (&sides[me], [Role::Publisher, Role::Advertiser][me]);
        let file = |extension: &str| path(me, extension).display().to_string();
        fs::write(path(me, "csv"), "id\na\n").unwrap();
        let line = format!(
            "waterfall {role} --json --timeout 20 --id id --epsilon 9 --peer {} --{} {address} {}",
            keys[1 - me],
            ["listen", "connect"][me],
            side.flags
        );
        let mut words: Vec<String> = line.split_whitespace().map(String::from).collect();
        words.extend([
            file("csv"),
            "--key".into(),
            file("key"),
            "--report".into(),
            file("html"),
            "--ledger".into(),
            file("ledger"),
        ]);
        if let Some((enclave, status)) = side.requires {
            fs::write(
                path(me, "json"),
                AUTHORITY.collateral(enclave.is_tdx, status).to_string(),
            )
            .unwrap();
            words.extend([
                "--collateral".into(),
                file("json"),
                "--allow-measurement".into(),
                enclave.measurement().to_uppercase(),
            ]);
        }
        let (args::Command::Publisher(options) | args::Command::Advertiser(options)) =
            Arguments::parse_from(words).command
        else {
            panic!("it is a party's command");
        };
        let mut attestation = options
            .attestation
            .under(QuoteVerifier::new(AUTHORITY.root()))
            .unwrap();
        if let Some(quoter) = side.quoter.clone() {
            attestation.quoter = Some(Box::new(move |data| Ok(quoter(data))));
        }
        let result = party::run_with(role, &options, &attestation);
        assert_eq!(
            [path(me, "ledger").exists(), path(me, "html").exists()],
            [result.is_ok(); 2]
        );
        result.map(|()| fs::read_to_string(path(me, "html")).unwrap())
    };
    thread::scope(|scope| {
        let second = scope.spawn(|| party(1));
        [party(0), second.join().unwrap()]
    })
}

#[track_caller]
fn is_refused(judge: Side, prover: Side, reason: &str) {
    let [judged, proved] = run([judge, prover]).map(Result::unwrap_err);
    assert!(judged.to_string().contains(reason), "{judged}");
    assert!(
        proved.to_string().contains("our quote") || proved.to_string().contains("requires a quote"),
        "{proved}"
    );
    assert_eq!([judged.status(), proved.status()], [4, 4]);
}

#[test]
fn the_right_code_is_accepted_from_one_side_or_both_and_the_report_says_so() {
    let [judge, prover] = run([requiring(SGX), running(SGX)]).map(Result::unwrap);
    assert!(judge.contains(&SGX.measurement()) && prover.contains("not attested"));
    let both = |own: Enclave, peer: Enclave| Side {
        quoter: running(own).quoter,
        ..requiring(peer)
    };
    let [first, second] = run([both(SGX, TDX), both(TDX, SGX)]).map(Result::unwrap);
    assert!(first.contains("Intel TDX") && second.contains("Intel SGX"));
    // A quote that nobody asks for is not a reason to trust.
    assert!(
        run([Side::default(), running(SGX)])
            .into_iter()
            .all(|report| report.unwrap().contains("not attested"))
    );
}

#[test]
fn other_code_a_debug_enclave_and_no_quote_are_refused() {
    for enclave in [SGX, TDX] {
        is_refused(
            requiring(enclave),
            running(Enclave { code: 8, ..enclave }),
            "not among --allow-measurement",
        );
        is_refused(
            requiring(enclave),
            running(Enclave {
                is_debug: true,
                ..enclave
            }),
            "Debug mode",
        );
    }
    is_refused(requiring(SGX), Side::default(), "the peer has no quote");
}

#[test]
fn only_a_platform_that_is_up_to_date_passes_by_default() {
    let judge = |status, flags| Side {
        requires: Some((SGX, status)),
        flags,
        quoter: None,
    };
    is_refused(judge("OutOfDate", ""), running(SGX), "status is OutOfDate");
    is_refused(
        judge("OutOfDate", "--allow-status SWHardeningNeeded"),
        running(SGX),
        "status is OutOfDate",
    );
    is_refused(
        judge("Revoked", "--allow-status OutOfDate"),
        running(SGX),
        "Revoked",
    );
    is_refused(judge("UpToDate", "--at 4200000000"), running(SGX), "xpired");
    assert!(
        run([judge("OutOfDate", "--allow-status outofdate"), running(SGX)])
            .iter()
            .all(Result::is_ok)
    );
}

#[test]
fn a_quote_from_another_connection_is_refused_though_all_else_is_the_same() {
    let first = Mutex::new(None);
    let quoter: Quoter = Arc::new(move |data| {
        first
            .lock()
            .unwrap()
            .get_or_insert_with(|| AUTHORITY.quote(SGX, data))
            .clone()
    });
    let replaying = Side {
        quoter: Some(quoter),
        ..Side::default()
    };
    assert!(
        run([requiring(SGX), replaying.clone()])
            .iter()
            .all(Result::is_ok)
    );
    is_refused(requiring(SGX), replaying, "another connection");
}

/// The handshake stops honest parties with other terms sooner, so here a prover lies about its own.
#[test]
fn a_quote_for_other_terms_or_the_other_role_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let collateral = folder.path().join("collateral.json");
    fs::write(
        &collateral,
        AUTHORITY.collateral(false, "UpToDate").to_string(),
    )
    .unwrap();
    let words = [
        "waterfall",
        "publisher",
        "f",
        "--key=k",
        "--peer=p",
        "--listen=h:1",
        "--allow-measurement",
        &SGX.measurement(),
        "--collateral",
        collateral.to_str().unwrap(),
    ];
    let args::Command::Publisher(options) = Arguments::parse_from(words).command else {
        panic!("it is the publisher's command");
    };
    let binding = Binding {
        exporter: [1; 32],
        terms: [2; 32],
    };
    let other_terms = Binding {
        terms: [3; 32],
        ..binding
    };
    for (quoted, role, passes) in [
        (binding, Role::Advertiser, true),
        (other_terms, Role::Advertiser, false),
        (binding, Role::Publisher, false),
    ] {
        let (left, right) = waterfall::durprf::channel::Pipe::pair();
        let prover = thread::spawn(move || {
            let prover = Attestation {
                quoter: Some(Box::new(|data| Ok(AUTHORITY.quote(SGX, data)))),
                judge: None,
            };
            prover.exchange(&right, quoted, role).is_ok()
        });
        let judge = options
            .attestation
            .under(QuoteVerifier::new(AUTHORITY.root()))
            .unwrap();
        assert_eq!(
            [
                judge.exchange(&left, binding, Role::Publisher).is_ok(),
                prover.join().unwrap()
            ],
            [passes; 2]
        );
    }
    // Under Intel's root, which is the command's, nothing of the tests' passes.
    let intels = options.attestation.attestation().unwrap().judge.unwrap();
    assert!(intels(&AUTHORITY.quote(SGX, &[0; 64])).is_err());

    let judge = options
        .attestation
        .under(QuoteVerifier::new(AUTHORITY.root()))
        .unwrap()
        .judge
        .unwrap();
    let quote = AUTHORITY.quote(SGX, &[0; 64]);
    assert!(judge(&[&quote[..], &[0; 70]].concat()).is_ok());
    for at in 0..1000 {
        let mut altered = quote.clone();
        altered[at] ^= 1;
        assert!(
            judge(&altered).is_err() && judge(&quote[..at * quote.len() / 1000]).is_err(),
            "{at}"
        );
    }
}
