//! Whole runs over TLS on loopback, with quotes under the tests' root in place of hardware.

use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;
use std::{fs, thread};

use waterfall::Role;
use waterfall_input::Format;

use super::authority::{Authority, Enclave};
use super::*;
use crate::attest::{Binding, ReportData};
use crate::{Endpoint, ErrorKind, Input, Job, JobTerms, Key, Link};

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

/// A policy for this enclave, whose collateral is written to `path` and gives the platform `status`.
fn policy(path: &Path, enclave: Enclave, status: &str) -> QuotePolicy {
    fs::write(
        path,
        AUTHORITY
            .collateral(enclave.is_tdx, status, [17; 2])
            .to_string(),
    )
    .unwrap();
    let mut policy = QuotePolicy::new(path);
    policy.measurements = vec![enclave.measurement().to_uppercase().parse().unwrap()];
    policy
}

fn under_the_tests_root(policy: &QuotePolicy) -> Attestation {
    let root = QuoteVerifier::new(AUTHORITY.root());
    Attestation::default()
        .requiring_under(policy, root)
        .unwrap()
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
            attestation.quoter = Some(Box::new(move |data| Ok(quoter(data))));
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
fn the_older_of_the_two_documents_gives_the_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("collateral.json");
    for enclave in [SGX, TDX] {
        let mut policy = policy(&path, enclave, "UpToDate");
        policy.min_tcb_evaluation = Some(18);
        for (evaluations, baseline) in [([17, 20], None), ([20, 17], None), ([19, 18], Some(18))] {
            let collateral = AUTHORITY.collateral(enclave.is_tdx, "UpToDate", evaluations);
            fs::write(&path, collateral.to_string()).unwrap();
            let judge = under_the_tests_root(&policy).judge.unwrap();
            let attested = judge(&AUTHORITY.quote(enclave, &[0; 64])).ok();
            assert_eq!(attested.map(|quote| quote.tcb_evaluation), baseline);
        }
    }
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
    let policy = policy(&folder.path().join("collateral.json"), SGX, "UpToDate");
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
        let (left, right) = waterfall_mpc::channel::Pipe::pair();
        let prover = thread::spawn(move || {
            let prover = Attestation {
                quoter: Some(Box::new(|data| Ok(AUTHORITY.quote(SGX, data)))),
                judge: None,
            };
            prover.exchange(&right, quoted, role).is_ok()
        });
        let judge = under_the_tests_root(&policy);
        assert_eq!(
            [
                judge.exchange(&left, binding, Role::Publisher).is_ok(),
                prover.join().unwrap()
            ],
            [passes; 2]
        );
    }
    // Under Intel's root, which is the only one on offer, nothing of the tests' passes.
    let intels = Attestation::default()
        .requiring(&policy)
        .unwrap()
        .judge
        .unwrap();
    assert!(intels(&AUTHORITY.quote(SGX, &[0; 64])).is_err());

    let judge = under_the_tests_root(&policy).judge.unwrap();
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
