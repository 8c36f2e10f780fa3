//! A party's long-term key, which is Ed25519 in a PKCS#8 PEM file, and its fingerprint.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rand::TryRngCore;
use rand::rngs::OsRng;
use rustls::crypto::aws_lc_rs::sign::any_eddsa_type;
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::CertifiedKey;
use sha2::{Digest, Sha256};
use waterfall_phrase::{Phrase, Setting, phrase};
use zeroize::Zeroizing;

use crate::{Error, files};

/// All of a PKCS#8 Ed25519 key but its 32 random bytes (RFC 8410).
const PKCS8_PREFIX: &[u8; 16] = b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";
const MAX_BYTES: u64 = 4000;

/// A party's private key. It serves any number of runs, with any partners.
pub struct Key {
    /// With the public key in place of a certificate.
    pub(crate) signer: Arc<CertifiedKey>,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) path: PathBuf,
    /// What is wrong with its file.
    pub(crate) warning: Option<Phrase>,
}

/// The SHA-256 of a public key's SubjectPublicKeyInfo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint([u8; 32]);

impl Key {
    /// Writes a new key to a new file that only its owner can read.
    ///
    /// # Errors
    /// If there is a file at `path` already, or none can be written there.
    pub fn generate(path: &Path) -> Result<Self, Error> {
        let mut der = Zeroizing::new([0; 48]);
        let (prefix, seed) = der.split_at_mut(PKCS8_PREFIX.len());
        prefix.copy_from_slice(PKCS8_PREFIX);
        (OsRng.try_fill_bytes(seed)).map_err(|e| Error::internal(format!("no randomness: {e}")))?;

        let mut pem = Zeroizing::new(String::with_capacity(128));
        pem.push_str("-----BEGIN PRIVATE KEY-----\n");
        STANDARD.encode_string(der.as_slice(), &mut pem);
        pem.push_str("\n-----END PRIVATE KEY-----\n");
        let key = Self::parse(&pem, path).ok_or(Error::internal("the new key is invalid"))?;
        let name = path.display();
        files::create(path, pem.as_bytes()).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Error::usage(format!(
                "{name} exists, and a key file is never overwritten. \
                 `waterfall fingerprint` shows the fingerprint of a key that you have"
            )),
            _ => Error::internal(format!("cannot write {name}: {error}")),
        })?;
        Ok(key)
    }

    /// Reads an Ed25519 key in PKCS#8 PEM form, from a file or a pipe.
    ///
    /// # Errors
    /// If the file cannot be read, or holds anything else.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display();
        let unusable =
            |why: &dyn fmt::Display| Error::input(format!("cannot use the key {name}: {why}"));
        let pem = read_text(path).map_err(|error| unusable(&error))?;
        let mut key = Self::parse(&pem, path).ok_or_else(|| {
            unusable(&"it is not an Ed25519 private key in PEM form, as `waterfall keygen` writes")
        })?;
        if is_stored(path) && files::is_open_to_others(path) {
            let warning =
                format!("other users can read or change the key {name}; `chmod 600` stops that");
            key.warning = Some(warning.into());
        }
        Ok(key)
    }

    /// What the other party needs in order to recognise this key.
    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// The file that it was read from or written to.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the user should hear about the key's file, if anything.
    pub fn warning(&self) -> Option<&Phrase> {
        self.warning.as_ref()
    }

    fn parse(pem: &str, path: &Path) -> Option<Self> {
        let der = Zeroizing::new(PrivatePkcs8KeyDer::from_pem_slice(pem.trim().as_bytes()).ok()?);
        let private = any_eddsa_type(&der).ok()?;
        let public = private.public_key()?.to_vec();
        Some(Self {
            fingerprint: Fingerprint::of(&public),
            signer: Arc::new(CertifiedKey::new(vec![public.into()], private)),
            path: path.to_owned(),
            warning: None,
        })
    }
}

fn read_text(path: &Path) -> io::Result<Zeroizing<String>> {
    let text = files::read_text(path, MAX_BYTES);
    // Linux cannot open this name if stdin is a socket, or a pipe that another user made.
    #[cfg(unix)]
    if path == Path::new("/dev/stdin")
        && text
            .as_ref()
            .is_err_and(|e| e.kind() != ErrorKind::InvalidData)
    {
        use std::io::Read;
        use std::os::fd::AsFd;

        // It is read without a buffer, which would keep a copy.
        let stdin = std::fs::File::from(io::stdin().as_fd().try_clone_to_owned()?);
        let mut text = Zeroizing::new(String::with_capacity(2 * MAX_BYTES as usize));
        stdin.take(MAX_BYTES).read_to_string(&mut text)?;
        return Ok(text);
    }
    text
}

/// Whether it is a file with a name. The mode of a pipe, or of a file in memory, shows no danger.
fn is_stored(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| {
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&found) == 0 {
            return false;
        }
        found.is_file()
    })
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Key({})", self.fingerprint)
    }
}

impl Fingerprint {
    pub(crate) fn of(public_key: &[u8]) -> Self {
        Self(Sha256::digest(public_key).into())
    }
}

impl FromStr for Fingerprint {
    type Err = Error;

    /// The error does not repeat the text, which may be a private key given by mistake.
    fn from_str(text: &str) -> Result<Self, Error> {
        let digits: String = text.split([':', ' ', '\r', '\n']).collect();
        let mut bytes = [0; 32];
        hex::decode_to_slice(digits, &mut bytes).map_err(|_| {
            Error::usage(phrase!(
                Setting::Peer,
                " needs the 64 hexadecimal digits that `waterfall keygen` printed for the other party"
            ))
        })?;
        Ok(Self(bytes))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}
