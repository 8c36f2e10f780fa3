//! A root of the tests' own that issues well-formed quotes and collateral, as Intel's does.
//! The tests of `waterfall-job` use this file too.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use rcgen::{
    BasicConstraints, CertificateParams, CertificateRevocationListParams, CertifiedIssuer,
    CustomExtension, DnType, IsCa, KeyIdMethod, KeyPair, KeyUsagePurpose,
};
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{Attestation, QuotePolicy};

const QUOTING_SIGNER: [u8; 32] = [0x51; 32];

pub static AUTHORITY: LazyLock<Authority> = LazyLock::new(Authority::new);
pub const SGX: Enclave = Enclave {
    is_tdx: false,
    is_debug: false,
    code: 9,
};
pub const TDX: Enclave = Enclave {
    is_tdx: true,
    ..SGX
};

pub struct Authority {
    root: CertifiedIssuer<'static, KeyPair>,
    platform_ca: CertifiedIssuer<'static, KeyPair>,
    /// Each with its chain of certificates.
    platform: (KeyPair, String),
    signer: (KeyPair, String),
}

#[derive(Clone, Copy)]
pub struct Enclave {
    pub is_tdx: bool,
    pub is_debug: bool,
    /// Every byte of MRENCLAVE, or of the last RTMR.
    pub code: u8,
}

impl Enclave {
    pub fn measurement(self) -> String {
        if !self.is_tdx {
            return hex::encode([self.code; 32]);
        }
        [1, 2, 3, 4, self.code]
            .map(|byte| hex::encode([byte; 48]))
            .join(":")
    }

    fn report(self, data: &[u8; 64]) -> Vec<u8> {
        if !self.is_tdx {
            return sgx_report(self.is_debug, [self.code; 32], [0; 32], data);
        }
        let mut report = vec![0; 584];
        report[120..128].copy_from_slice(&(1u64 << 28 | u64::from(self.is_debug)).to_le_bytes());
        for (at, byte) in [(136, 1), (328, 2), (376, 3), (424, 4), (472, self.code)] {
            report[at..at + 48].fill(byte);
        }
        report[520..].copy_from_slice(data);
        report
    }
}

fn sgx_report(is_debug: bool, code: [u8; 32], signer: [u8; 32], data: &[u8]) -> Vec<u8> {
    let mut report = vec![0; 384];
    report[48] = 1 | u8::from(is_debug) << 1;
    report[64..96].copy_from_slice(&code);
    report[128..160].copy_from_slice(&signer);
    report[320..][..data.len()].copy_from_slice(data);
    report
}

fn sign(key: &KeyPair, message: &[u8]) -> Vec<u8> {
    let rng = SystemRandom::new();
    let key =
        EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, key.serialized_der(), &rng);
    key.unwrap().sign(&rng, message).unwrap().as_ref().to_vec()
}

fn named(name: &str, is_ca: bool) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, name);
    if is_ca {
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    }
    params
}

/// What a platform's certificate says of it. All its versions are 0.
fn platform_extension() -> CustomExtension {
    let der = |tag: u8, body: &[u8]| {
        [
            &[tag][..],
            &[0x81][..usize::from(body.len() > 127)],
            &[body.len() as u8],
            body,
        ]
        .concat()
    };
    let field = |arcs: &[u8], tag: u8, body: &[u8]| {
        let oid = [b"\x2a\x86\x48\x86\xf8\x4d\x01\x0d\x01", arcs].concat();
        der(0x30, &[der(6, &oid), der(tag, body)].concat())
    };
    let versions = [field(&[2, 17], 2, &[0]), field(&[2, 18], 4, &[0; 16])].concat();
    let fields = [
        field(&[1], 4, &[7; 16]),
        field(&[2], 0x30, &versions),
        field(&[3], 4, &[0; 2]),
        field(&[4], 4, &[0; 6]),
        field(&[5], 10, &[0]),
    ];
    CustomExtension::from_oid_content(&[1, 2, 840, 113_741, 1, 13, 1], der(0x30, &fields.concat()))
}

impl Authority {
    pub fn new() -> Self {
        let key = || KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        let root = CertifiedIssuer::self_signed(named("Test root", true), key()).unwrap();
        let platform_ca =
            CertifiedIssuer::signed_by(named("Test platform CA", true), key(), &root).unwrap();
        let (platform, signer, mut params) = (key(), key(), named("Test platform", false));
        params.custom_extensions.push(platform_extension());
        let platforms = params.signed_by(&platform, &platform_ca).unwrap().pem()
            + &platform_ca.pem()
            + &root.pem();
        let signers = named("Test signer", false)
            .signed_by(&signer, &root)
            .unwrap()
            .pem()
            + &root.pem();
        Self {
            root,
            platform_ca,
            platform: (platform, platforms),
            signer: (signer, signers),
        }
    }

    pub fn root(&self) -> Vec<u8> {
        self.root.der().to_vec()
    }

    pub fn quote(&self, enclave: Enclave, data: &[u8; 64]) -> Vec<u8> {
        let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
        let start = if enclave.is_tdx {
            [4, 0, 2, 0, 0x81]
        } else {
            [3, 0, 2, 0, 0]
        };
        let signed = [
            &start[..],
            &[0; 7],
            &dcap_qvl::INTEL_QE_VENDOR_ID,
            &[0; 20],
            &enclave.report(data),
        ]
        .concat();

        // The platform vouches for the quoting enclave, and that for the key that signs the quote.
        let key = KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        let (public, extra) = (&key.public_key_raw()[1..], [0; 32]);
        let quoter = sgx_report(
            false,
            [0; 32],
            QUOTING_SIGNER,
            &Sha256::digest([public, &extra].concat()),
        );
        let chain = sized(self.platform.1.as_bytes());
        let mut vouching = [
            &quoter[..],
            &sign(&self.platform.0, &quoter),
            &[32, 0],
            &extra,
            &[5, 0],
            &chain,
        ]
        .concat();
        if enclave.is_tdx {
            vouching = [vec![6, 0], sized(&vouching)].concat();
        }
        let proof = [&sign(&key, &signed), public, &vouching].concat();
        [signed, sized(&proof)].concat()
    }

    /// It holds from 2020 to 2100. `evaluations` are those of the platform and of the quoting enclave.
    pub fn collateral(&self, is_tdx: bool, status: &str, evaluations: [u32; 2]) -> Value {
        let (from, to) = ("2020-01-01T00:00:00Z", "2100-01-01T00:00:00Z");
        let (zeros, svns) = (
            |bytes: usize| "00".repeat(bytes),
            vec![json!({"svn": 0}); 16],
        );
        let tcb = json!({"sgxtcbcomponents": svns, "tdxtcbcomponents": svns, "pcesvn": 0});
        let platform = json!({
            "id": if is_tdx { "TDX" } else { "SGX" }, "version": 3, "issueDate": from, "nextUpdate": to,
            "fmspc": zeros(6), "pceId": zeros(2), "tcbType": 0, "tcbEvaluationDataNumber": evaluations[0],
            "tdxModule": {"mrsigner": zeros(48), "attributes": zeros(8), "attributesMask": "FF".repeat(8)},
            "tcbLevels": [{"tcb": tcb, "tcbDate": from, "tcbStatus": status}],
        });
        let quoter = json!({
            "id": if is_tdx { "TD_QE" } else { "QE" }, "version": 2, "issueDate": from, "nextUpdate": to,
            "tcbEvaluationDataNumber": evaluations[1], "miscselect": zeros(4), "miscselectMask": zeros(4),
            "attributes": zeros(16), "attributesMask": zeros(16), "mrsigner": hex::encode(QUOTING_SIGNER),
            "isvprodid": 0, "tcbLevels": [{"tcb": {"isvsvn": 0}, "tcbDate": from, "tcbStatus": "UpToDate"}],
        });
        let revoked = |issuer: &CertifiedIssuer<'_, KeyPair>| {
            let list = CertificateRevocationListParams {
                this_update: rcgen::date_time_ymd(2020, 1, 1),
                next_update: rcgen::date_time_ymd(2100, 1, 1),
                crl_number: 1.into(),
                issuing_distribution_point: None,
                revoked_certs: Vec::new(),
                key_identifier_method: KeyIdMethod::Sha256,
            };
            hex::encode(list.signed_by(issuer).unwrap().der())
        };
        let signature =
            |document: &Value| hex::encode(sign(&self.signer.0, document.to_string().as_bytes()));
        json!({
            "pck_crl_issuer_chain": self.platform_ca.pem() + &self.root.pem(),
            "root_ca_crl": revoked(&self.root), "pck_crl": revoked(&self.platform_ca),
            "tcb_info_issuer_chain": self.signer.1, "tcb_info": platform.to_string(), "tcb_info_signature": signature(&platform),
            "qe_identity_issuer_chain": self.signer.1, "qe_identity": quoter.to_string(), "qe_identity_signature": signature(&quoter),
        })
    }
}

/// A policy for this enclave, whose collateral is written to `path` and gives the platform `status`.
pub fn policy(path: &Path, enclave: Enclave, status: &str) -> QuotePolicy {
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

pub fn under_the_tests_root(policy: &QuotePolicy) -> Attestation {
    Attestation::default()
        .requiring_under(policy, AUTHORITY.root())
        .unwrap()
}
