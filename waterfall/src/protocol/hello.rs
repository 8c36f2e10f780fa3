//! The handshake: the version, then the terms and roles, and then the numbers of records. A noisy
//! number spends privacy, so it has a message of its own, which a dry run does not reach.

use durprf::Input;
use waterfall_mpc::channel::{Channel, Kind, exchange_bytes};

use super::own::Own;
use crate::terms::{Clause, differences, shown};
use crate::{Error, PeerError, Role, Table, Terms};

/// Later versions must keep the first message's length, so that any two can name their difference.
pub(crate) const VERSION: &[u8; 24] = b"waterfall/4\0\0\0\0\0\0\0\0\0\0\0\0\0";
const MAX_TERMS_BYTES: usize = 1 << 20;
const ROLE: &str = "role";

/// Stands for a number of records that is not told yet.
const UNTOLD: usize = usize::MAX;

/// What a party tells the other of its table, and of the tables that it accepts.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// With the padding. A noisy number comes later.
    pub records: Option<usize>,
    pub is_prepared: bool,
    max_peer_records: usize,
}

/// Checks that the parties agree, and returns what the peer says of its table. Both parties come
/// to the same verdict from the same messages, so both can say what is wrong.
pub(super) fn greet(
    channel: &dyn Channel,
    own: &Own<'_>,
    backends: [&str; 2],
    max_peer_records: usize,
) -> Result<Size, Error> {
    let terms = own.terms();
    let role = own.role();
    let ours = encode(&clauses(terms, backends, role))?;
    let length = versions(channel, ours.len())?;
    let theirs = decode(&exchange_bytes(channel, Kind::Terms, ours, length)?)?;
    compare(&clauses(terms, backends, role.other()), &theirs)?;
    let own = Size::of(own, max_peer_records);
    let fields = [
        own.records.unwrap_or(UNTOLD),
        own.max_peer_records,
        own.is_prepared.into(),
    ];
    let fields = fields.map(word);
    let reply = exchange_bytes(channel, Kind::Sizes, fields.concat(), size_of_val(&fields))?;
    let peer = Size {
        records: Some(number(&reply[..8])).filter(|&records| records != UNTOLD),
        max_peer_records: number(&reply[8..16]),
        is_prepared: number(&reply[16..]) != 0,
    };
    check_sizes(own, peer)?;
    Ok(peer)
}

/// Returns the peer's number of records. Only a number that was not in the greeting is sent.
pub(super) fn tell_sizes(
    channel: &dyn Channel,
    own: &Own<'_>,
    max_peer_records: usize,
    mut peer: Size,
) -> Result<usize, Error> {
    let mut ours = Size::of(own, max_peer_records);
    if let Some(records) = peer.records.filter(|_| ours.records.is_some()) {
        return Ok(records);
    }
    let body = ours
        .records
        .map_or(word(own.padded_len()).into(), |_| Vec::new());
    let length = peer.records.map_or(size_of::<u64>(), |_| 0);
    let reply = exchange_bytes(channel, Kind::NoisySize, body, length)?;
    let records = *peer.records.get_or_insert(number(&reply));
    ours.records = Some(own.padded_len());
    check_sizes(ours, peer)?;
    Ok(records)
}

impl Size {
    fn of(own: &Own<'_>, max_peer_records: usize) -> Self {
        Self {
            records: Some(own.padded_len()).filter(|_| !own.has_noisy_size()),
            is_prepared: own.is_prepared(),
            max_peer_records,
        }
    }
}

/// A hash of all that [`greet`] compares but the role, so that both parties have the same.
pub(super) fn digest(terms: &Terms, backends: [&str; 2]) -> [u8; 32] {
    let clauses = clauses(terms, backends, Role::Publisher);
    let fields = keys_and_values(&clauses).map(str::as_bytes);
    let parts: Vec<&[u8]> = [&VERSION[..]].into_iter().chain(fields).collect();
    *Input::hash(&parts).as_bytes()
}

/// Returns the length of the peer's terms.
fn versions(channel: &dyn Channel, length: usize) -> Result<usize, Error> {
    let hello = [&VERSION[..], &word(length)].concat();
    let reply = exchange_bytes(channel, Kind::Hello, hello, VERSION.len() + 8)?;
    let (version, length) = reply.split_at(VERSION.len());
    if version != VERSION {
        let text = |field: &[u8]| shown(String::from_utf8_lossy(field).trim_end_matches('\0'));
        return Err(PeerError::OtherVersion {
            ours: text(VERSION),
            theirs: text(version),
        }
        .into());
    }
    (Some(number(length)).filter(|&length| length <= MAX_TERMS_BYTES))
        .ok_or_else(|| PeerError::Protocol("its terms are too long".into()).into())
}

/// All that a party in `role` sends to be compared.
fn clauses(terms: &Terms, [prf, ahe]: [&str; 2], role: Role) -> Vec<Clause> {
    let mut clauses = vec![
        Clause::new(ROLE, "the role", role),
        Clause::new("prf", "the PRF", prf),
        Clause::new("encryption", "the encryption", ahe),
    ];
    clauses.extend(terms.clauses());
    clauses
}

fn keys_and_values(clauses: &[Clause]) -> impl Iterator<Item = &str> {
    clauses
        .iter()
        .flat_map(|clause| [clause.key.as_str(), clause.value.as_str()])
}

/// UTF-8, with a zero byte after each key and each value.
fn encode(clauses: &[Clause]) -> Result<Vec<u8>, Error> {
    let text: String = keys_and_values(clauses)
        .flat_map(|field| [field, "\0"])
        .collect();
    if text.len() > MAX_TERMS_BYTES || text.matches('\0').count() != 2 * clauses.len() {
        return Err(Error::Misuse(
            "the terms must be at most 1 MiB of text, with no zero byte",
        ));
    }
    Ok(text.into_bytes())
}

/// Labels are not sent, so each clause has its key for one.
fn decode(bytes: &[u8]) -> Result<Vec<Clause>, PeerError> {
    let text = str::from_utf8(bytes).ok();
    let fields = text.and_then(|text| text.strip_suffix('\0'));
    let fields: Vec<&str> = fields.unwrap_or_default().split('\0').collect();
    let (pairs, []) = fields.as_chunks() else {
        return Err(PeerError::Protocol("its terms cannot be read".into()));
    };
    let clause = |&[key, value]: &[&str; 2]| Clause::new(key, key, value);
    Ok(pairs.iter().map(clause).collect())
}

/// `expected` is what a peer that agrees would send.
fn compare(expected: &[Clause], theirs: &[Clause]) -> Result<(), PeerError> {
    let found = differences(expected, theirs);
    match found.first().map(|first| (&*first.key, &*first.theirs)) {
        None => Ok(()),
        Some((ROLE, "publisher" | "advertiser")) => Err(PeerError::SameRole),
        Some(_) => Err(PeerError::Disagreement(found)),
    }
}

/// A number that has not been told is not compared, or the peer could find it by trying limits.
fn check_sizes(own: Size, peer: Size) -> Result<(), PeerError> {
    let limit = if peer.is_prepared {
        own.max_peer_records
    } else {
        own.max_peer_records.min(Table::MAX_ROWS)
    };
    if let Some(records) = peer.records.filter(|&records| records > limit) {
        return Err(PeerError::TooManyRecords { records, limit });
    }
    let limit = peer.max_peer_records;
    if let Some(records) = own.records.filter(|&records| records > limit) {
        return Err(PeerError::OverItsLimit { records, limit });
    }
    if own.is_prepared && peer.is_prepared {
        return Err(PeerError::BothPrepared);
    }
    Ok(())
}

fn word(number: usize) -> [u8; 8] {
    (number as u64).to_le_bytes()
}

/// A little-endian word. It saturates.
fn number(word: &[u8]) -> usize {
    let word = word.try_into().map_or(u64::MAX, u64::from_le_bytes);
    word.try_into().unwrap_or(usize::MAX)
}
