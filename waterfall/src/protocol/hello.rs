//! The first message: the terms, the role, and the number of records.
//!
//! It is a row of text fields, each padded with zero bytes to the same width. The version comes
//! first, and later versions must keep the message's length, so that any two can name their
//! difference.

use super::link::{Link, Message};
use crate::{Duplicates, Error, PeerError, Records, Role, Table};

const VERSION: &str = "waterfall/1";
const FIELD_BYTES: usize = 24;

/// Checks that the parties agree, and returns the number of the peer's records.
pub(super) fn exchange(
    link: &Link<'_>,
    records: &Records,
    prf: &str,
    ahe: &str,
) -> Result<usize, Error> {
    let terms = records.table.terms();
    let duplicates = match terms.duplicates() {
        Duplicates::Merge => "merge",
        Duplicates::Refuse => "refuse",
        Duplicates::Keep => "keep",
    };
    let agreed = [
        ("the protocol version", VERSION),
        ("the number of identifiers", &terms.levels().to_string()),
        ("the number of sums", &terms.sums().to_string()),
        ("the policy for duplicates", duplicates),
        ("the PRF", prf),
        ("the encryption", ahe),
    ];
    let (role, peer_role) = match records.table.role() {
        Role::Publisher => ("publisher", "advertiser"),
        Role::Advertiser => ("advertiser", "publisher"),
    };
    let count = records.len().to_string();
    let fields = agreed.iter().map(|(_, value)| *value).chain([role, &count]);
    let reply = link.swap(Message::Hello, encode(fields)?)?;

    let mut fields = reply.chunks(FIELD_BYTES).map(decode);
    for ((term, ours), theirs) in agreed.into_iter().zip(&mut fields) {
        if ours != theirs {
            let ours = ours.to_owned();
            return Err(PeerError::Disagreement { term, ours, theirs }.into());
        }
    }
    let (claimed_role, count) = (fields.next(), fields.next());
    if claimed_role.as_deref() == Some(role) {
        return Err(PeerError::SameRole.into());
    }
    count
        .and_then(|count| count.parse().ok())
        .filter(|&count| count <= Table::MAX_ROWS && claimed_role.as_deref() == Some(peer_role))
        .ok_or_else(|| PeerError::Protocol("an invalid role or number of records".into()).into())
}

fn encode<'a>(fields: impl Iterator<Item = &'a str>) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    for field in fields {
        if field.len() > FIELD_BYTES || decode(field.as_bytes()) != field {
            return Err(Error::Misuse(
                "a backend's name must be at most 24 plain ASCII characters",
            ));
        }
        bytes.extend(field.bytes().chain([0; FIELD_BYTES]).take(FIELD_BYTES));
    }
    Ok(bytes)
}

/// The text, made safe to show in an error.
fn decode(field: &[u8]) -> String {
    let end = field.iter().rposition(|&byte| byte != 0);
    field[..end.map_or(0, |last| last + 1)]
        .escape_ascii()
        .to_string()
}
