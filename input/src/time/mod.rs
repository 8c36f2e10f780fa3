//! Times as people export them, read to whole Unix seconds.

mod calendar;
mod clock;
mod column;
mod doubts;
mod fault;
mod number;
mod period;
mod reading;
mod timezone;
mod written;
mod zone;

use waterfall::campaign::LAST_SECOND;

pub use calendar::CalendarUnit;
pub(crate) use column::{PendingTime, TimeColumn};
pub use period::Period;
pub use timezone::Timezone;
pub use waterfall::identifier::DateOrder;

/// The start of 1990 and of 2100, between which every event lies. Within this range, the size of a
/// Unix time tells its unit.
const PLAUSIBLE: std::ops::Range<i64> = 631_152_000..LAST_SECOND + 1;
const DAY_SECONDS: i64 = 86_400;

/// A Unix time as `2024-01-31 14:05:00`, in UTC.
pub(crate) fn in_utc(seconds: i64) -> String {
    match jiff::Timestamp::from_second(seconds) {
        Ok(moment) => moment.strftime("%Y-%m-%d %H:%M:%S").to_string(),
        Err(_) => seconds.to_string(),
    }
}
