//! Attestation as the built command has it. Runs with quotes are tested in `waterfall-job`, since the
//! command trusts only Intel's root.
#![cfg(feature = "attestation")]

use std::path::Path;

use serde_json::json;

use super::parties::*;
use crate::fixture::*;

/// It has the right form, and is good for no quote.
fn with_collateral() -> Parties {
    let fields = "pck_crl_issuer_chain root_ca_crl pck_crl tcb_info_issuer_chain tcb_info tcb_info_signature qe_identity_issuer_chain qe_identity qe_identity_signature";
    let parties = Parties::new();
    let collateral: serde_json::Value = fields.split(' ').map(|field| (field, json!(""))).collect();
    parties.folder.write("c.json", collateral.to_string());
    parties
}

#[test]
fn a_missing_quote_stops_both_before_any_data() {
    let requiring = format!(
        "{EXACT} --require-attestation --collateral c.json --allow-measurement {}",
        "ab".repeat(32)
    );
    let [publisher, advertiser] = with_collateral().run([&requiring, EXACT]);
    publisher.fails(4, "the peer has no quote");
    advertiser.fails(4, "the peer requires a quote of us");
    assert!(!publisher.stderr.contains("matching"));
}

#[test]
fn the_json_says_who_the_peer_was_and_that_it_was_not_attested() {
    let parties = Parties::new();
    for (me, output) in parties.run([EXACT; 2]).iter().enumerate() {
        let json = output.json();
        assert_eq!(json["peer_fingerprint"], parties.fingerprints[1 - me]);
        assert_eq!(json.get("peer_attestation"), Some(&json!(null)));
    }
}

#[test]
fn flags_that_would_prove_nothing_are_refused() {
    let parties = with_collateral();
    let (sgx, mrtd) = ("ab".repeat(32), "ab".repeat(48));
    let mut cases = vec![
        ("--collateral c.json".into(), 2, "give --allow-measurement"),
        ("--min-tcb-evaluation 18".into(), 2, "--collateral"),
        ("--require-attestation".into(), 2, "--collateral"),
        (format!("--allow-measurement {sgx}"), 2, "--collateral"),
        (
            format!("--collateral c.json --allow-measurement {mrtd}"),
            2,
            "only the firmware",
        ),
        (
            format!("--collateral c.json --allow-measurement {sgx} --allow-status Revoked"),
            2,
            "invalid value",
        ),
        (
            format!("--collateral pub.csv --allow-measurement {sgx}"),
            3,
            "not collateral",
        ),
    ];
    if !["/dev/attestation", "/sys/kernel/config/tsm"]
        .iter()
        .any(|path| Path::new(path).exists())
    {
        cases.push((
            "--attest".into(),
            2,
            "cannot --attest: this is not an SGX enclave",
        ));
    }
    for (flags, status, phrase) in cases {
        let flags: String = flags;
        (parties
            .start(0, &format!("{EXACT} --listen 127.0.0.1:0 {flags}"))
            .finish())
        .fails(status, phrase);
    }
    let verify = |arguments: &str| {
        output(
            &mut parties
                .folder
                .command(&format!("attest verify {arguments}")),
        )
    };
    verify("pub.csv --collateral c.json")
        .names_nobody()
        .fails(4, "the quote is refused");
    verify("absent --collateral c.json").fails(3, "cannot be read");
    verify("pub.csv").fails(2, "--collateral");
}

#[test]
#[ignore = "needs DCAP_SAMPLES, a copy of the sample folder of the dcap-qvl crate"]
fn real_quotes_pass_at_their_dates_and_not_otherwise() {
    let samples = std::path::PathBuf::from(std::env::var_os("DCAP_SAMPLES").unwrap());
    let verify = |name: &str, change: &dyn Fn(&mut Vec<u8>), flags: &str| {
        let (folder, mut quote) = (
            Folder::new("", ""),
            std::fs::read(samples.join(name)).unwrap(),
        );
        change(&mut quote);
        folder.write("quote", quote);
        folder.write(
            "c.json",
            std::fs::read(samples.join(format!("{name}_collateral.json"))).unwrap(),
        );
        output(&mut folder.command(&format!("attest verify quote --collateral c.json {flags}")))
    };
    let hardening = "ConfigurationAndSWHardeningNeeded";
    for (name, at, status, evaluation) in [
        ("sgx_quote", 1_750_464_000, hardening, 17),
        ("tdx_quote", 1_750_464_000, "UpToDate", 17),
        ("tdx_quote_td15ex", 1_791_590_400, "UpToDate", 20),
    ] {
        let flags = |at: u32| format!("--json --allow-status {status} --at {at}");
        let json = verify(name, &|_| {}, &flags(at)).json();
        assert_eq!(json["status"], status);
        assert_eq!(json["tcb_evaluation_data_number"], evaluation);
        for (least, status) in [(evaluation, 0), (evaluation + 1, 4)] {
            let flags = format!("{} --min-tcb-evaluation {least}", flags(at));
            assert_eq!(verify(name, &|_| {}, &flags).status, Some(status));
        }
        assert_eq!(
            verify(name, &|quote| quote.extend([7; 99]), &flags(at)).json(),
            json
        );
        for place in [10, 200, 400, 700, 1000] {
            verify(name, &|quote| quote[place] ^= 1, &flags(at)).fails(4, "refused");
        }
        for days in [-60, 60] {
            verify(
                name,
                &|_| {},
                &flags(at.saturating_add_signed(days * 86_400)),
            )
            .fails(4, "refused");
        }
        let allowing = |measurement: &str| {
            verify(
                name,
                &|_| {},
                &format!("{} --allow-measurement {measurement}", flags(at)),
            )
            .status
        };
        assert_eq!(
            [
                allowing(json["measurement"].as_str().unwrap()),
                allowing(&"ab".repeat(32))
            ],
            [Some(0), Some(4)]
        );
    }
    let by_default = verify("sgx_quote", &|_| {}, "--at 1750464000");
    assert_eq!(
        by_default
            .shows(hardening)
            .shows("mrenclave")
            .shows("tcb_evaluation_data_number  17")
            .says("--allow-status")
            .status,
        Some(4)
    );
    verify("tdx_quote_outdated", &|_| {}, "--at 1771545600")
        .fails(4, "No matching TCB level found");
}
