//! Whole runs over TLS on loopback, with quotes under the tests' root in place of hardware.
#![cfg(feature = "attestation")]
#![allow(clippy::unwrap_used)]

#[path = "../../link/src/attest/dcap/authority.rs"]
mod authority;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fs, thread};

use authority::{AUTHORITY, Enclave, SGX, TDX, policy, under_the_tests_root};
use waterfall_job::{
    Attestation, Endpoint, Error, ErrorKind, Format, Input, Job, JobTerms, Key, Link, QuotePolicy,
    Role,
};

type Quoter = Arc<dyn Fn(&[u8; 64]) -> Vec<u8> + Send + Sync>;

#[derive(Clone, Default)]
struct Side {
    quoter: Option<Quoter>,
    /// The peer that it requires, and the status that the collateral gives that platform.
    requires: Option<(Enclave, &'static str)>,
    allowed_status: Option<&'static str>,
    at: Option<u64>,
    min_tcb_evaluation: Option<u32>,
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
fn run(sides: [Side; 2]) -> [Result<String, Error>; 2] {
    let folder = tempfile::tempdir().unwrap();
    let path = |me: usize, extension: &str| folder.path().join(format!("{me}.{extension}"));
    let keys = [0, 1].map(|me| Key::generate(&path(me, "key")).unwrap().fingerprint());
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap().to_string();
    drop(listener);
    let terms = JobTerms::from_toml("id = 'id'\nepsilon = 9").unwrap();
    let party = |me: usize| {
        let side = &sides[me];
        let mut attestation = Attestation::default();
        if let Some((enclave, status)) = side.requires {
            let mut policy = policy(&path(me, "json"), enclave, status);
            policy
                .statuses
                .extend(side.allowed_status.map(String::from));
            policy.at = side.at;
            policy.min_tcb_evaluation = side.min_tcb_evaluation;
            attestation = under_the_tests_root(&policy);
        }
        if let Some(quoter) = side.quoter.clone() {
            attestation = attestation.giving_quotes_from(move |data| Ok(quoter(data)));
        }
        let endpoint = [Endpoint::Listen, Endpoint::Connect][me](address.parse().unwrap());
        let link = Link::new(endpoint, Key::read(&path(me, "key")).unwrap(), keys[1 - me])
            .with_timeout(Duration::from_secs(20))
            .with_attestation(attestation);
        fs::write(path(me, "csv"), "id\na\n").unwrap();
        let input = Input::file(path(me, "csv"), &Format::default());
        let result = Job::new(&terms)
            .unwrap()
            .with_ledger(path(me, "ledger"))
            .with_page(path(me, "html"))
            .run_party([Role::Publisher, Role::Advertiser][me], input, &link);
        assert_eq!(
            [path(me, "ledger").exists(), path(me, "html").exists()],
            [result.is_ok(); 2]
        );
        result.map(|_| fs::read_to_string(path(me, "html")).unwrap())
    };
    thread::scope(|scope| {
        let second = scope.spawn(|| party(1));
        [party(0), second.join().unwrap()]
    })
}

#[track_caller]
fn is_refused(judge: Side, prover: Side, reason: &str) {
    let [judged, proved] = run([judge, prover]).map(Result::unwrap_err);
    let message = judged
        .message()
        .spell(&|setting| format!("--{}", setting.key()));
    assert!(message.contains(reason), "{message}");
    assert!(
        proved.to_string().contains("our quote") || proved.to_string().contains("requires a quote"),
        "{proved}"
    );
    assert_eq!([judged.kind(), proved.kind()], [ErrorKind::Peer; 2]);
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
    let judge = |status, allowed_status| Side {
        requires: Some((SGX, status)),
        allowed_status,
        ..Side::default()
    };
    is_refused(
        judge("OutOfDate", None),
        running(SGX),
        "status is OutOfDate",
    );
    is_refused(
        judge("OutOfDate", Some("SWHardeningNeeded")),
        running(SGX),
        "status is OutOfDate",
    );
    is_refused(judge("Revoked", Some("OutOfDate")), running(SGX), "Revoked");
    let late = Side {
        at: Some(4_200_000_000),
        ..requiring(SGX)
    };
    is_refused(late, running(SGX), "xpired");
    assert!(
        run([judge("OutOfDate", Some("outofdate")), running(SGX)])
            .iter()
            .all(Result::is_ok)
    );
}

#[test]
fn collateral_of_a_baseline_below_the_minimum_stops_a_run() {
    let judge = |least| Side {
        min_tcb_evaluation: Some(least),
        ..requiring(SGX)
    };
    let reason = "TCB evaluation 17, which is below --min-tcb-evaluation 18";
    is_refused(judge(18), running(SGX), reason);
    let [report, _] = run([judge(17), running(SGX)]).map(Result::unwrap);
    assert!(report.contains("UpToDate at TCB evaluation 17"));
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
