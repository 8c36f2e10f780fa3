//! Quotes under the tests' root, in place of hardware.

use std::{fs, thread};

use super::authority::{AUTHORITY, SGX, TDX, policy, under_the_tests_root};
use super::*;
use crate::attest::Binding;

const PUBLISHER: [&str; 2] = ["publisher", "advertiser"];
const ADVERTISER: [&str; 2] = ["advertiser", "publisher"];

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

/// The handshake stops honest parties with other terms sooner, so here a prover lies about its own.
#[test]
fn a_quote_for_other_terms_or_the_other_role_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let policy = policy(&folder.path().join("collateral.json"), SGX, "UpToDate");
    let binding = Binding {
        exporter: [1; 32],
        digest: [2; 32],
    };
    let other_terms = Binding {
        digest: [3; 32],
        ..binding
    };
    for (quoted, role, passes) in [
        (binding, ADVERTISER, true),
        (other_terms, ADVERTISER, false),
        (binding, PUBLISHER, false),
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
                judge.exchange(&left, binding, PUBLISHER).is_ok(),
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
