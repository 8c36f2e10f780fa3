//! The handshake: the version, then the terms and roles, and then the numbers of records.

use durprf::Input;

use super::link::{Link, Message};
use crate::{Duplicates, Error, PeerError, Records, Role, Terms};

/// Later versions must keep the first message's length, so that any two can name their difference.
const VERSION: &[u8; 24] = b"waterfall/1\0\0\0\0\0\0\0\0\0\0\0\0\0";
const MAX_TERMS_BYTES: usize = 1 << 20;
/// Of a name or value of the peer's, in an error.
const SHOWN_CHARACTERS: usize = 100;
const ROLE: &str = "the role";

/// Names and values.
type List = Vec<(String, String)>;

/// Checks that the parties agree, and returns the number of the peer's records. Both parties come
/// to the same verdict from the same messages, so both can say what is wrong.
pub(super) fn exchange(
    link: &Link<'_>,
    records: &Records,
    backends: [&str; 2],
    max_peer_records: usize,
) -> Result<usize, Error> {
    let (terms, role) = (records.table.terms(), records.table.role());
    let ours = encode(&list(terms, backends, role))?;
    let length = versions(link, ours.len())?;
    let theirs = decode(&link.trade(Message::Terms, ours, length)?)?;
    compare(&list(terms, backends, role.other()), &theirs)?;
    sizes(link, records.padded_len(), max_peer_records)
}

/// Of all that [`exchange`] compares but the role, so that both parties have the same.
pub(super) fn digest(terms: &Terms, backends: [&str; 2]) -> [u8; 32] {
    let list = list(terms, backends, Role::Publisher);
    let fields = list
        .iter()
        .flat_map(|(name, value)| [name.as_bytes(), value.as_bytes()]);
    let parts: Vec<&[u8]> = [&VERSION[..]].into_iter().chain(fields).collect();
    *Input::hash(&parts).as_bytes()
}

/// Returns the length of the peer's terms.
fn versions(link: &Link<'_>, length: usize) -> Result<usize, Error> {
    let reply = link.swap(Message::Hello, [&VERSION[..], &word(length)].concat())?;
    let (version, length) = reply.split_at(VERSION.len());
    if version != VERSION {
        let text = |field: &[u8]| shown(String::from_utf8_lossy(field).trim_end_matches('\0'));
        return Err(PeerError::Disagreement {
            term: "the protocol version".into(),
            ours: text(VERSION),
            theirs: text(version),
        }
        .into());
    }
    (Some(number(length)).filter(|&length| length <= MAX_TERMS_BYTES))
        .ok_or_else(|| PeerError::Protocol("its terms are too long".into()).into())
}

/// Every term, with causes before what is derived from them.
fn list(terms: &Terms, [prf, ahe]: [&str; 2], role: Role) -> List {
    let mut list = List::new();
    let mut add = |name: &str, value: &dyn ToString| list.push((name.into(), value.to_string()));
    let switch = |on: bool| if on { "on" } else { "off" };
    let duplicates = match terms.duplicates() {
        Duplicates::Merge => "merge",
        Duplicates::Refuse => "refuse",
        Duplicates::Keep => "keep",
    };
    add(ROLE, &role);
    add("the PRF", &prf);
    add("the encryption", &ahe);
    add("the number of identifiers", &terms.levels());
    for role in Role::BOTH {
        add(
            &format!("the number of the {role}'s sums"),
            &terms.sums(role),
        );
        add(
            &format!("the number of the {role}'s shares"),
            &terms.shares(role).len(),
        );
    }
    add("the policy for duplicates", &duplicates);
    add("differential privacy", &switch(terms.privacy().is_some()));
    if let Some(privacy) = terms.privacy() {
        add("epsilon", &privacy.budget.epsilon());
        add("delta", &format!("{:e}", privacy.budget.delta()));
        add("the number of runs", &privacy.runs);
        add("the accounting", &privacy.accounting);
        add("exact sums", &switch(privacy.exact_sums));
    }
    for (name, value) in terms.conditions() {
        add(name, value);
    }
    for role in Role::BOTH {
        for (share, &combine) in (1..).zip(terms.shares(role)) {
            add(
                &format!("how the {role}'s share {share} combines"),
                &combine,
            );
        }
        for (sum, bound) in (1..).zip(terms.bounds(role)) {
            let bound = bound.map_or("none".into(), |bound| bound.to_string());
            add(
                &format!("the bound of the {role}'s sum {sum}, in units"),
                &bound,
            );
        }
    }
    add("tau", &terms.tau());
    for role in Role::BOTH {
        for (sum, noise) in (1..).zip(terms.noise(role)) {
            add(
                &format!("sigma of the {role}'s sum {sum}, in units"),
                &noise.sigma(),
            );
        }
    }
    list
}

/// UTF-8, with a zero byte after each name and each value.
fn encode(list: &List) -> Result<Vec<u8>, Error> {
    let fields = list.iter().flat_map(|(name, value)| [name, value]);
    let text: String = fields.flat_map(|field| [field, "\0"]).collect();
    if text.len() > MAX_TERMS_BYTES || text.matches('\0').count() != 2 * list.len() {
        return Err(Error::Misuse(
            "the terms must be at most 1 MiB of text, with no zero byte",
        ));
    }
    Ok(text.into_bytes())
}

fn decode(bytes: &[u8]) -> Result<List, PeerError> {
    let text = str::from_utf8(bytes).ok();
    let fields = text.and_then(|text| text.strip_suffix('\0'));
    let fields: Vec<&str> = fields.unwrap_or_default().split('\0').collect();
    let (pairs, []) = fields.as_chunks() else {
        return Err(PeerError::Protocol("its terms cannot be read".into()));
    };
    let pair = |&[name, value]: &[&str; 2]| (name.into(), value.into());
    Ok(pairs.iter().map(pair).collect())
}

/// `expected` is what a peer that agrees would send.
fn compare(expected: &List, theirs: &List) -> Result<(), PeerError> {
    let values = |list: &List, name: &str| -> Vec<String> {
        let named = list.iter().filter(|term| term.0 == name);
        named.map(|term| term.1.clone()).collect()
    };
    // The search ends at the first name that is not ours, so a long list costs little.
    let mut names = expected.iter().chain(theirs).map(|term| term.0.as_str());
    let Some(name) = names.find(|name| values(expected, name) != values(theirs, name)) else {
        return Ok(());
    };
    let text = |list: &List| match values(list, name) {
        none if none.is_empty() => "not set".into(),
        values => shown(&values.join(", ")),
    };
    Err(match (name, text(theirs).as_str()) {
        (ROLE, "publisher" | "advertiser") => PeerError::SameRole,
        _ => PeerError::Disagreement {
            term: shown(name),
            ours: text(expected),
            theirs: text(theirs),
        },
    })
}

/// Each party says how many records it has, and how many it accepts.
fn sizes(link: &Link<'_>, own: usize, max_peer: usize) -> Result<usize, Error> {
    let reply = link.swap(Message::Sizes, [word(own), word(max_peer)].concat())?;
    let (peer, max_own) = (number(&reply[..8]), number(&reply[8..]));
    if peer > max_peer {
        let (records, limit) = (peer, max_peer);
        return Err(PeerError::TooManyRecords { records, limit }.into());
    }
    if own > max_own {
        let (records, limit) = (own, max_own);
        return Err(PeerError::OverItsLimit { records, limit }.into());
    }
    Ok(peer)
}

fn word(number: usize) -> [u8; 8] {
    (number as u64).to_le_bytes()
}

/// A little-endian word. It saturates.
fn number(word: &[u8]) -> usize {
    let word = word.try_into().map_or(u64::MAX, u64::from_le_bytes);
    word.try_into().unwrap_or(usize::MAX)
}

/// Short, and with nothing that a terminal would act on.
fn shown(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\'' => c.to_string(),
        _ => c.escape_debug().to_string(),
    };
    text.chars().take(SHOWN_CHARACTERS).map(escaped).collect()
}
