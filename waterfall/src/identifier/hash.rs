//! Cells that are hashes. Only SHA-256 can match, and the others are named.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};

/// A hash that cannot be matched with a plain value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum OtherHash {
    /// 16 bytes, in hex or base64.
    Md5,
    /// 20 bytes, in hex or base64.
    Sha1,
    /// A hash that was written in hex, and then that text in base64.
    Base64OfHex,
    /// A hash of another length, such as a SHA-512, or one that was cut short.
    Unknown,
}

pub(super) fn sha256(cell: &str) -> Option<[u8; 32]> {
    let bytes = match cell.len() {
        64 | 66 => hex::decode(without_hex_prefix(cell)).ok()?,
        44 => from_base64(cell.strip_suffix('=')?)?,
        _ => return None,
    };
    bytes.try_into().ok()
}

/// What a cell that is no SHA-256 looks like, if it looks like a hash.
pub(super) fn other(cell: &str) -> Option<OtherHash> {
    /// A shorter cell could well be a word or a number.
    const SHORTEST: usize = 24;
    let is_hex = |bytes: &[u8]| bytes.iter().all(u8::is_ascii_hexdigit);
    let of_length = |bytes: usize| match bytes {
        16 => Some(OtherHash::Md5),
        20 => Some(OtherHash::Sha1),
        _ => None,
    };
    if cell.len() < SHORTEST {
        return None;
    }
    let digits = without_hex_prefix(cell);
    if is_hex(digits.as_bytes()) && !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let known = of_length(digits.len() / 2).filter(|_| digits.len().is_multiple_of(2));
        return Some(known.unwrap_or(OtherHash::Unknown));
    }
    let bytes = from_base64(cell.trim_end_matches('='))?;
    if matches!(bytes.len(), 32 | 40 | 64) && is_hex(&bytes) {
        return Some(OtherHash::Base64OfHex);
    }
    if matches!(bytes.len(), 32 | 48 | 64) {
        return Some(OtherHash::Unknown);
    }
    of_length(bytes.len()).filter(|_| cell.ends_with('='))
}

/// Databases write `0x` or `\x` before hex.
fn without_hex_prefix(cell: &str) -> &str {
    let digits = cell.strip_prefix("0x").or(cell.strip_prefix("\\x"));
    digits.unwrap_or(cell)
}

/// Takes either alphabet, without padding.
fn from_base64(digits: &str) -> Option<Vec<u8>> {
    let standard = STANDARD_NO_PAD.decode(digits);
    standard.or_else(|_| URL_SAFE_NO_PAD.decode(digits)).ok()
}
