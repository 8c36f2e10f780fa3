//! The tables on which a private run could give nothing but noise. They are refused before the peer is
//! met, padded or not, so that they cost no run.

use waterfall::campaign::{EventSummary, Rule};
use waterfall::{Role, Terms};
use waterfall_input::{Loaded, Phrase, Remark, Setting, phrase};

use crate::Error;

/// For a table that has just been read. `logs::refuse_unfit` has the experiment with an empty arm.
pub(crate) fn refuse_read(table: &Loaded, terms: &Terms) -> Result<(), Error> {
    let cause = if table.records.is_empty() {
        Some(why_no_records(table))
    } else {
        let events = table.records.events();
        events.and_then(|events| why_no_events(events, table.records.role(), terms))
    };
    refuse(cause, &table.source, terms)
}

/// The error, if there is a `cause`. Without privacy, zeros are an exact answer.
pub(crate) fn refuse(cause: Option<Phrase>, source: &str, terms: &Terms) -> Result<(), Error> {
    let Some(cause) = cause.filter(|_| terms.privacy().is_some()) else {
        return Ok(());
    };
    let text = phrase!(cause, ", so a private run could give only noise");
    Err(Error::input(Remark::new(text).in_source(source)))
}

fn why_no_records(table: &Loaded) -> Phrase {
    let why = table.why_no_rows();
    let why = why.unwrap_or_else(|| phrase!("no row has a usable ", Setting::Id));
    phrase!("there are no records, since ", why)
}

fn why_no_events(events: &EventSummary, role: Role, terms: &Terms) -> Option<Phrase> {
    let rule = terms.report()?.rule();
    Some(match (role, rule) {
        _ if events.cap.total() > 0 => return None,
        (Role::Advertiser, _) => "no row has both an identifier and the time of an order".into(),
        (Role::Publisher, None) => return None,
        _ if events.events == 0 && events.unlisted > 0 => phrase!(
            "no touch is of a campaign that ",
            Setting::Campaigns,
            " lists, spelled exactly as it is there"
        ),
        (_, Some(Rule::LastClick)) if events.events > 0 => phrase!(
            "no touch is a click, and ",
            Setting::Attribute,
            " last-click credits no view"
        ),
        _ => "no row has an identifier, a time and a campaign".into(),
    })
}
