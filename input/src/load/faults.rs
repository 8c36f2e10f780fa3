//! Faults that the `waterfall` crate finds in a table, in the words of its source.

use waterfall::InputError;
use waterfall::campaign::ReportTerms;

use super::columns::Columns;
use super::settings::Settings;
use crate::remark::Remark;
use crate::{Line, Setting, phrase, values};

/// A fault that preparing found, with lines and names in place of indices.
pub(super) fn explain(
    error: &waterfall::Error,
    columns: &Columns,
    line_of: &dyn Fn(usize) -> Line,
    settings: &Settings<'_>,
) -> Remark {
    let sum = |column: usize| columns.values[column].name.as_str();
    let too_large = |what: &str| values::too_large(what, settings.decimals);
    let waterfall::Error::Input(fault) = error else {
        return Remark::new(error.to_string());
    };
    match *fault {
        InputError::Repeated {
            level,
            first,
            second,
            ..
        } => {
            let text = phrase!(
                "the same identifier is on ",
                line_of(first),
                ". Use ",
                Setting::Duplicates,
                " merge to make one record of them"
            );
            Remark::cell(
                line_of(second),
                &columns.levels[level].parts.join("+"),
                text,
            )
        }
        InputError::Overflow { column, row, .. } => {
            Remark::cell(line_of(row), sum(column), too_large("the total up to here"))
        }
        InputError::NoRoomForNoise { column, .. } => {
            Remark::new(too_large("the total with its noise")).in_column(sum(column))
        }
        InputError::SquaresOverflow { column, .. } => Remark::new(phrase!(
            "lift's intervals need the squares of people's totals, and those could add up to more \
             than a 64-bit number holds. Give a lower ",
            Setting::Clip,
            ", or fewer ",
            Setting::Decimals
        ))
        .in_column(sum(column)),
        InputError::TooManyToPad {
            records, padded, ..
        } => Remark::new(phrase!(
            format!("there are {records} records, more than "),
            Setting::PadTo,
            format!(" {padded}")
        )),
        _ => Remark::new(error.to_string()),
    }
}

/// A fault that adding a row's event found. `campaigns` names that column, if the table has one.
pub(super) fn of_event(error: &waterfall::Error, line: Line, campaigns: Option<&str>) -> Remark {
    let (waterfall::Error::Input(fault), Some(column)) = (error, campaigns) else {
        return Remark::row(line, error.to_string());
    };
    let text = match fault {
        InputError::TooManyCampaigns => phrase!(
            format!(
                "this is one campaign more than the {} that a report can have. Check that ",
                ReportTerms::MAX_CAMPAIGNS
            ),
            Setting::Campaign,
            " names the right column, or list the ones to report with ",
            Setting::Campaigns
        ),
        InputError::CampaignNameTooLong => phrase!(
            format!(
                "this campaign's name is longer than the limit of {} bytes. Give ",
                ReportTerms::MAX_NAME_BYTES
            ),
            Setting::Campaign,
            " a column of shorter names or of ids, or list the ones to report with ",
            Setting::Campaigns
        ),
        _ => return Remark::row(line, error.to_string()),
    };
    Remark::cell(line, column, text)
}

pub(super) fn different_totals(column: &str, first: Line, second: Line) -> Remark {
    let text = phrase!(
        "this order has another total on ",
        first,
        ". With ",
        Setting::OrderId,
        ", the lines of an order must repeat its total or leave it empty. If this column holds each \
         line's own amount, leave that setting out"
    );
    Remark::cell(second, column, text)
}
