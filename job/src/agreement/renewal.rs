//! Which period's budget a run spends.

use waterfall_input::{CalendarUnit, Setting, phrase};

use crate::{Error, JobTerms};

/// The period whose budget a run spends, under a budget that starts again in each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Renewal {
    pub unit: CalendarUnit,
    /// Such as `2026-11`, `2026-Q4` or `2026-W45`. It is the same in every zone, and however the period
    /// was written. The labels of one unit sort as their periods do.
    pub label: String,
}

impl Renewal {
    pub(super) fn of(terms: &JobTerms) -> Result<Option<Self>, Error> {
        let Some(unit) = terms.renew else {
            return Ok(None);
        };
        if let Some(label) = terms.period.as_ref().and_then(|period| period.label(unit)) {
            return Ok(Some(Self { unit, label }));
        }
        let example = match unit {
            CalendarUnit::Week => "2026-W45 or 2026-11-02..2026-11-08",
            CalendarUnit::Quarter => "2026-Q4 or 2026-10-01..2026-12-31",
            _ => "2026-11 or 2026-11-01..2026-11-30",
        };
        let given = terms.period.as_ref();
        Err(Error::usage(phrase!(
            Setting::Renew,
            format!(" {unit} needs a "),
            Setting::Period,
            format!(" that is one {unit}, such as {example}"),
            given.map_or(String::new(), |period| format!(". {period} is not"))
        )))
    }
}
