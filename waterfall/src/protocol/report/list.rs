//! What the publisher says in the open: the names of its campaigns, or the sizes of its arms.

use waterfall_mpc::channel::{self, Channel, HEADER_BYTES, Kind};

use crate::campaign::{Arm, List, OTHER, ReportTerms};
use crate::{Error, PeerError};

const NUMBER_BYTES: usize = 8;
/// Each name follows its length.
const LENGTH_BYTES: usize = 2;
const MAX_BYTES: usize = ReportTerms::MAX_CAMPAIGNS * (LENGTH_BYTES + ReportTerms::MAX_NAME_BYTES);

/// The most rows that a report can have under these terms.
pub(super) fn most_rows(terms: &ReportTerms) -> usize {
    match terms.campaigns() {
        _ if terms.is_lift() => Arm::BOTH.len(),
        Some(names) => names.len(),
        None => ReportTerms::MAX_CAMPAIGNS + usize::from(terms.is_private),
    }
}

/// The most that is sent, both ways together.
pub(super) fn most_traffic(terms: &ReportTerms) -> u64 {
    let bytes = match terms.campaigns() {
        _ if terms.is_lift() => 2 * HEADER_BYTES + Arm::BOTH.len() * NUMBER_BYTES,
        Some(_) => 0,
        None => 4 * HEADER_BYTES + NUMBER_BYTES + MAX_BYTES,
    };
    bytes as u64
}

/// The publisher's side. A private list always ends with [`OTHER`], so that is not sent.
pub(super) fn send(channel: &dyn Channel, terms: &ReportTerms, list: &List) -> Result<(), Error> {
    let number = |number: usize| (number as u64).to_le_bytes();
    match list {
        List::Arms(sizes) => {
            channel::exchange_bytes(channel, Kind::List, sizes.map(number).concat(), 0)?;
        }
        List::Campaigns(names) if terms.campaigns().is_none() => {
            let mut body = Vec::new();
            for name in &names[..names.len() - usize::from(terms.is_private)] {
                body.extend((name.len() as u16).to_le_bytes());
                body.extend(name.as_bytes());
            }
            channel::exchange_bytes(channel, Kind::ListLength, number(body.len()).into(), 0)?;
            channel::exchange_bytes(channel, Kind::List, body, 0)?;
        }
        List::Campaigns(_) => {}
    }
    Ok(())
}

/// The advertiser's side, with a publisher of so many records.
pub(super) fn receive(
    channel: &dyn Channel,
    terms: &ReportTerms,
    records: usize,
) -> Result<List, Error> {
    let list = if terms.is_lift() {
        let body = channel::receive(channel, Kind::List, Arm::BOTH.len() * NUMBER_BYTES)?;
        let sizes = Arm::BOTH.map(|arm| read_number(&body[arm as usize * NUMBER_BYTES..]));
        (sizes.iter().all(|&size| size <= records)).then_some(List::Arms(sizes))
    } else if let Some(names) = terms.campaigns() {
        Some(List::Campaigns(names.to_vec()))
    } else {
        let length = read_number(&channel::receive(channel, Kind::ListLength, NUMBER_BYTES)?);
        let body = (length <= MAX_BYTES).then(|| channel::receive(channel, Kind::List, length));
        let names = body.transpose()?.as_deref().and_then(read_names);
        let other = terms.is_private.then(|| OTHER.to_owned());
        (names.filter(|names| other.iter().all(|other| !names.contains(other))))
            .map(|names| List::Campaigns(names.into_iter().chain(other).collect()))
    };
    let cause = "its list of campaigns or arms cannot be right";
    list.ok_or_else(|| PeerError::Protocol(cause.into()).into())
}

/// It saturates.
fn read_number(bytes: &[u8]) -> usize {
    let number = bytes.first_chunk().map(|bytes| u64::from_le_bytes(*bytes));
    number
        .and_then(|number| number.try_into().ok())
        .unwrap_or(usize::MAX)
}

/// Names must be within the limits, and in ascending order with none twice.
fn read_names(mut body: &[u8]) -> Option<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    while !body.is_empty() {
        let (length, rest) = body.split_first_chunk()?;
        let (name, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        let name = str::from_utf8(name).ok()?;
        let is_next = names.last().is_none_or(|last| last.as_str() < name);
        let has_room = names.len() < ReportTerms::MAX_CAMPAIGNS;
        (is_next && has_room && name.len() <= ReportTerms::MAX_NAME_BYTES).then_some(())?;
        names.push(name.to_owned());
        body = rest;
    }
    Some(names)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_that_no_publisher_would_send_is_refused() {
        assert_eq!(read_names(b"\x01\0a\x02\0bc").unwrap(), ["a", "bc"]);
        let too_long = [&501u16.to_le_bytes()[..], &[b'a'; 501]].concat();
        let too_many = (0..1001).flat_map(|n| format!("\x04\0{n:04}").into_bytes());
        for body in [
            &b"\x01"[..],
            b"\x02\0a",
            b"\x01\0\xff",
            b"\x01\0b\x01\0a",
            b"\x01\0a\x01\0a",
            &too_long,
            &too_many.collect::<Vec<u8>>(),
        ] {
            assert_eq!(read_names(body), None);
        }
    }
}
