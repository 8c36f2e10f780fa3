//! The relay's two TLS connections, on which it shows each party the other's key.

use std::net::Ipv4Addr;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use rustls::sign::CertifiedKey;
use rustls::{Connection, DigitallySignedStruct, Error, SignatureScheme, client, server};

use super::parties::*;

/// To the publisher as the advertiser, and to the advertiser as the publisher.
pub fn connections(parties: &Parties) -> [Connection; 2] {
    let [publisher, advertiser] = ROLES.map(|role| {
        let der = PrivatePkcs8KeyDer::from_pem_file(parties.folder.path(&format!("{role}.key")));
        let key = rustls::crypto::aws_lc_rs::sign::any_eddsa_type(&der.unwrap()).unwrap();
        Arc::new(CertifiedKey::new(
            vec![key.public_key().unwrap().to_vec().into()],
            key,
        ))
    });
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let mut client = rustls::ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .unwrap()
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Anyone))
        .with_client_cert_resolver(Arc::new(client::AlwaysResolvesClientRawPublicKeys::new(
            advertiser,
        )));
    let mut server = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(Arc::new(Anyone))
        .with_cert_resolver(Arc::new(server::AlwaysResolvesServerRawPublicKeys::new(
            publisher,
        )));
    client.alpn_protocols = vec![b"waterfall-link/2".into()];
    server.alpn_protocols = client.alpn_protocols.clone();
    [
        rustls::ClientConnection::new(client.into(), Ipv4Addr::LOCALHOST.into())
            .unwrap()
            .into(),
        rustls::ServerConnection::new(server.into()).unwrap().into(),
    ]
}

#[derive(Debug)]
struct Anyone;

macro_rules! any_raw_key {
    ($($verify:ident),*) => {
        $(fn $verify(&self, _: &[u8], _: &CertificateDer, _: &DigitallySignedStruct) -> Result<HandshakeSignatureValid, Error> {
            Ok(HandshakeSignatureValid::assertion())
        })*
        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }
        fn requires_raw_public_keys(&self) -> bool {
            true
        }
    };
}

impl ServerCertVerifier for Anyone {
    any_raw_key!(verify_tls12_signature, verify_tls13_signature);

    fn verify_server_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }
}

impl server::danger::ClientCertVerifier for Anyone {
    any_raw_key!(verify_tls12_signature, verify_tls13_signature);

    fn root_hint_subjects(&self) -> &[rustls::DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: UnixTime,
    ) -> Result<server::danger::ClientCertVerified, Error> {
        Ok(server::danger::ClientCertVerified::assertion())
    }
}
